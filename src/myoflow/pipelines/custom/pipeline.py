"""Windows, a short trial of the user's own model, and then its training."""

from kedro.pipeline import Pipeline

from myoflow.pipelines.wiring import REPORT, TRAINING, Wiring

_MODEL = ["params:model", "workspace_folder"]


def create_pipeline(dataset: str) -> Pipeline:
    study = Wiring("custom", dataset)
    return Pipeline(
        [
            study.features(),
            study.node("check", "training:check", ["windows", *_MODEL, "params:training"], "checked"),
            study.node("train", "training:train", ["windows", "checked", *_MODEL, *TRAINING], "results"),
            study.compare(),
            study.node("evaluate", "results:evaluate", [*REPORT, "comparison", "workspace_folder"], "report"),
        ]
    )
