"""The findings of a study that runs under several protocols."""

import pandas as pd

from myoflow.evaluation.metrics import subject_accuracy
from myoflow.reporting import figures
from myoflow.reporting.inputs import ReportInputs, ReportSections
from myoflow.reporting.page import Figure, Table
from myoflow.training.predictions import PredictionStore


def across_protocols(inputs: ReportInputs) -> ReportSections:
    """The first protocol that ran gives the headline."""
    protocols = list(dict.fromkeys(fold.protocol for fold in inputs.windows.folds))

    def accuracies(results: PredictionStore) -> pd.DataFrame:
        return pd.DataFrame(
            {
                p: {v: subject_accuracy(results.predictions(variant=v, protocol=p)).mean() for v in results.variants}
                for p in protocols
            }
        )

    table = accuracies(inputs.results)
    if inputs.comparison:
        table.loc["best baseline"] = accuracies(inputs.comparison).max()
    percent = 100 * table.rename_axis("model")
    chance = ("chance", 100 / len(inputs.windows.classes))
    return ReportSections(
        protocols[0],
        tables=[Table("protocols", "Accuracy under each protocol", percent.add_suffix(" (%)").reset_index())],
        figures=[
            Figure(
                "protocols",
                "Accuracy under each protocol",
                figures.bars(percent, "accuracy (%)", line=chance, top=100),
            )
        ],
        metrics={f"accuracy_{protocol}": float(table[protocol][inputs.results.main]) for protocol in protocols},
    )
