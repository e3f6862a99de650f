"""The scoreboard's report."""

import json
import math
from typing import Any

import pandas as pd

from myoflow.core.files import digest_text
from myoflow.evaluation.metrics import subject_accuracy
from myoflow.evaluation.statistics import FEWEST_SUBJECTS
from myoflow.pipelines.robust.settings import Study
from myoflow.pipelines.scoreboard.settings import LIBEMG_SUBJECTS, SCORED, TASKS
from myoflow.reporting import figures
from myoflow.reporting.curves import CURVE_COLUMNS
from myoflow.reporting.names import CLASSICS
from myoflow.reporting.page import Figure, Page, Table
from myoflow.reporting.report import Report
from myoflow.reporting.uncertainty import each_subject, p_of_difference, with_interval
from myoflow.training.predictions import PredictionStore


def _calibration(name: str, results: PredictionStore, baseline: str) -> list[dict[str, Any]]:
    counts = (TASKS[name].calibration or ("", ()))[1]
    rows: dict[int, dict[str, Any]] = {}
    for label, variant in (("robust", "robust"), ("baseline", baseline)) if counts else ():
        frames = {count: results.predictions(variant=variant, protocol=f"calibration_{count}") for count in counts}
        before = results.predictions(variant=variant, protocol=SCORED)
        for count, frame in {0: before[before["window"].isin(frames[counts[0]]["window"])], **frames}.items():
            rows.setdefault(count, {"task": name, "repetitions": count})[f"{label} (%)"] = (
                100 * subject_accuracy(frame).mean()
            )
    return list(rows.values())


def report(robust: Study, *inputs: Any) -> Report:
    """`inputs` is each task's windows and then its results."""
    board, costs, calibration, subjects, metrics = [], [], [], [], {}
    for (name, task), results in zip(TASKS.items(), inputs[1::2], strict=True):
        decisions = {variant: results.predictions(variant=variant, protocol=SCORED) for variant in results.variants}
        accuracy = pd.DataFrame({variant: subject_accuracy(frame) for variant, frame in decisions.items()})
        is_comparable = set(accuracy.index) == LIBEMG_SUBJECTS[task.dataset]
        verdict = "yes" if 100 * accuracy["robust"].mean() >= task.target else "no"
        baseline = str(accuracy.drop(columns="robust").mean().idxmax())
        metrics[name] = {
            "robust": float(accuracy["robust"].mean()),
            "baseline": float(accuracy[baseline].mean()),
        }
        board.append(
            {
                "task": name,
                "subjects": len(accuracy),
                **{k.replace("accuracy", "robust"): value for k, value in with_interval(decisions["robust"]).items()},
                "target (%)": float(task.target) if is_comparable else math.nan,
                "met": verdict if is_comparable else None,
                "baseline (%)": 100 * metrics[name]["baseline"],
                "LibEMG (%)": task.libemg if is_comparable else math.nan,
                "p against baseline": p_of_difference(decisions["robust"], decisions[baseline]),
                **each_subject(decisions["robust"]),
            }
        )
        for variant, jobs in results.jobs[results.jobs["protocol"] == SCORED].groupby("variant", sort=False):
            sizes = {
                "parameters": round(jobs["n_parameters"].mean()),
                "ms per decision": round(jobs["ms_per_decision"].median(), 2),
            }
            costs.append(
                {
                    "task": name,
                    "model": variant,
                    **with_interval(decisions[variant]),
                    **sizes,
                    "training (s)": round(jobs["seconds"].median(), 1),
                }
            )
        calibration += _calibration(name, results, baseline)
        subjects.append((100 * accuracy).add_suffix(" (%)").reset_index().assign(task=name))
    headline, curve = pd.DataFrame(board), pd.DataFrame(calibration)
    settings = robust.model_dump(mode="json", include={"features", "training"})
    page = Page(
        title="Scoreboard",
        subtitle="robust against the classic baselines and LibEMG 2.0.3",
        notes=[
            "One decision per window, no voting; accuracy is averaged over subjects. CI is its 95% interval over "
            f"subjects, and p is from a paired t-test. Under {FEWEST_SUBJECTS} subjects, each is shown instead.",
            "The baseline is the best of HTD, TDPSD and LS4 with LDA on each task's test side, as LibEMG's figure "
            "is. That figure and the target stand only where a task has the subjects that LibEMG was measured on.",
            "robust has one set of settings for all tasks, and uses no test data, labelled or not.",
            "Data: " + "; ".join(dict.fromkeys(f"{p.dataset.name} ({p.dataset.credit})" for p in inputs[::2])),
        ],
        tables=[
            Table("scoreboard", "Accuracy per task", headline),
            Table(
                "calibration",
                "Calibration",
                curve,
                "Labelled repetitions from the new day or user, tested on windows that no calibration saw.",
            ),
            Table(
                "models",
                "Every model, with its size and speed",
                pd.DataFrame(costs),
                row_names=CLASSICS,
                page_order=["model", *(column for column in costs[0] if column != "model")],
            ),
            Table("per_subject", "", pd.concat(subjects), shown=False),
            Table("training_curves", "", pd.DataFrame(columns=CURVE_COLUMNS), shown=False),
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
                "calibration",
                "Calibration of robust",
                figures.lines(curve.pivot(index="repetitions", columns="task", values="robust (%)"), "accuracy (%)"),
            ),
        ],
        appendix=json.dumps(settings, indent=2),
    )
    dataset_hash = digest_text(*(store.dataset.digest for store in inputs[::2]))
    variants = {
        name: {"accuracy": scores["robust"], "baseline_accuracy": scores["baseline"]}
        for name, scores in metrics.items()
    }
    summary = {
        "key": digest_text(settings, dataset_hash, metrics),
        "settings": settings,
        "dataset_hash": dataset_hash,
        "variants": variants,
    }
    return Report("scoreboard", page, metrics, summary)
