"""Every window as a sequence of time-frequency images: plain for all folds, and denoised for each."""

from myoflow.signal.spectrograms import MagnitudeSequence
from myoflow.training.audit import audit_folds
from myoflow.training.views import ViewStore, ViewWriter
from myoflow.training.windows import WindowStore


def draw_spectrograms(
    windows: WindowStore, denoised: ViewStore, images: int, bands: int, frames: int, audit: bool
) -> ViewWriter:
    step, views = MagnitudeSequence(images, bands, frames), ViewWriter(windows)
    for fold in windows.folds + audit_folds(windows, audit):
        views.add_step("denoised", denoised.of("denoised", windows, fold), step, fold)
    views.add_step("plain", windows.signal, step)
    return views
