"""Sequences, denoising, spectrograms, ConvLSTM, and decoding in the report (Hua et al., 2021)."""

from kedro.pipeline import Pipeline

from myoflow.pipelines.wiring import REPORT, TRAINING, Wiring

_WAVELET = ["params:features.wavelet", "params:features.levels", "params:audit"]
_IMAGES = ["params:training.images", "params:training.bands", "params:training.frames", "params:audit"]


def create_pipeline(dataset: str) -> Pipeline:
    study = Wiring("composite_convlstm", dataset)
    return Pipeline(
        [
            study.features(),
            study.node("denoise", "denoise:denoise", ["recordings", "windows", *_WAVELET], "denoised"),
            study.node(
                "spectrograms", "spectrograms:draw_spectrograms", ["windows", "denoised", *_IMAGES], "spectrograms"
            ),
            study.node("train", "training:train", ["windows", "spectrograms", *TRAINING], "results"),
            study.compare(),
            study.node("evaluate", "results:evaluate", [*REPORT, "comparison", "denoised"], "report"),
        ]
    )
