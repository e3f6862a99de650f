"""The classic features of a window's Fourier spectrum and of its wavelet transform."""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.signal.feature_windows import TINY, Feature, FeatureWindows

_BAND_EDGES_HZ = (20, 92, 163, 235, 305, 378, 450)  # of DFTR
_WAVELET = "sym8"
_LONGEST_BY_MATRIX = 512  # samples


def _n_fft(windows: FeatureWindows) -> int:
    return 1 << (windows.length - 1).bit_length()


def _frequencies(windows: FeatureWindows) -> np.ndarray:
    """In Hz, from zero to below half the rate: (n_bins,)."""
    return np.arange(_n_fft(windows) // 2) * windows.rate_hz / _n_fft(windows)


def _magnitudes(windows: FeatureWindows) -> np.ndarray:
    """Shape (n_windows, n_channels, n_bins)."""
    from scipy.fft import rfft

    magnitudes = np.abs(rfft(windows.cut(), _n_fft(windows)))
    return magnitudes[..., :-1] * np.float32(1 / windows.length)


def _power(windows: FeatureWindows) -> np.ndarray:
    return windows.shared(_magnitudes) ** 2


def _spectral_moment(windows: FeatureWindows, order: int) -> np.ndarray:
    return windows.shared(_power) @ (_frequencies(windows) ** order).astype(np.float32)


def _median_frequency(windows: FeatureWindows) -> np.ndarray:
    below = windows.shared(_power).cumsum(axis=2)
    return _frequencies(windows)[(below > below[..., -1:] / 2).argmax(axis=2)]


def _band_levels(windows: FeatureWindows) -> np.ndarray:
    """The mean magnitude in each band that the rate carries, to the power of 2/3."""
    edges, frequencies = np.array([e for e in _BAND_EDGES_HZ if e < windows.rate_hz / 2]), _frequencies(windows)
    inside = (edges[:-1] < frequencies[:, None]) & (frequencies[:, None] < edges[1:])  # (n_bins, n_bands)
    if not inside.size or not inside.any(axis=0).all():
        raise MyoflowError(
            f"DFTR has bands of 70 Hz from 20 Hz on, which {windows.length} samples at {windows.rate_hz:g} Hz cannot "
            "fill. It needs a rate above 184 Hz and a window of 15 ms or more."
        )
    means = windows.shared(_magnitudes) @ (inside / inside.sum(axis=0)).astype(np.float32)
    return means.swapaxes(1, 2).reshape(len(means), -1) ** (2 / 3)


def _decomposed(rows: np.ndarray, n_levels: int) -> list[np.ndarray]:
    """Rows (..., length) to each band's coefficients (..., n_places), the lowest band first."""
    import pywt

    with warnings.catch_warnings(action="ignore"):  # the published depth is more than a short window can resolve
        return pywt.wavedec(rows, _WAVELET, level=n_levels)


@lru_cache(maxsize=4)
def _transform_matrices(length: int, n_levels: int) -> list[np.ndarray]:
    return [band.astype(np.float32) for band in _decomposed(np.eye(length), n_levels)]


def _band_energies(windows: FeatureWindows) -> list[np.ndarray]:
    """Each band's squared coefficients (..., n_places), by window and then by channel."""
    rows, n_levels = windows.cut(), max(1, math.floor(math.log2(windows.rate_hz / 4)))
    if windows.overlap:  # one product is twice as quick, but a stream's window must round alike in any batch
        rows = rows.reshape(-1, windows.length)
    if windows.length > _LONGEST_BY_MATRIX:
        return [band**2 for band in _decomposed(rows, n_levels)]
    return [(rows @ matrix) ** 2 for matrix in _transform_matrices(windows.length, n_levels)]


def _in_each_band(windows: FeatureWindows, measure: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    return np.hstack([measure(band).reshape(len(windows.starts), -1) for band in windows.shared(_band_energies)])


def _row_sums(values: np.ndarray) -> np.ndarray:
    """Of short rows (..., n_places), for which `sum` is several times slower."""
    return values @ np.ones(values.shape[-1], values.dtype)


def _log_variance(energies: np.ndarray) -> np.ndarray:
    deviations = energies - _row_sums(energies)[..., None] / np.float64(energies.shape[-1])
    return np.log(np.vecdot(deviations, deviations) / energies.shape[-1] + TINY)


def _entropy(energies: np.ndarray) -> np.ndarray:
    shares = energies / (_row_sums(energies)[..., None] + TINY)
    return -np.vecdot(shares, np.log(shares + TINY))


FEATURES: dict[str, Feature] = {
    "MDF": _median_frequency,
    "MNF": lambda w: _spectral_moment(w, 1) / (_spectral_moment(w, 0) + TINY),
    "MNP": lambda w: w.shared(_power).mean(axis=2),
    "SM": partial(_spectral_moment, order=2),
    "DFTR": _band_levels,
    "WENG": partial(_in_each_band, measure=lambda energies: np.log(_row_sums(energies) + TINY)),
    "WV": partial(_in_each_band, measure=_log_variance),
    "WWL": partial(_in_each_band, measure=lambda energies: np.log(_row_sums(np.abs(np.diff(energies))) + TINY)),
    "WENT": partial(_in_each_band, measure=_entropy),
}
NEED_THE_RATE = frozenset(FEATURES) - {"MNP"}
