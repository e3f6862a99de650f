"""Trials, PCA, scalograms, Inception (Akter, Pramanik and Hamid, 2023)."""

from kedro.pipeline import Pipeline

from myoflow.pipelines.wiring import REPORT, TRAINING, Wiring

_PCA = ["params:training.variance", "params:training.varimax"]
_IMAGE = [
    f"params:training.{key}" for key in ("wavelet_bandwidth", "wavelet_centre", "lowest_hz", "highest_hz", "image_px")
]


def create_pipeline(dataset: str) -> Pipeline:
    study = Wiring("capgmyo_inception", dataset)
    return Pipeline(
        [
            study.features(),
            study.node("pca", "pca:fit_pca", ["windows", *_PCA, "params:audit"], "pca_per_fold"),
            study.node(
                "scalograms",
                "scalograms:draw_scalograms",
                ["windows", "pca_per_fold", *_IMAGE, "params:audit"],
                "scalograms",
            ),
            study.node("train", "training:train", ["windows", "scalograms", *TRAINING, "home_folder"], "results"),
            study.compare(),
            study.node("evaluate", "results:evaluate", [*REPORT, "comparison"], "report"),
        ]
    )
