"""Windows, envelopes, six LSTMs (Toro-Ossaba et al., 2022)."""

from kedro.pipeline import Pipeline

from myoflow.pipelines.wiring import REPORT, TRAINING, Wiring


def create_pipeline(dataset: str) -> Pipeline:
    study = Wiring("armband_lstm", dataset)
    return Pipeline(
        [
            study.features(),
            study.node(
                "envelopes", "envelopes:take_envelopes", ["windows", "params:features.smoothing_ms"], "envelopes"
            ),
            study.node("train", "training:train", ["windows", "envelopes", *TRAINING], "results"),
            study.compare(),
            study.node("evaluate", "results:evaluate", [*REPORT, "comparison"], "report"),
        ]
    )
