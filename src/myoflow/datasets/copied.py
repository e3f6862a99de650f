"""Finding stretches that are sample-for-sample copies of others, as a merged file holds.

Each recording leaves a byte for each sample, and the hashes of some short runs, chosen by their content alone so that a
copy has the same ones wherever it is cut. Equal hashes are then followed both ways, byte by byte.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from myoflow.core.blocks import Segment, without

_RUN = 32  # samples behind each hash; a power of two
_ONE_IN = 16  # of the runs is kept
_FEWEST_CHANGES = 48  # from one sample to the next, in a copy; chance gives fewer, even in one quiet channel
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@cache
def _weights(n_channels: int) -> np.ndarray:
    return np.random.default_rng(0).integers(1 << 63, size=n_channels, dtype=np.uint64) * np.uint64(2) + np.uint64(1)


def _mixed(hashes: np.ndarray) -> np.ndarray:
    return (hashes ^ (hashes >> np.uint64(29))) * _MIXER


class Trace:
    """What is kept of one recording's samples. It does not depend on where the blocks were cut."""

    def __init__(self) -> None:
        self._marks, self._hashes, self._starts = [np.empty(0, np.uint8)], [np.empty(0, np.uint64)], [np.empty(0, int)]
        self._latest, self.n_samples = np.empty(0, np.uint64), 0

    def watch(self, signal: np.ndarray) -> None:
        """Take the next block (n_samples, n_channels)."""
        bits = (np.asarray(signal.T, np.float32) + np.float32(0)).view(np.uint32)  # which makes -0 into 0
        samples = _mixed(np.einsum("cs,c->s", bits, _weights(len(bits))))
        self._marks.append((samples >> np.uint64(56)).astype(np.uint8))
        runs, first = np.concatenate([self._latest, samples]), self.n_samples - len(self._latest)
        self._latest, self.n_samples = runs[1 - _RUN :].copy(), self.n_samples + len(samples)
        for length in (1 << k for k in range(_RUN.bit_length() - 1)):
            runs = _mixed(runs[:-length]) + runs[length:]
        kept = np.flatnonzero(_mixed(runs) < np.uint64(2**64 // _ONE_IN))
        self._hashes.append(runs[kept])
        self._starts.append(first + kept)

    def marks(self) -> np.ndarray:
        """A byte for each sample, (n_samples,)."""
        return np.concatenate(self._marks)

    def runs(self) -> tuple[np.ndarray, np.ndarray]:
        """The kept runs' hashes and starts, both (n_kept,)."""
        return np.concatenate(self._hashes), np.concatenate(self._starts)


@dataclass
class Traced:
    name: str
    segments: Sequence[Segment]
    trace: Trace
    stretch: float = 1.0  # of its segments against the trace, where it was resampled
    copied: Sequence[tuple[int, int]] = ()  # the start and stop of each stretch that is found to be a copy


class Copy(NamedTuple):
    recording: int
    start: int
    stop: int
    original: int  # the recording that it copies


def _agreement(one: np.ndarray, other: np.ndarray) -> int:
    """For how many of their first values (n,) they agree. It costs no more than a few times that."""
    count, step, most = 0, 64, min(len(one), len(other))
    while count < most:
        stop = min(most, count + step)
        if len(differing := np.flatnonzero(one[count:stop] != other[count:stop])):
            return count + int(differing[0])
        count, step = stop, 2 * step
    return most


def _labelled_runs(number: int, recording: Traced) -> tuple[np.ndarray, np.ndarray]:
    """Hashes (n_runs,), and for each its recording, its start, and its segment's start and stop: (n_runs, 4)."""
    hashes, starts = recording.trace.runs()
    edges = np.array(sorted(segment[:2] for segment in recording.segments), float).reshape(-1, 2) / recording.stretch
    edges = np.vstack([[0, 0], edges.round().astype(int)])
    around = edges[np.searchsorted(edges[:, 0], starts, side="right") - 1]
    inside = starts < around[:, 1]
    return hashes[inside], np.column_stack([np.full(len(starts), number), starts, around])[inside].astype(np.uint32)


def find_copies(recordings: Sequence[Traced]) -> Iterator[Copy]:
    """The first labelled occurrence is the original."""
    if not recordings:
        return
    hashes, places = map(np.concatenate, zip(*map(_labelled_runs, range(len(recordings)), recordings), strict=True))
    _, firsts, groups = np.unique(hashes, return_index=True, return_inverse=True)
    marks, done = [recording.trace.marks() for recording in recordings], (-1, 0)
    for row in np.flatnonzero(firsts[groups] != np.arange(len(groups))):
        (own, start, _, _), (original, at, low, high) = places[row].tolist(), places[firsts[groups[row]]].tolist()
        if (own, start) < done:
            continue
        before = _agreement(marks[own][:start][::-1], marks[original][low:at][::-1])
        copy = marks[own][start - before : start + _agreement(marks[own][start:], marks[original][at:high])]
        done = (own, start - before + len(copy))
        if np.count_nonzero(copy[1:] != copy[:-1]) >= _FEWEST_CHANGES:
            stretch = recordings[own].stretch
            yield Copy(own, round((start - before) * stretch), round(done[1] * stretch), original)


def leave_out_copies(recordings: Sequence[Traced]) -> list[str]:
    """Takes their labels away, and says so if there were any."""
    copies: dict[int, list[Copy]] = {}
    for copy in find_copies(recordings):
        copies.setdefault(copy.recording, []).append(copy)
    for number, own in copies.items():
        recording = recordings[number]
        recording.copied = [(copy.start, copy.stop) for copy in own]
        recording.segments = without(recording.segments, recording.copied)
    if not copies:
        return []
    first = next(iter(copies.values()))[0]
    return [
        f"{len(copies)} recording(s) hold duplicates of other stretches, which are left out so that no copy is in "
        f"both the training and the test set: samples {first.start} to {first.stop} of "
        f"{recordings[first.recording].name} are also in {recordings[first.original].name}."
    ]
