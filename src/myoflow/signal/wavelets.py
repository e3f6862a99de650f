"""Scalograms from a cached FFT filter bank. The values are those of PyWavelets' `cwt`."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from myoflow.signal.chain import Step

_VALUES_AT_ONCE = 20_000  # neighbouring scales share an FFT length, and their block stays in the CPU cache
_COLUMNS_AT_ONCE = 16
_SIGNALS_AT_ONCE = 16  # so that their spectra stay in the cache too
_LANES = 4  # SciPy transforms so many rows at once, and any that are left over one by one


class _Band(NamedTuple):
    rows: slice
    spectra: np.ndarray  # (n_scales rounded up to whole lanes, n_fft), with the inverse transform's 1 / n_fft


def scales_for(wavelet: str, frequencies_hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """The scale of each frequency (n_scales,)."""
    import pywt

    return pywt.frequency2scale(wavelet, frequencies_hz / rate_hz)


@lru_cache(maxsize=4)
def _filter_bank(wavelet: str, scales: tuple[float, ...], n_times: int) -> list[_Band]:
    """Each scale's impulse response, measured from PyWavelets, as a spectrum."""
    import pywt
    from scipy import fft

    bank, n_scales = [], _LANES * max(1, _VALUES_AT_ONCE // (_LANES * n_times))
    for first in range(0, len(scales), n_scales):
        rows = slice(first, min(first + n_scales, len(scales)))
        support = pywt.ContinuousWavelet(wavelet).upper_bound * max(scales[rows])
        reach = min(n_times - 1, int(support) + 3)
        impulse = np.zeros(2 * reach + 1)
        impulse[reach] = 1
        responses = pywt.cwt(impulse, scales[rows], wavelet, method="fft")[0]
        # Tails below float32's resolution would only lengthen the FFT.
        felt = np.flatnonzero((np.abs(responses) > 1e-7 * np.abs(responses).max()).any(axis=0))
        n_fft = 32 * fft.next_fast_len(-(-(n_times + int(np.abs(felt - reach).max())) // 32))
        kernels = np.zeros((len(responses), n_fft), complex)
        np.add.at(kernels.T, (felt - reach) % n_fft, responses.T[felt])
        kernels = np.pad(kernels, ((0, -len(kernels) % _LANES), (0, 0)))
        bank.append(_Band(rows, fft.fft(kernels, norm="forward").astype(np.complex64)))
    return bank


@lru_cache(maxsize=4)
def area_resize(n_in: int, n_out: int) -> np.ndarray:
    """The matrix (n_in, n_out) that averages each output column over the samples it covers."""
    edges = np.linspace(0, n_in, n_out + 1)
    left = np.arange(n_in)[:, None]
    overlap = np.clip(np.minimum(left + 1, edges[1:]) - np.maximum(left, edges[:-1]), 0, None)
    return (overlap / overlap.sum(axis=0)).astype(np.float32)


@lru_cache(maxsize=4)
def _resize_blocks(n_in: int, n_out: int) -> list[tuple[slice, slice, np.ndarray]]:
    """The parts of `area_resize` that are not zero: their rows, their columns and their values."""
    resize, blocks = area_resize(n_in, n_out), []
    for first in range(0, n_out, _COLUMNS_AT_ONCE):
        columns = slice(first, first + _COLUMNS_AT_ONCE)
        covered = np.flatnonzero(resize[:, columns].any(axis=1))
        rows = slice(covered[0], covered[-1] + 1)
        blocks.append((rows, columns, np.ascontiguousarray(resize[rows, columns])))
    return blocks


def cwt_magnitude(signals: np.ndarray, wavelet: str, scales: tuple[float, ...], width: int) -> np.ndarray:
    """|CWT| of signals (n_signals, n_times), averaged to images (n_signals, n_scales, width).

    Each signal is done by itself: its arrays stay in the cache, and its rounding does not depend on the others.
    """
    from scipy import fft

    n_times = signals.shape[1]
    n_periods = math.gcd(n_times, width)  # the averaging repeats so often along a row
    bank, blocks = _filter_bank(wavelet, scales, n_times), _resize_blocks(n_times // n_periods, width // n_periods)
    images = np.empty((len(signals), len(scales), width), np.float32)
    products, magnitudes = [np.empty_like(band.spectra) for band in bank], np.empty((len(scales), n_times), np.float32)
    lengths = {band.spectra.shape[1] for band in bank}
    for number, image in enumerate(images):
        if not number % _SIGNALS_AT_ONCE:
            some = signals[number : number + _SIGNALS_AT_ONCE].astype(np.float32, copy=False)
            spectra = {n_fft: fft.fft(some, n_fft) for n_fft in lengths}
        for (rows, kernels), product in zip(bank, products, strict=True):
            np.multiply(spectra[product.shape[1]][number % _SIGNALS_AT_ONCE], kernels, out=product)
            responses = fft.ifft(product, norm="forward", overwrite_x=True)
            np.abs(responses[: rows.stop - rows.start, :n_times], out=magnitudes[rows])
        source, target = (array.reshape(len(scales) * n_periods, -1) for array in (magnitudes, image))
        for times, columns, weights in blocks:
            target[:, columns] = source[:, times] @ weights
    return images


def _log_of_one_plus(values: np.ndarray) -> np.ndarray:
    """In place. NumPy's `log1p` is several times slower, and components of unit scale do not need its precision."""
    values += 1
    return np.log(values, out=values)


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
        images = cwt_magnitude(windows.reshape(-1, windows.shape[2]), self.wavelet, scales, self.size)
        return images.reshape(*windows.shape[:2], self.size, self.size)

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        return _log_of_one_plus(self.magnitudes(windows))


@dataclass(frozen=True)
class LogMagnitude(Step):
    """Magnitudes (n_windows, n_channels, size, size) to the scalograms of the first `count` channels times `gain`."""

    count: int
    gain: float

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        return _log_of_one_plus(windows[:, : self.count] * np.float32(self.gain))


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
