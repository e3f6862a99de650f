"""The features of the `robust` study."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from myoflow.signal.chain import Step

_upper_triangle = cache(np.triu_indices)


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

    def _logarithm(self, windows: np.ndarray) -> list[np.ndarray]:
        n_windows, n_channels, n_times = windows.shape
        n_copies = self.delays + 1
        stacked = np.concatenate([windows[..., k : n_times - self.delays + k] for k in range(n_copies)], axis=1)
        powers, axes = np.linalg.eigh(stacked @ stacked.swapaxes(1, 2) / n_times)
        powers = np.maximum(powers, 0) + 1e-3 * powers.mean(axis=1, keepdims=True) + 0.01
        blocks = ((axes * np.log(powers)[:, None]) @ axes.swapaxes(1, 2)).reshape(
            n_windows, n_copies, n_channels, n_copies, n_channels
        )
        # Blocks at the same lag estimate the same thing, so they are averaged.
        by_lag = [blocks.diagonal(lag, 1, 3).mean(axis=-1) for lag in range(n_copies)]
        rows, columns = _upper_triangle(n_channels)
        return [by_lag[0][:, rows, columns], *(block.reshape(n_windows, -1) for block in by_lag[1:])]

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        windows = windows / np.float32(np.sqrt(self.rest_power))
        slopes = np.diff(windows)
        amplitude, length = np.abs(windows).mean(axis=2), np.abs(slopes).mean(axis=2)
        crossings = [(x[..., 1:] * x[..., :-1] < 0).mean(axis=2) for x in (windows, slopes)]
        shares = amplitude / (amplitude.mean(axis=1, keepdims=True) + 0.1)
        amplitudes = [np.log(amplitude + 0.1), np.log(length + 0.1), np.sqrt(amplitude), shares]
        return np.concatenate([*self._logarithm(windows), *amplitudes, *crossings], axis=1, dtype=np.float32)
