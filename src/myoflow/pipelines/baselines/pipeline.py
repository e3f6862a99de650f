"""Four feature groups, each with three classifiers."""

from kedro.pipeline import Pipeline

from myoflow.pipelines.wiring import REPORT, TRAINING, Wiring


def create_pipeline(dataset: str) -> Pipeline:
    study = Wiring("baselines", dataset)
    return Pipeline(
        [
            study.features(),
            study.node("train", "training:train", ["windows", *TRAINING], "results"),
            study.node("evaluate", "stages.evaluate:evaluate", REPORT, "report"),
        ]
    )
