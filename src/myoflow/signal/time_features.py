"""The classic features of the waveform itself."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from myoflow.signal.feature_windows import TINY, Feature, FeatureWindows

AR_ORDER = 4


class _Descriptors:
    """Of a signal x (n_channels, n_samples). Each has shape (n_windows, n_channels)."""

    def __init__(self, windows: FeatureWindows, x: np.ndarray) -> None:
        self._of = FeatureWindows(x, windows.starts, windows.length, 0, windows.rate_hz)
        self._n = windows.length - 1

    @staticmethod
    def _compressed(power: np.ndarray) -> np.ndarray:
        return (np.sqrt(power) + TINY) ** 0.1 / 0.1

    @cached_property
    def m0(self) -> np.ndarray:
        return self._compressed(self._of.energy / self._n**2)

    @cached_property
    def m2(self) -> np.ndarray:
        return self._compressed(self._of.slope_energy / self._n)

    @cached_property
    def m4(self) -> np.ndarray:
        return self._compressed(self._of.curvature_energy / self._n)

    @property
    def length_ratio(self) -> np.ndarray:
        return np.sqrt(self._of.waveform_length / (self._of.slope_length + TINY))


_TDPSD: dict[str, Callable[[_Descriptors], np.ndarray]] = {
    "M0": lambda d: d.m0,
    "M2": lambda d: d.m0 - d.m2,
    "M4": lambda d: d.m0 - d.m4,
    "SPARSI": lambda d: np.sqrt(np.abs((d.m0 - d.m2) * (d.m0 - d.m4))) / d.m0,
    "IRF": lambda d: d.m2 / np.sqrt(d.m0 * d.m4),
    "WLF": lambda d: d.length_ratio,
}
TDPSD = tuple(_TDPSD)


def _plain_and_logged(windows: FeatureWindows) -> tuple[_Descriptors, _Descriptors]:
    x = windows.x.astype(np.float64)
    return _Descriptors(windows, x), _Descriptors(windows, np.log(x**2 + np.spacing(1)))


def _tdpsd(windows: FeatureWindows, name: str) -> np.ndarray:
    """How alike a descriptor of the signal and of its log power are (Al-Timemy et al., 2016)."""
    plain, logged = (np.log(np.abs(_TDPSD[name](one)) + TINY) for one in windows.shared(_plain_and_logged))
    return -2 * plain * logged / (plain**2 + logged**2 + TINY)


def _l_scale(windows: FeatureWindows) -> np.ndarray:
    """The second L-moment: half the mean difference between two samples."""
    n = windows.length
    ordered = windows.cut()
    ordered.sort(axis=2)
    return ordered @ ((2 * np.arange(n) - (n - 1)) / (n * (n - 1))).astype(ordered.dtype)


def _mean_square_root(windows: FeatureWindows) -> np.ndarray:
    """The magnitude of the mean complex square root."""
    roots = np.sqrt(np.abs(windows.x))
    positive = roots * (windows.x > 0)
    return np.hypot(windows.mean(positive), windows.mean(roots - positive))


def _yule_walker(windows: FeatureWindows, order: int = AR_ORDER) -> np.ndarray:
    """Coefficients a (n_windows, n_channels, order), with x[t] close to the sum of a[k] x[t - 1 - k]."""
    x = windows.x.astype(np.float64)
    lags = np.stack([windows.total(x[:, k:] * x[:, : x.shape[1] - k]) for k in range(order + 1)], axis=-1)
    lags /= lags[..., :1] + TINY
    places = np.arange(order)
    toeplitz = lags[..., np.abs(places[:, None] - places)] + 1e-9 * np.eye(order)
    return np.linalg.solve(toeplitz, lags[..., 1:, None])[..., 0]


def _cepstral(windows: FeatureWindows) -> np.ndarray:
    """The first coefficients of the autoregressive model's cepstrum."""
    model = windows.shared(_yule_walker)
    cepstrum = model.copy()
    for n in range(2, AR_ORDER + 1):
        cepstrum[..., n - 1] += sum(k / n * cepstrum[..., k - 1] * model[..., n - k - 1] for k in range(1, n))
    return cepstrum.reshape(len(model), -1)


def standardised(windows: FeatureWindows) -> np.ndarray:
    """Each window at zero mean and unit variance, or all zeros if it is flat: (n_windows, n_channels, length)."""
    scores = windows.cut()
    scores -= scores[..., :1].copy()
    scores -= scores.mean(axis=2, keepdims=True)
    scores /= np.sqrt(np.vecdot(scores, scores)[..., None] / windows.length + TINY)
    return scores


