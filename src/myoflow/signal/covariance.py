"""The features of the `robust` study."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from myoflow.signal.chain import Step


@cache
def _by_lag(n_channels: int, n_copies: int) -> tuple[np.ndarray, np.ndarray]:
    """Which cells of the flattened matrix each feature is the mean of, and their weights: (n_copies, n_features).

    Blocks at the same lag estimate the same thing. Those at lag 0 are symmetric.
    """
    cells = np.arange((n_copies * n_channels) ** 2).reshape(n_copies, n_channels, n_copies, n_channels)
    places, weights = [], []
    for lag in range(n_copies):
        blocks = cells.diagonal(lag, 0, 2)  # (channel, channel, block)
        some = blocks.reshape(n_channels**2, -1) if lag else blocks[np.triu_indices(n_channels)]
        places.append(np.pad(some, ((0, 0), (0, lag))))
        weights.append(np.pad(np.full(some.shape, 1 / some.shape[1], np.float32), ((0, 0), (0, lag))))
    return np.concatenate(places).T.copy(), np.concatenate(weights).T.copy()


def _mean(values: np.ndarray) -> np.ndarray:
    """Over the last axis of values (..., n). On one window, `mean` takes three times as long."""
    return np.add.reduce(values, axis=-1, dtype=np.float32) / values.shape[-1]


@dataclass(frozen=True)
class LogCovariance(Step):
    """The matrix logarithm of the covariance of the channels and their delayed copies, with amplitudes and counts.

    Windows (n_windows, n_channels, n_times) become (n_windows, n_features).
    """

    delays: int
    rest_power: float = 1.0  # fitted; sets the floors, so that the signal's unit does not matter

    def fitted(self, batches: Iterable[np.ndarray]) -> Self:
        powers = np.concatenate([np.square(batch).mean(axis=(1, 2)) for batch in batches])
        return replace(self, rest_power=float(np.percentile(powers[powers > 0], 5)) if powers.any() else 1.0)

    def _logarithm(self, windows: np.ndarray) -> np.ndarray:
        n_windows, n_channels, n_times = windows.shape
        n_copies = self.delays + 1
        stacked = np.concatenate([windows[..., k : n_times - self.delays + k] for k in range(n_copies)], axis=1)
        powers, axes = np.linalg.eigh(stacked @ stacked.swapaxes(1, 2) / n_times)
        powers = np.maximum(powers, 0) + 1e-3 * _mean(powers)[:, None] + 0.01
        cells = ((axes * np.log(powers)[:, None]) @ axes.swapaxes(1, 2)).reshape(n_windows, -1)
        places, weights = _by_lag(n_channels, n_copies)
        return (cells.take(places, axis=1) * weights).sum(axis=1)

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        windows = windows / np.float32(math.sqrt(self.rest_power))
        slopes = windows[..., 1:] - windows[..., :-1]
        amplitude, length = _mean(np.abs(windows)), _mean(np.abs(slopes))
        crossings = [_mean(x[..., 1:] * x[..., :-1] < 0) for x in (windows, slopes)]
        shares = amplitude / (_mean(amplitude)[:, None] + 0.1)
        amplitudes = [np.log(amplitude + 0.1), np.log(length + 0.1), np.sqrt(amplitude), shares]
        return np.concatenate([self._logarithm(windows), *amplitudes, *crossings], axis=1, dtype=np.float32)
