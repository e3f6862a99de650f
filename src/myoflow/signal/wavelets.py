"""Scalograms from a cached FFT filter bank. The values are those of PyWavelets' `cwt`."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from myoflow.signal.chain import Step

_SCALES_AT_ONCE = 16  # neighbouring scales share an FFT length, and their block stays in the CPU cache
_SIGNALS_AT_ONCE = 4


class _Band(NamedTuple):
    rows: slice
    spectra: np.ndarray  # (n_scales, n_fft)


def scales_for(wavelet: str, frequencies_hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """The scale of each frequency (n_scales,)."""
    import pywt

    return pywt.frequency2scale(wavelet, frequencies_hz / rate_hz)


@lru_cache(maxsize=4)
def _filter_bank(wavelet: str, scales: tuple[float, ...], n_times: int) -> list[_Band]:
    """Each scale's impulse response, measured from PyWavelets, as a spectrum."""
    import pywt
    from scipy import fft

    bank = []
    for first in range(0, len(scales), _SCALES_AT_ONCE):
        rows = slice(first, first + _SCALES_AT_ONCE)
        support = pywt.ContinuousWavelet(wavelet).upper_bound * max(scales[rows])
        reach = min(n_times - 1, int(support) + 3)
        impulse = np.zeros(2 * reach + 1)
        impulse[reach] = 1
        responses = pywt.cwt(impulse, scales[rows], wavelet, method="fft")[0]
        # Tails below float32's resolution would only lengthen the FFT.
        felt = np.flatnonzero((np.abs(responses) > 1e-7 * np.abs(responses).max()).any(axis=0))
        n_fft = fft.next_fast_len(n_times + int(np.abs(felt - reach).max()), real=True)
        kernels = np.zeros((len(responses), n_fft), complex)
        np.add.at(kernels.T, (felt - reach) % n_fft, responses.T[felt])
        bank.append(_Band(rows, fft.fft(kernels).astype(np.complex64)))
    return bank


@lru_cache(maxsize=4)
def area_resize(n_in: int, n_out: int) -> np.ndarray:
    """The matrix (n_in, n_out) that averages each output column over the samples it covers."""
    edges = np.linspace(0, n_in, n_out + 1)
    left = np.arange(n_in)[:, None]
    overlap = np.clip(np.minimum(left + 1, edges[1:]) - np.maximum(left, edges[:-1]), 0, None)
    return (overlap / overlap.sum(axis=0)).astype(np.float32)


def _blocks(n_signals: int, group: int) -> list[slice]:
    return [
        slice(first + offset, first + min(group, offset + _SIGNALS_AT_ONCE))
        for first in range(0, n_signals, group)
        for offset in range(0, group, _SIGNALS_AT_ONCE)
    ]


def cwt_magnitude(
    signals: np.ndarray, wavelet: str, scales: tuple[float, ...], width: int, group: int = 1
) -> np.ndarray:
    """|CWT| of signals (n_signals, n_times), averaged to images (n_signals, n_scales, width).

    A product's rounding depends on a row's place in it, so only each `group` of consecutive signals share one.
    """
    from scipy import fft

    n_times = signals.shape[1]
    resize = area_resize(n_times, width)
    images = np.empty((len(signals), len(scales), width), np.float32)
    for band in _filter_bank(wavelet, scales, n_times):
        spectra = fft.fft(signals.astype(np.float32, copy=False), band.spectra.shape[1])
        for some in _blocks(len(signals), group):
            magnitude = np.abs(fft.ifft(spectra[some, None] * band.spectra, overwrite_x=True)[..., :n_times])
            images[some, band.rows] = (magnitude.reshape(-1, n_times) @ resize).reshape(len(magnitude), -1, width)
    return images


@dataclass(frozen=True)
class Scalogram(Step):
    """Windows to images (n_windows, n_channels, size, size) of log(1 + |CWT|), high frequencies on top."""

    rate_hz: float
    low_hz: float
    high_hz: float
    size: int
    wavelet: str

    def frequencies(self) -> np.ndarray:
        return np.geomspace(self.high_hz, self.low_hz, self.size)

    def magnitudes(self, windows: np.ndarray) -> np.ndarray:
        """The images of windows (n_windows, n_channels, n_times) before the logarithm, so in proportion to them."""
        scales = tuple(scales_for(self.wavelet, self.frequencies(), self.rate_hz).tolist())
        images = cwt_magnitude(windows.reshape(-1, windows.shape[2]), self.wavelet, scales, self.size, windows.shape[1])
        return images.reshape(*windows.shape[:2], self.size, self.size)

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        images = self.magnitudes(windows)
        return np.log1p(images, out=images)


@dataclass(frozen=True)
class LogMagnitude(Step):
    """Magnitudes (n_windows, n_channels, size, size) to the scalograms of the first `count` channels times `gain`."""

    count: int
    gain: float

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        return np.log1p(windows[:, : self.count] * np.float32(self.gain))


@lru_cache(maxsize=4)
def _bilinear(n_in: int, n_out: int) -> np.ndarray:
    """The matrix (n_in, n_out) that interpolates between the centres of pixels."""
    centres = (np.arange(n_out) + 0.5) * n_in / n_out - 0.5
    return np.array([np.interp(centres, np.arange(n_in), pixel) for pixel in np.eye(n_in)], np.float32)


@dataclass(frozen=True)
class Enlarge(Step):
    """Square images (n_windows, n_channels, side, side) to (n_windows, n_channels, size, size)."""

    size: int

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        weights = _bilinear(windows.shape[-1], self.size)
        return weights.T @ windows @ weights
