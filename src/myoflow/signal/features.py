"""The classic EMG features. Overlapping windows share their running sums."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.signal.chain import Step
from myoflow.signal.windows import cut, window_sums

AR_ORDER = 4
SHORTEST_WINDOW = AR_ORDER + 2
_TINY = 1e-30
_VALUES_AT_ONCE = 1 << 19  # temporaries of this size stay in the CPU cache


class _Windows:
    """Windows of one signal `x`, shape (n_channels, n_samples), with what several features need."""

    def __init__(self, x: np.ndarray, starts: np.ndarray, length: int, wamp_threshold: float) -> None:
        self.x, self.starts, self.length, self.wamp_threshold = x, starts, length, wamp_threshold

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sums (n_windows, n_channels) of values (n_channels, n_samples - k), each of which looks k samples ahead."""
        return window_sums(values, self.starts, self.length - (self.x.shape[1] - values.shape[1]))

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.total(values) / self.length

    def cut(self) -> np.ndarray:
        return cut(self.x.T, self.starts, self.length)

    @cached_property
    def slope(self) -> np.ndarray:
        return np.diff(self.x)

    @cached_property
    def step_size(self) -> np.ndarray:
        return np.abs(self.slope)

    @cached_property
    def waveform_length(self) -> np.ndarray:
        return self.total(self.step_size)

    @cached_property
    def tdpsd(self) -> np.ndarray:
        """How alike six descriptors of the signal and of its log power are."""
        x = self.x.astype(np.float64)
        plain, logged = self._descriptors(x), self._descriptors(np.log(x**2 + np.spacing(1)))
        return -2 * plain * logged / (plain**2 + logged**2 + _TINY)

    def _descriptors(self, x: np.ndarray) -> np.ndarray:
        first = np.diff(x)
        second = np.diff(first)
        n = self.length - 1
        roots = np.sqrt([self.total(x**2) / n**2, self.total(first**2) / n, self.total(second**2) / n])
        m0, m2, m4 = (roots + _TINY) ** 0.1 / 0.1
        sparseness = np.sqrt(np.abs((m0 - m2) * (m0 - m4))) / m0
        length_ratio = np.sqrt(self.total(np.abs(first)) / (self.total(np.abs(second)) + _TINY))
        return np.log(np.abs([m0, m0 - m2, m0 - m4, sparseness, m2 / np.sqrt(m0 * m4), length_ratio]) + _TINY)


def _l_scale(windows: _Windows) -> np.ndarray:
    """The second L-moment: half the mean difference between two samples."""
    n = windows.length
    ordered = windows.cut()
    ordered.sort(axis=2)
    return ordered @ ((2 * np.arange(n) - (n - 1)) / (n * (n - 1))).astype(ordered.dtype)


def _mean_square_root(windows: _Windows) -> np.ndarray:
    """The magnitude of the mean complex square root."""
    roots = np.sqrt(np.abs(windows.x))
    positive = roots * (windows.x > 0)
    return np.hypot(windows.mean(positive), windows.mean(roots - positive))


def _autoregressive(windows: _Windows) -> np.ndarray:
    """Yule-Walker coefficients a, with x[t] close to the sum of a[k] x[t - 1 - k]."""
    x = windows.x.astype(np.float64)
    lags = np.stack([windows.total(x[:, k:] * x[:, : x.shape[1] - k]) for k in range(AR_ORDER + 1)], axis=-1)
    lags /= lags[..., :1] + _TINY
    order = np.arange(AR_ORDER)
    toeplitz = lags[..., np.abs(order[:, None] - order)] + 1e-9 * np.eye(AR_ORDER)
    return np.linalg.solve(toeplitz, lags[..., 1:, None]).reshape(len(lags), -1)


def _tdpsd(position: int) -> Callable[[_Windows], np.ndarray]:
    return lambda windows: windows.tdpsd[position]


GROUPS = {
    "htd": ("MAV", "ZC", "SSC", "WL"),
    "ls4": ("LS", "MFL", "MSR", "WAMP"),
    "tdpsd": ("M0", "M2", "M4", "SPARSI", "IRF", "WLF"),
    "ar": ("AR", "RMS"),
}
_FEATURES: dict[str, Callable[[_Windows], np.ndarray]] = {
    "MAV": lambda w: w.mean(np.abs(w.x)),
    "ZC": lambda w: w.total(w.x[:, 1:] * w.x[:, :-1] < 0),
    "SSC": lambda w: w.total(w.slope[:, 1:] * w.slope[:, :-1] <= 0),
    "WL": lambda w: w.waveform_length,
    "LS": _l_scale,
    "MFL": lambda w: np.log10(w.waveform_length + _TINY),
    "MSR": _mean_square_root,
    "WAMP": lambda w: w.total(w.step_size > w.wamp_threshold),
    "RMS": lambda w: np.sqrt(w.mean(w.x**2)),
    "AR": _autoregressive,
    **{name: _tdpsd(position) for position, name in enumerate(GROUPS["tdpsd"])},
}


@dataclass(frozen=True)
class Features(Step):
    """Windows (n_windows, n_channels, n_times) to vectors (n_windows, n_features), feature by feature.

    Every channel of one feature comes before the next feature.
    """

    names: tuple[str, ...]
    wamp_threshold: float = 0.002

    def over(self, signal: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
        stretch = (starts - starts.min()) // max(length, _VALUES_AT_ONCE // signal.shape[1])
        parts = []
        for some in np.split(starts, np.flatnonzero(np.diff(stretch)) + 1):
            x = np.ascontiguousarray(signal[some.min() : some.max() + length].T, np.float32)
            windows = _Windows(x, some - some.min(), length, self.wamp_threshold)
            parts.append(np.concatenate([_FEATURES[n](windows) for n in self.names], axis=1, dtype=np.float32))
        return np.concatenate(parts)

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        n_windows, n_channels, length = windows.shape
        end_to_end = windows.swapaxes(0, 1).reshape(n_channels, -1).T
        return self.over(end_to_end, np.arange(n_windows) * length, length)


def extract_features(signal: np.ndarray, features: str | Sequence[str], window: int, step: int) -> np.ndarray:
    """Classic features of a signal's sliding windows.

    Parameters
    ----------
    signal : ndarray, shape (n_samples, n_channels)
        Centred on zero.
    features : str or sequence of str
        A group (``htd``, ``ls4``, ``tdpsd``, ``ar``), or names such as ``["MAV", "WL"]``.
    window, step : int
        In samples.

    Returns
    -------
    ndarray, shape (n_windows, n_features)
        Every channel of the first feature, then of the second, and so on.
    """
    names = GROUPS.get(features, (features,)) if isinstance(features, str) else tuple(features)
    if not names or not set(names) <= set(_FEATURES):
        raise MyoflowError(f"features: got {features!r}. Allowed: {', '.join([*GROUPS, *_FEATURES])}.")
    signal = np.asarray(signal)
    if signal.ndim != 2 or not SHORTEST_WINDOW <= window <= len(signal) or step < 1:
        raise MyoflowError(
            f"Got a signal of shape {signal.shape}, window={window} and step={step}. Allowed: a signal of "
            f"(n_samples, n_channels), a window from {SHORTEST_WINDOW} to n_samples, and a step of 1 or more."
        )
    if not np.isfinite(signal.sum()):
        raise MyoflowError("signal: it holds NaN or infinite samples. Fill or cut them first.")
    return Features(names).over(signal, np.arange(0, len(signal) - window + 1, step), window)
