"""Samples that a radio dropped, which only a board's packet counter tells of."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from myoflow.core.blocks import LONGEST_FILLED_S

GANGLION_CYCLE = 100  # its hundreds only tell how a packet is compressed
_LONGEST_GAP = 256  # samples; a larger jump is rather a counter that began anew
_STALE_ROWS = 10  # a log may begin with what an earlier stream left in the buffer
_STEPS_TO_LEARN = 8
_REGULAR_SHARE = 0.25  # of the steps are the usual one, or it is no counter
_MOST_KINDS_OF_STEP = 1000


@dataclass(frozen=True)
class PacketCounter:
    """In a board's first column."""

    rate_hz: float
    cycle: int | None = None  # after which it wraps, where that is known

    @property
    def longest_filled(self) -> int:
        return max(1, round(LONGEST_FILLED_S * self.rate_hz))


class LossCounter:
    """Learns how the board counts: a Daisy in steps of two, and a Ganglion with two samples to a count."""

    def __init__(self, counter: PacketCounter) -> None:
        self._cycle, self._steps = counter.cycle, Counter[float]()
        self._last, self._n_rows = np.nan, 0
        self._lowest, self._highest = np.inf, -np.inf

    def _steps_to(self, counts: np.ndarray) -> np.ndarray:
        """From the count before each of these (n_rows,); 0 where that is unknown."""
        steps = np.nan_to_num(np.diff(counts, prepend=self._last))
        steps[: max(0, _STALE_ROWS - self._n_rows)] = 0
        self._last, self._n_rows = counts[-1], self._n_rows + len(counts)
        self._lowest = np.fmin.reduce(counts, initial=self._lowest)
        self._highest = np.fmax.reduce(counts, initial=self._highest)
        return steps % self._cycle if self._cycle else steps

    def lost_before(self, counts: np.ndarray) -> np.ndarray:
        """How many samples are missing before each of the next rows, by their counts (n_rows,)."""
        none = np.zeros(len(counts), int)
        if not len(counts):
            return none
        steps = self._steps_to(np.where(np.abs(counts) < 2**53, counts, np.nan))
        if len(self._steps) < _MOST_KINDS_OF_STEP:
            self._steps.update(dict(zip(*np.unique(steps[steps > 0], return_counts=True), strict=True)))
        n_steps = self._steps.total()
        if n_steps < _STEPS_TO_LEARN or len(self._steps) >= _MOST_KINDS_OF_STEP:
            return none
        usual, n_usual = self._steps.most_common(1)[0]
        if n_usual < _REGULAR_SHARE * n_steps:
            return none
        steps[steps < 0] += self._highest - self._lowest + usual  # the shortest cycle that fits
        rows_to_a_count = max(1, round((self._n_rows - _STALE_ROWS) / n_steps))
        return np.clip((np.round(steps / usual) - 1) * rows_to_a_count, 0, _LONGEST_GAP).astype(int)
