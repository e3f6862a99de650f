"""Trials, onsets, a GRU on the raw signal after each (Zhang, He and Yang, 2020)."""

from kedro.pipeline import Pipeline

from myoflow.pipelines.wiring import REPORT, TRAINING, Wiring


def create_pipeline(dataset: str) -> Pipeline:
    study = Wiring("myo_gru", dataset)
    return Pipeline(
        [
            study.features(),
            study.node(
                "onsets",
                "stages.onsets:find_onsets",
                ["windows", "params:features.detector", "params:audit"],
                "onsets_per_fold",
            ),
            study.node("train", "training:train", ["windows", "onsets_per_fold", *TRAINING], "results"),
            study.compare("onsets_per_fold"),
            study.node("evaluate", "results:evaluate", [*REPORT, "comparison"], "report"),
        ]
    )
