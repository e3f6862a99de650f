"""The scoreboard's report."""

import json
from typing import Any

import pandas as pd

from myoflow.core.files import digest_text
from myoflow.evaluation.statistics import FEWEST_SUBJECTS
from myoflow.pages import figures
from myoflow.pages.page import Figure, Page, Table
from myoflow.pipelines.absent import Absent
from myoflow.pipelines.robust.settings import Study
from myoflow.pipelines.scoreboard.everyday_counts import EverydayCounts
from myoflow.pipelines.scoreboard.scores import TaskScores, calibration_rows
from myoflow.pipelines.scoreboard.settings import TASKS
from myoflow.reporting.curves import CURVE_COLUMNS
from myoflow.reporting.names import CLASSICS
from myoflow.reporting.report import Report, periods_summary


def _over_the_days(tasks: list[TaskScores]) -> tuple[list[Table], list[Figure]]:
    days = next((task.by_day() for task in tasks if task.name == "thirty_days"), None)
    if days is None:
        return [], []
    note = "Trained on day 1. Adaptation starts afresh each day, and the armband lies in one of three positions."
    figure = Figure("thirty_days", "Accuracy over thirty days", figures.lines(days, "accuracy (%)"), note)
    return [Table("thirty_days", "", days.add_suffix(" (%)").reset_index(), shown=False)], [figure]


def report(robust: Study, everyday: EverydayCounts | Absent, *inputs: Any) -> Report:
    """`inputs` is each task's windows and then its results."""
    stored = dict(zip(TASKS, inputs[1::2], strict=True))
    tasks = [TaskScores(name, results) for name, results in stored.items() if not isinstance(results, Absent)]
    stores = [store for store in inputs[::2] if not isinstance(store, Absent)]
    metrics, costs = {task.name: task.metrics() for task in tasks}, [row for task in tasks for row in task.cost_rows()]
    calibration = [row for task in tasks for row in calibration_rows(task.name, task.results, task.baseline)]
    adaptation, (day_tables, day_figures) = pd.DataFrame([t.adaptation_row() for t in tasks]), _over_the_days(tasks)
    board, subjects = [task.board_row() for task in tasks], [task.subject_rows() for task in tasks]
    headline, curve = pd.DataFrame(board), pd.DataFrame(calibration)
    adaptive = ["adaptive (%)", "adaptive baseline (%)"]
    headline = headline.join(adaptation[adaptive])
    few = [row for task in tasks if len(task.accuracy) < FEWEST_SUBJECTS for row in task.rows_of_each_subject()]
    settings = robust.model_dump(mode="json", include={"features", "training"})
    counted = None if isinstance(everyday, Absent) else everyday
    everyday_tables, everyday_figures = counted.sections() if counted else ([], [])
    credits = [*(f"{one.dataset.name} ({one.dataset.credit})" for one in stores), *(counted.credits if counted else ())]
    left_out = {name: one for name, one in {**stored, "everyday": everyday}.items() if isinstance(one, Absent)}
    page = Page(
        title="Scoreboard",
        subtitle="robust against the classic baselines and LibEMG 2.0.3",
        notices=[f"{name} is left out: {one.reason}." for name, one in left_out.items()],
        notes=[
            "One decision per window, no voting; accuracy is averaged over subjects. CI is its 95% interval over "
            f"subjects, and p is from a paired t-test. Under {FEWEST_SUBJECTS} subjects, each is shown instead.",
            "The baseline is the best of HTD, TDPSD and LS4 with LDA on each task's test set, as LibEMG's figure "
            "is. That figure stands only where a task has the subjects and windows that LibEMG was measured on.",
            "robust has one set of settings for all tasks, and is fitted on the training set alone. It was designed "
            "with most of these tasks in view, as the manual says. Only the adaptive scores see test samples.",
            "Data: " + "; ".join(dict.fromkeys(credits)),
        ],
        tables=[
            Table("scoreboard", "Accuracy per task", headline),
            Table(
                "adaptation",
                "Adapting without labels",
                adaptation,
                "A subject's test contractions are one stream, repetition by repetition. Each window is decided after "
                "the model has seen only the earlier ones and none of their labels.",
            ),
            Table("few_subjects", f"Each subject, where there are under {FEWEST_SUBJECTS}", pd.DataFrame(few)),
            Table(
                "calibration",
                "Calibration",
                curve,
                "Labelled repetitions from the new day or user, tested on windows that no calibration saw.",
            ),
            *everyday_tables,
            Table(
                "models",
                "Every model, with its size and speed",
                pd.DataFrame(costs),
                row_names=CLASSICS,
            ),
            Table("per_subject", "", pd.concat(subjects), shown=False),
            Table("training_curves", "", pd.DataFrame(columns=CURVE_COLUMNS), shown=False),
            *day_tables,
        ],
        figures=[
            Figure(
                "scoreboard",
                "Accuracy per task",
                figures.bars(
                    headline.set_index("task")[["robust (%)", "baseline (%)", "LibEMG (%)"]].dropna(axis=1, how="all"),
                    "accuracy (%)",
                    top=100,
                ),
            ),
            Figure(
                "adaptation",
                "Adapting without labels",
                figures.bars(
                    adaptation.set_index("task")[["robust (%)", adaptive[0], "baseline (%)", adaptive[1]]],
                    "accuracy (%)",
                    top=100,
                ),
            ),
            *day_figures,
            *everyday_figures,
            Figure(
                "calibration",
                "Calibration of robust",
                figures.lines(curve.pivot(index="repetitions", columns="task", values="robust (%)"), "accuracy (%)"),
            ),
        ],
        appendix=json.dumps(settings, indent=2),
    )
    dataset_hash = digest_text(*(store.dataset.digest for store in stores), *(counted.digests if counted else ()))
    variants = {
        name: {
            "accuracy": scores["robust"],
            "baseline_accuracy": scores["baseline"],
            "adaptive_accuracy": scores["adaptive"],
        }
        for name, scores in metrics.items()
    }
    if counted:  # not among the metrics, where programs expect each task to have the same four
        variants["everyday"] = counted.metrics()
    summary = {
        "key": digest_text(settings, dataset_hash, metrics, *([variants["everyday"]] if counted else [])),
        "settings": settings,
        "dataset_hash": dataset_hash,
        "variants": variants,
        **periods_summary({task.name: task.results.period() for task in tasks}),
    }
    return Report("scoreboard", page, metrics, summary)
