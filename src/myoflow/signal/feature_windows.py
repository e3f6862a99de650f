"""The windows that classic features are computed on. Overlapping ones share their running sums."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from myoflow.signal.windows import cut, regular_sums, window_sums

TINY = 1e-30  # keeps a flat channel's ratios and logarithms finite
_MOST_OVERLAPS = 32  # past these, running sums are quicker
T = TypeVar("T")


class FeatureWindows:
    """Windows of one signal `x`, shape (n_channels, n_samples), with what several features need."""

    def __init__(self, x: np.ndarray, starts: np.ndarray, length: int, wamp_threshold: float, rate_hz: float) -> None:
        self.x, self.starts, self.length = x, starts, length
        self.wamp_threshold, self.rate_hz = wamp_threshold, rate_hz
        step = int(starts[1]) if len(starts) > 1 else length  # so that one alone is summed as among others
        is_regular = length <= step * _MOST_OVERLAPS and np.array_equal(starts, step * np.arange(len(starts)))
        self._step = step if is_regular else None
        self.overlap = step < length
        self._shared: dict[Callable, object] = {}

    def shared(self, compute: Callable[["FeatureWindows"], T]) -> T:
        """`compute` on these windows, done once."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]  # type: ignore[return-value]

    def total(self, values: np.ndarray, length: int | None = None) -> np.ndarray:
        """Sums (n_windows, n_channels) of values (n_channels, n_samples - k), each of which looks k samples ahead.

        With a `length`, only of each window's first so many.
        """
        length = length or self.length - (self.x.shape[1] - values.shape[1])
        if self._step:
            return regular_sums(values, self._step, len(self.starts), length)
        return window_sums(values, self.starts, length)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """As `total`, over the window's length."""
        return self.total(values) / self.length

    def cut(self) -> np.ndarray:
        """A copy, shape (n_windows, n_channels, length)."""
        return cut(self.x.T, self.starts, self.length)

    @cached_property
    def slope(self) -> np.ndarray:
        return np.diff(self.x)

    @cached_property
    def step_size(self) -> np.ndarray:
        return np.abs(self.slope)

    # Each of these has shape (n_windows, n_channels).

    @cached_property
    def absolute_sum(self) -> np.ndarray:
        return self.total(np.abs(self.x))

    @cached_property
    def waveform_length(self) -> np.ndarray:
        return self.total(self.step_size)

    @cached_property
    def slope_length(self) -> np.ndarray:
        return self.total(np.abs(np.diff(self.slope)))

    @cached_property
    def energy(self) -> np.ndarray:
        return self.total(self.x**2)

    @cached_property
    def slope_energy(self) -> np.ndarray:
        return self.total(self.slope**2)

    @cached_property
    def curvature_energy(self) -> np.ndarray:
        return self.total(np.diff(self.slope) ** 2)


# To (n_windows, n_values).
Feature = Callable[[FeatureWindows], np.ndarray]
