"""The findings of a study that runs under several protocols."""

import pandas as pd

from myoflow.evaluation.metrics import subject_accuracy
from myoflow.reporting import figures
from myoflow.reporting.evidence import Evidence, Findings
from myoflow.reporting.page import Figure, Table
from myoflow.training.results import Results


def across_protocols(evidence: Evidence) -> Findings:
    """The first protocol that ran gives the headline."""
    protocols = list(dict.fromkeys(fold.protocol for fold in evidence.prepared.folds))

    def accuracies(results: Results) -> pd.DataFrame:
        return pd.DataFrame(
            {
                p: {v: subject_accuracy(results.predictions(variant=v, protocol=p)).mean() for v in results.variants}
                for p in protocols
            }
        )

    table = accuracies(evidence.results)
    if evidence.baselines:
        table.loc["best baseline"] = accuracies(evidence.baselines).max()
    percent = 100 * table.rename_axis("model")
    chance = ("chance", 100 / len(evidence.prepared.classes))
    return Findings(
        protocols[0],
        tables=[Table("protocols", "Accuracy under each protocol", percent.add_suffix(" (%)").reset_index())],
        figures=[
            Figure(
                "protocols",
                "Accuracy under each protocol",
                figures.bars(percent, "accuracy (%)", line=chance, top=100),
            )
        ],
        metrics={f"accuracy_{protocol}": float(table[protocol][evidence.results.main]) for protocol in protocols},
    )
