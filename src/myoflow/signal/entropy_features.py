"""Sample and fuzzy entropy: how much less alike runs of three samples are than runs of two.

Every pair of runs in a window is compared, one lag at a time for all windows at once.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myoflow.signal.feature_windows import TINY, Feature, FeatureWindows
from myoflow.signal.time_features import standardised

_TOLERANCE = 0.3  # of the window's sample standard deviation
_RUNS = (2, 3)
_COLUMNS_AT_ONCE = 256
Likeness = Callable[[np.ndarray], np.ndarray]  # from distances (n_pairs, n_columns) to the same shape


def _mean_likeness(runs: np.ndarray, likeness: Likeness) -> np.ndarray:
    """For runs (run_length, n_runs, n_columns), each run's total likeness to the others, averaged: (n_columns,).

    The last run is only compared against, as in the MATLAB code that the field uses.
    """
    total = np.zeros(runs.shape[2])
    for lag in range(1, runs.shape[1]):
        alike = likeness(np.abs(runs[:, lag:] - runs[:, :-lag]).max(axis=0))
        total += 2 * alike.sum(axis=0, dtype=np.float32) - alike[-1]
    return total / (runs.shape[1] - 1)


def _runs(columns: np.ndarray, run_length: int) -> np.ndarray:
    """Columns (length, n_columns) to (run_length, n_runs, n_columns)."""
    return np.ascontiguousarray(np.moveaxis(sliding_window_view(columns, run_length, axis=0), 2, 0))


def _sample_likeness(scores: np.ndarray, run_length: int) -> np.ndarray:
    tolerance = _TOLERANCE * math.sqrt(len(scores) / (len(scores) - 1))
    return _mean_likeness(_runs(scores, run_length), lambda distances: distances <= tolerance) / (len(scores) - 3)


def _fuzzy_likeness(columns: np.ndarray, run_length: int) -> np.ndarray:
    runs, rate = _runs(columns, run_length), -1 / (_TOLERANCE * columns.std(axis=0, ddof=1) + TINY)
    # Far smaller floats are very slow.
    mean = _mean_likeness(runs - runs.mean(axis=0), lambda distances: np.exp(np.maximum(distances**2 * rate, -80)))
    return mean / (len(columns) - run_length - 1)


def _entropy(windows: np.ndarray, likeness_of_runs: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
    """Windows (n_windows, n_channels, length) to (n_windows, n_channels)."""
    columns, parts = windows.reshape(-1, windows.shape[2]).T, []
    for first in range(0, columns.shape[1], _COLUMNS_AT_ONCE):
        some = np.ascontiguousarray(columns[:, first : first + _COLUMNS_AT_ONCE])
        shorter, longer = (likeness_of_runs(some, run_length) + np.spacing(1) for run_length in _RUNS)
        parts.append(np.log(shorter / longer))
    return np.concatenate(parts).reshape(windows.shape[:2])


def _sample_entropy(windows: FeatureWindows) -> np.ndarray:
    return _entropy(windows.shared(standardised), _sample_likeness)


FEATURES: dict[str, Feature] = {"SAMPEN": _sample_entropy, "FUZZYEN": lambda w: _entropy(w.cut(), _fuzzy_likeness)}
