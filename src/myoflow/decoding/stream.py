"""A stream's latest samples after a chain's causal filters, with the guard that watches them."""

from collections.abc import Iterator
from itertools import takewhile
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from myoflow.bundles.format import AnyBundle
from myoflow.core.errors import MyoflowError
from myoflow.core.limits import LARGEST_SAMPLE
from myoflow.decoding.guard import Guard
from myoflow.decoding.samples import as_samples
from myoflow.signal import windows
from myoflow.signal.chain import Chain, Filter

_PIECE = 4096  # samples handled at once, which bounds the buffer


def causal_filters(chain: Chain) -> tuple[Filter, ...]:
    """Those before the first that looks ahead."""
    return tuple(takewhile(lambda stage: not stage.looks_ahead, chain.filters))


def hop_of(bundle: AnyBundle, step_ms: float | None) -> int:
    """The samples from one decision to the next; by default the bundle's own."""
    if step_ms is None:
        return bundle.chain.hop
    if not (isinstance(step_ms, Real) and 0 < step_ms <= 1e7):
        raise MyoflowError(f"Got step_ms={step_ms!r}. Allowed: a number of milliseconds above 0.")
    return windows.samples(float(step_ms), bundle.rate_hz)


def _extended(buffer: np.ndarray | None, piece: np.ndarray, keep: int) -> np.ndarray:
    """The last samples of a buffer (n_samples, n_channels), and then a piece (n_more, n_channels)."""
    return piece if buffer is None else np.concatenate([buffer[-keep:], piece])


class GuardedStream:
    """Places in it are counts of samples from its start. It keeps `n_kept` samples before its latest piece."""

    def __init__(self, chain: Chain, guard: Guard | None, n_kept: int) -> None:
        self.guard, self.count = guard, 0
        self.check_due = guard.span if guard else 0
        self._filters = [stage.stream() for stage in causal_filters(chain)]
        self._n_raw_filters, self._n_kept = chain.n_raw_filters, n_kept
        self._filtered: np.ndarray | None = None
        self._raw: np.ndarray | None = None

    def taking(self, samples: ArrayLike, channels: tuple[str, ...]) -> Iterator[int]:
        """Take samples (n_samples, n_channels) a piece at a time, and give the length of each."""
        chunk = as_samples(samples, channels)
        if not self.guard:  # which would name the fault
            chunk[np.abs(chunk) > LARGEST_SAMPLE] = np.nan
        for first in range(0, chunk.size and len(chunk), _PIECE):
            piece = chunk[first : first + _PIECE]
            self._take(piece)
            yield len(piece)

    def _take(self, piece: np.ndarray) -> None:
        for stage in self._filters[: self._n_raw_filters]:
            piece = stage(piece)
        if self.guard:
            piece = self.guard.bounded(piece)
            self._raw = _extended(self._raw, piece, self.guard.span)
        for stage in self._filters[self._n_raw_filters :]:
            piece = stage(piece)
        self._filtered = _extended(self._filtered, piece, self._n_kept)
        self.count += len(piece)

    def before(self, count: int, length: int) -> np.ndarray:
        """The filtered samples (length, n_channels) up to `count`, or as many as there are."""
        assert self._filtered is not None
        end = len(self._filtered) - (self.count - count)
        return self._filtered[max(0, end - length) : end]

    def check_up_to(self, count: int) -> None:
        """The guard keeps its own pace, whatever the decisions' is."""
        while self.guard and self._raw is not None and self.check_due <= count:
            end = len(self._raw) - (self.count - self.check_due)
            self.guard.check(self._raw[end - self.guard.span : end])
            self.check_due += self.guard.interval
