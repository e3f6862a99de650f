"""Wavelet denoising of each whole recording. It is judged by itself, so all folds share the result."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from myoflow.datasets.store import Dataset
from myoflow.signal.denoise import WaveletDenoise
from myoflow.training.views import PendingArray, ViewWriter
from myoflow.training.windows import WindowStore


def _by_recording(recordings: Dataset, windows: WindowStore, denoiser: WaveletDenoise) -> Iterator[np.ndarray]:
    """Consecutive stretches (n_samples, n_channels). A recording without a window is passed on as it is."""
    lengths = {entry.header.name: entry.n_samples for entry in recordings.entries}
    done = 0
    for origin, name in windows.index.groupby("origin")["recording"].first().items():
        signal = windows.signal.array()
        yield signal[done:origin]
        done = origin + lengths[name]
        yield denoiser(np.asarray(signal[origin:done]))
    yield windows.signal.array()[done:]


def denoise(recordings: Dataset, windows: WindowStore, wavelet: str, levels: int) -> ViewWriter:
    plain, denoiser = windows.signal, WaveletDenoise(wavelet, levels)
    array = PendingArray(plain, _by_recording(recordings, windows, denoiser), len(plain.array()))
    views = ViewWriter(windows)
    views.add("denoised", replace(plain.chain, filters=(*plain.chain.filters, denoiser)), array)
    return views