def _moment(windows: FeatureWindows, order: int) -> np.ndarray:
    scores = windows.shared(standardised)
    squares = scores**2
    return np.vecdot(squares, scores if order == 3 else squares) / windows.length


def _mav_slope(windows: FeatureWindows) -> np.ndarray:
    """The second half's mean magnitude, less the first half's."""
    half = windows.length // 2
    first = windows.total(np.abs(windows.x), half)
    return (windows.absolute_sum - first) / (windows.length - half) - first / half


def _peak(windows: FeatureWindows) -> np.ndarray:
    starts, stops = windows.starts, windows.starts + windows.length
    edges = np.unique(np.concatenate([starts, stops]))
    stretches = np.maximum.reduceat(windows.x[:, : edges[-1]], edges[:-1], axis=1).T
    firsts, lasts = np.searchsorted(edges, starts), np.searchsorted(edges, stops) - 1
    peaks = stretches[firsts]
    for further in range(1, (lasts - firsts).max() + 1):
        np.maximum(peaks, stretches[np.minimum(firsts + further, lasts)], out=peaks)
    return peaks


def _phasor(level: np.ndarray, slope_level: np.ndarray) -> np.ndarray:
    """Levels (n_windows, n_channels), set round a circle: each pair's log distance, then that less the slope's."""
    first, second = np.triu_indices(level.shape[1], 1)
    bend = 2 - 2 * np.cos(2 * np.pi * (second - first) / level.shape[1])

    def log_distances(lengths: np.ndarray) -> np.ndarray:
        one, other = lengths[:, first], lengths[:, second]
        return np.log(((one - other) ** 2 + bend * one * other + TINY).astype(np.float32)) / 2

    distances = log_distances(level)
    return np.hstack([distances, distances - log_distances(slope_level)])


def _rms(windows: FeatureWindows) -> np.ndarray:
    return np.sqrt(windows.energy / windows.length)


def _slope_rms(windows: FeatureWindows) -> np.ndarray:
    return np.sqrt(windows.slope_energy / (windows.length - 1))


def _root_ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Of sums (n_windows, n_channels); 0 where the lower one is."""
    return np.sqrt(np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0))


FEATURES: dict[str, Feature] = {
    "MAV": lambda w: w.absolute_sum / w.length,
    "ZC": lambda w: w.total(w.x[:, 1:] * w.x[:, :-1] < 0),
    "SSC": lambda w: w.total(w.slope[:, 1:] * w.slope[:, :-1] <= 0),
    "WL": lambda w: w.waveform_length,
    "LS": _l_scale,
    "MFL": lambda w: np.log10(w.waveform_length + TINY),
    "MSR": _mean_square_root,
    "WAMP": lambda w: w.total(w.step_size > w.wamp_threshold),
    "RMS": _rms,
    "IAV": lambda w: w.absolute_sum,
    "DASDV": _slope_rms,
    "VAR": lambda w: w.energy / w.length,
    **{name: partial(_tdpsd, name=name) for name in TDPSD},
    "AR": lambda w: w.shared(_yule_walker).reshape(len(w.starts), -1),
    "AR9": lambda w: _yule_walker(w, 9).reshape(len(w.starts), -1),
    "CC": _cepstral,
    "LD": lambda w: np.exp(w.mean(np.log(np.abs(w.x) + 1))),
    "MAVFD": lambda w: w.waveform_length / (w.length - 1),
    "MAVSLP": _mav_slope,
    "MEAN": lambda w: w.mean(w.x),
    "MPK": _peak,
    "SKEW": partial(_moment, order=3),
    "KURT": partial(_moment, order=4),
    "TM": lambda w: w.mean(np.abs(w.x) * w.x**2),
    "RMSPHASOR": lambda w: _phasor(_rms(w), _slope_rms(w)),
    "WLPHASOR": lambda w: _phasor(w.waveform_length, w.slope_length),
    "PAP": lambda w: np.sqrt(w.energy) * _root_ratio(w.slope_energy, w.curvature_energy),
    "MZP": lambda w: np.sqrt(w.slope_energy / w.length),
    "ISD": lambda w: w.energy,
    "COR": lambda w: _root_ratio(w.slope_energy, w.curvature_energy * w.energy) ** 2,
    "MDIFF": lambda w: w.slope_energy / w.length,
    "MLK": lambda w: np.log(w.absolute_sum + TINY) / w.length,
    "ACT": lambda w: w.energy / w.length,
    "MOB": lambda w: _root_ratio(w.slope_energy, w.energy),
    "COMP": lambda w: _root_ratio(w.curvature_energy * w.energy, w.slope_energy**2),
}
