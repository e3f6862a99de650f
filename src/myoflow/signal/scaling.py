"""Scalers. What they learn comes from the batches given to `fitted`, which are training data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from myoflow.signal.chain import Step


def _nonzero(scale: np.ndarray) -> np.ndarray:
    return np.where(scale > 0, scale, 1).astype(np.float32)


@dataclass(frozen=True)
class Standardise(Step):
    """Zero mean and unit variance over `axes` of a batch (n_windows, ...)."""

    axes: tuple[int, ...] = (0,)
    mean: np.ndarray | None = None
    scale: np.ndarray | None = None

    def fitted(self, batches: Iterable[np.ndarray]) -> Self:
        counts, means, variances = [], [], []
        for batch in batches:
            counts.append(len(batch))
            means.append(batch.mean(self.axes, keepdims=True, dtype=np.float64))
            variances.append(batch.var(self.axes, keepdims=True, dtype=np.float64))
        mean = np.average(means, 0, counts)
        spread = np.sqrt(np.average(np.array(variances) + (means - mean) ** 2, 0, counts))
        # A feature that varies only by rounding is constant.
        return replace(self, mean=mean.astype(np.float32), scale=_nonzero(spread * (spread > 1e-7 * abs(mean))))

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        return (windows - self.mean) / self.scale


@dataclass(frozen=True)
class MinMax(Step):
    """Scale to 0..1 by the extremes of the training data, of each of its channels, or of each window.

    Windows (n_windows, n_channels, n_times) keep their shape.
    """

    scope: str  # training, training_channel or window
    low: np.ndarray | None = None
    high: np.ndarray | None = None

    def fitted(self, batches: Iterable[np.ndarray]) -> Self:
        if self.scope == "window":
            return self
        axes = (0, 2) if self.scope == "training_channel" else None
        extremes = [(batch.min(axes, keepdims=True), batch.max(axes, keepdims=True)) for batch in batches]
        return replace(self, low=np.min(extremes, (0, 1)), high=np.max(extremes, (0, 1)))

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        low = windows.min((1, 2), keepdims=True) if self.low is None else self.low
        high = windows.max((1, 2), keepdims=True) if self.high is None else self.high
        return (windows - low) / _nonzero(high - low)


@dataclass(frozen=True)
class MaxAbs(Step):
    """Scale each channel to -1..1. Magnitudes past the training data's `percentile` are clipped.

    Windows (n_windows, n_channels, n_times) keep their shape.
    """

    percentile: float = 100.0
    scale: np.ndarray | None = None

    def fitted(self, batches: Iterable[np.ndarray]) -> Self:
        magnitudes = np.concatenate([np.abs(batch) for batch in batches])
        return replace(self, scale=_nonzero(np.percentile(magnitudes, self.percentile, (0, 2), keepdims=True)))

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        return np.clip(windows / self.scale, -1, 1)


@dataclass(frozen=True)
class ZeroLeadIn(Step):
    """Put zeros where the signal before an onset was.

    Windows (n_windows, n_channels, n_times) become (n_windows, n_channels, length + n_times).
    """

    length: int

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        return np.concatenate([np.zeros((*windows.shape[:2], self.length), np.float32), windows], axis=2)
