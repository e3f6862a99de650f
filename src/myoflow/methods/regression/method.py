"""What a regression method is, and what it gives."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from myoflow.methods.parts.labelled import LabelledWindows
from myoflow.methods.parts.method import BaseMethod
from myoflow.signal.chain import Chain, Step

_MARGIN = 0.25  # of a target's range, by which an estimate may pass what training saw
_AT_THE_END, _OFTEN = 0.02, 0.1  # a target that so often lies so near an end of its range cannot pass it


class Regressor(Protocol):
    @property
    def n_parameters(self) -> int: ...

    def estimates(self, inputs: np.ndarray) -> np.ndarray:
        """The chain's output (n_windows, ...) to (n_windows, n_targets)."""


def spreads_of(values: np.ndarray) -> np.ndarray:
    """The standard deviations (n_columns,) of values (n_rows, n_columns), with 1 for a constant."""
    spreads = values.std(axis=0)
    return np.where(spreads > 1e-7 * np.abs(values).max(axis=0), spreads, 1)


@dataclass(frozen=True)
class TargetRanges:
    """What training saw of the targets. Each array has shape (n_targets,)."""

    lowest: np.ndarray
    highest: np.ndarray
    resting: np.ndarray  # while the muscles were quietest
    floor: np.ndarray  # of an estimate
    ceiling: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, levels: np.ndarray) -> Self:
        """From windows' targets (n_windows, n_targets) and their levels of activity (n_windows,)."""
        lowest, highest = values.min(axis=0), values.max(axis=0)
        width = highest - lowest

        def margin_at(end: np.ndarray) -> np.ndarray:
            is_a_stop = (np.abs(values - end) <= _AT_THE_END * width).mean(axis=0) >= _OFTEN
            return np.where(is_a_stop, 0, _MARGIN * width)

        resting = np.median(values[levels <= np.percentile(levels, 10)], axis=0)
        return cls(lowest, highest, resting, lowest - margin_at(lowest), highest + margin_at(highest))

    def bounded(self, estimates: np.ndarray) -> np.ndarray:
        """Of shape (n_windows, n_targets)."""
        return np.clip(estimates, self.floor, self.ceiling)


@dataclass(frozen=True)
class RegressionModel:
    chain: Chain
    regressor: Regressor
    ranges: TargetRanges
    warm_up: int  # samples until the first estimate; they also stand in for the rest of its window

    def estimates(self, inputs: np.ndarray) -> np.ndarray:
        """The chain's output (n_windows, ...) to (n_windows, n_targets)."""
        return self.ranges.bounded(self.regressor.estimates(inputs))


@dataclass(frozen=True)
class RegressionMethod(BaseMethod):
    """Its windows' `labels` are their targets at their last sample, (n_windows, n_targets)."""

    def window_ms(self, training_s: float) -> float | None:
        """For so much training signal; None for the usual window."""
        return None

    def train(self, training: LabelledWindows) -> tuple[tuple[Step, ...], Regressor]:
        raise NotImplementedError
