"""Tables III to VI of Liu, Zhang, Qian, Wang and Kang."""

from typing import Any

import pandas as pd

from myoflow.evaluation.metrics import recall_by_class
from myoflow.pipelines.noraxon_vgg.settings import Study
from myoflow.reporting import figures
from myoflow.reporting.inputs import ReportInputs, ReportSections, percent_by_subject
from myoflow.reporting.page import Figure, Table
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report

_PUBLISHED_SECONDS = {"vgg_2x2": 6983.0, "vgg_3x3": 7661.0, "vgg_4x4": 13896.0}
_PUBLISHED_ACCURACY = {"vgg_2x2": 88.87, "vgg_3x3": 93.83, "vgg_4x4": 93.91}


def _sections(inputs: ReportInputs[Study]) -> ReportSections:
    results, epochs = inputs.results, inputs.settings.training.epochs
    decisions = {variant: results.predictions(variant=variant) for variant in results.variants}
    subjects = percent_by_subject(decisions)
    gestures = pd.DataFrame({variant: 100 * recall_by_class(frame) for variant, frame in decisions.items()})
    seconds = results.jobs.query("role == 'study'").groupby("variant")["seconds"].mean().round(1)
    times = pd.DataFrame({f"seconds for {epochs} epochs": seconds, "published seconds": pd.Series(_PUBLISHED_SECONDS)})
    accuracy = pd.DataFrame({"accuracy (%)": subjects.mean(), "published (%)": pd.Series(_PUBLISHED_ACCURACY)})
    tables = {
        "table3": (
            "Table III, training time",
            times.rename_axis("network"),
            "Ours is per model, on one thread; the paper's is 50 epochs on a GTX 1050.",
        ),
        "table4": ("Table IV, accuracy per kernel", accuracy.rename_axis("network"), ""),
        "table5": (
            "Table V, accuracy per subject",
            subjects.add_suffix(" (%)"),
            "Published for 3 x 3: 92.03 to 94.95% over 10 subjects.",
        ),
        "table6": (
            "Table VI, accuracy per gesture",
            gestures.add_suffix(" (%)").rename_axis("gesture"),
            "Published for 3 x 3: 84.46 to 100% over 8 gestures.",
        ),
    }
    return ReportSections(
        "held_out_repetitions",
        tables=[
            Table(name, inputs.title(title), frame.reset_index(), note) for name, (title, frame, note) in tables.items()
        ],
        figures=[
            Figure("subjects", "Accuracy per subject and kernel", figures.bars(subjects, "accuracy (%)", top=100))
        ],
        notes=["The band-pass looks ahead; `myoflow export` measures what a live stream loses by that."],
    )


def evaluate(**stored: Any) -> Report:
    inputs = ReportInputs[Study](**stored)
    return study_report(inputs, _sections(inputs))
