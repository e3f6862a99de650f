"""Every window as a sequence of time-frequency images, with and without denoising. All folds share them."""

from myoflow.signal.spectrograms import SpectrogramSequence
from myoflow.training.views import ViewStore, ViewWriter
from myoflow.training.windows import WindowStore


def draw_spectrograms(windows: WindowStore, denoised: ViewStore, images: int, bands: int, frames: int) -> ViewWriter:
    step, views = SpectrogramSequence(images, bands, frames), ViewWriter(windows)
    views.add_step("denoised", denoised.of("denoised", windows), step)
    views.add_step("plain", windows.signal, step)
    return views
