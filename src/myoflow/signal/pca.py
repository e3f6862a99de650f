"""Principal components of the channels: per trial as in Akter et al. (2023), or one shared basis."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from myoflow.signal.chain import Step

_VARIMAX_ROUNDS = 200


def _centred(windows: np.ndarray) -> np.ndarray:
    return windows - windows.mean(axis=2, keepdims=True)


def channel_covariances(windows: np.ndarray) -> np.ndarray:
    """Windows (n_windows, n_channels, n_times) to (n_windows, n_channels, n_channels)."""
    centred = _centred(windows)
    return (centred @ centred.swapaxes(1, 2)).astype(np.float64) / windows.shape[2]


def principal_axes(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Variances in falling order, and axes as rows, each signed so that its largest loading is positive.

    `covariance` and the axes have shape (..., n_channels, n_channels), and the variances (..., n_channels).
    """
    variances, columns = np.linalg.eigh(covariance)
    axes = columns[..., ::-1].swapaxes(-1, -2)
    largest = np.take_along_axis(axes, np.abs(axes).argmax(axis=-1, keepdims=True), -1)
    return np.maximum(variances[..., ::-1], 0), axes * np.sign(largest)


def varimax(axes: np.ndarray) -> np.ndarray:
    """Axes (n_components, n_channels), turned within their span so that each loads on few channels (Kaiser, 1958)."""
    turned = axes
    for _ in range(_VARIMAX_ROUNDS):
        gradient = turned**3 - turned * (turned**2).mean(axis=1, keepdims=True)
        left, _, right = np.linalg.svd(gradient @ axes.T)
        turned = left @ right @ axes
    return turned


def _shares(variances: np.ndarray) -> np.ndarray:
    return variances / np.maximum(variances.sum(axis=-1, keepdims=True), np.finfo(float).tiny)


def _fewest(shares: np.ndarray, variance: float) -> int:
    """The number of `shares` (n_channels,) that reach `variance`."""
    return min(len(shares), int(np.searchsorted(np.cumsum(shares), variance - 1e-9)) + 1)


def _typical_spread(variances: np.ndarray) -> float:
    return float(np.sqrt(np.median(variances))) or 1.0


@dataclass(frozen=True)
class TrialPca(Step):
    """Each trial is projected on its own axes. Only their count and a common scale are fitted.

    Windows (n_windows, n_channels, n_times) become (n_windows, count, n_times).
    """

    variance: float
    count: int = 0
    scale: float = 1.0
    shares: np.ndarray | None = None

    def fitted(self, batches: Iterable[np.ndarray]) -> Self:
        variances = np.concatenate([np.linalg.eigvalsh(channel_covariances(b))[:, ::-1] for b in batches])
        shares = _shares(np.maximum(variances, 0)).mean(axis=0)
        count = _fewest(shares, self.variance)
        return replace(self, count=count, scale=_typical_spread(variances[:, 0]), shares=shares)

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        axes = principal_axes(channel_covariances(windows))[1][:, : self.count]
        return (axes / self.scale).astype(np.float32) @ _centred(windows)


@dataclass(frozen=True)
class SharedPca(Step):
    """One basis for all trials, which keeps the information of which electrodes were active.

    Windows (n_windows, n_channels, n_times) become (n_windows, count, n_times).
    """

    variance: float
    axes: np.ndarray | None = None  # (n_components, n_channels)
    scale: float = 1.0
    shares: np.ndarray | None = None

    @property
    def count(self) -> int:
        return 0 if self.axes is None else len(self.axes)

    def fitted(self, batches: Iterable[np.ndarray]) -> Self:
        sums, powers = [], []
        for batch in batches:
            covariances = channel_covariances(batch)
            sums.append(covariances.sum(axis=0))
            powers.append(np.trace(covariances, axis1=1, axis2=2))
        variances, axes = principal_axes(np.sum(sums, axis=0))
        shares = _shares(variances)
        scale = _typical_spread(np.concatenate(powers) * shares[0])
        return replace(self, axes=axes[: _fewest(shares, self.variance)], scale=scale, shares=shares)

    def rotated(self) -> Self:
        assert self.axes is not None, "fit the step first"
        return replace(self, axes=varimax(self.axes))

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        assert self.axes is not None, "fit the step first"
        return (self.axes / self.scale).astype(np.float32) @ _centred(windows)
