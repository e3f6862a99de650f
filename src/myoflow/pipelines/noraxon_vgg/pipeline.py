"""Band-passed windows go into the VGG as they are (Liu, Zhang, Qian, Wang and Kang)."""

from kedro.pipeline import Pipeline

from myoflow.pipelines.wiring import REPORT, TRAINING, Wiring


def create_pipeline(dataset: str) -> Pipeline:
    study = Wiring("noraxon_vgg", dataset)
    return Pipeline(
        [
            study.features(),
            study.node("train", "training:train", ["windows", *TRAINING], "results"),
            study.compare(),
            study.node("evaluate", "results:evaluate", [*REPORT, "comparison"], "report"),
        ]
    )
