"""A table of markers beside a signal: when each gesture begins, and its code."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from myoflow.readers.columns.names import role_of, words
from myoflow.readers.log import Event
from myoflow.readers.variables.container import Variables, parent_of

_MARKER_WORD = re.compile(r"\b(markers?|mrk|events?|trig|triggers?|cues?|annotations?)\b")
_TIME_WORD = re.compile(r"\b(t|times?|timestamps?|onsets?|latency|pos|samples?)\b")
_NO_CODE_WORD = re.compile(r"\b(dur|durations?|urevent|end|offset)\b")
_FEWEST_SAMPLES_A_MARKER = 10


class Markers(NamedTuple):
    names: tuple[str, ...]  # of the variables that hold them
    times: np.ndarray  # (n_markers,), in a unit that the file does not state
    codes: np.ndarray  # (n_markers,)

    @property
    def title(self) -> str:
        return " with ".join(self.names)


def _are_times(values: np.ndarray) -> bool:
    return values.dtype.kind != "U" and bool((np.diff(values.astype(float)) > 0).all())


def _are_codes(values: np.ndarray) -> bool:
    return values.dtype.kind == "U" or bool((np.isfinite(values) & (values == np.round(values))).all())


def _in_tables(arrays: dict[str, np.ndarray]) -> Iterator[Markers]:
    """Two columns or two rows, in either order. A third of zeros, as MNE-Python writes, is passed over."""
    for name, array in arrays.items():
        if array.ndim != 2 or array.dtype.kind == "U":
            continue
        for table in (array.T, array):
            columns = [column for column in table if column.any()] if len(table) <= 3 else []
            if len(columns) != 2:
                continue
            times, codes = sorted(columns, key=lambda column: (not _are_times(column), -float(column[-1])))
            is_telling = _MARKER_WORD.search(words(name)) or (not _are_times(codes) and role_of(name) != "other")
            if _are_times(times) and _are_codes(codes) and is_telling:
                yield Markers((name,), times, codes)
                break


def _in_pairs(arrays: dict[str, np.ndarray]) -> Iterator[Markers]:
    """Such as marker_time with marker_code, or the fields of a list of events."""
    vectors = {name: array for name, array in arrays.items() if array.ndim == 1 and _MARKER_WORD.search(words(name))}
    timed = [name for name, array in vectors.items() if _TIME_WORD.search(words(name)) and _are_times(array)]
    for time in timed:
        for name, codes in vectors.items():
            is_beside = parent_of(name) == parent_of(time) and len(codes) == len(vectors[time])
            is_other = name in timed or _NO_CODE_WORD.search(words(name))
            if is_beside and not is_other and _are_codes(codes):
                yield Markers((time, name), vectors[time], codes)


def find_markers(variables: Variables, signal: list[str], n_samples: int) -> Markers | None:
    arrays = {
        name: array
        for name, array in variables.items()
        if name not in signal and isinstance(array, np.ndarray) and array.ndim
        if 2 <= max(array.shape) <= n_samples / _FEWEST_SAMPLES_A_MARKER
    }
    found = [*_in_tables(arrays), *_in_pairs(arrays)]
    return max(found, key=lambda one: bool(_MARKER_WORD.search(words(one.title))), default=None)


def _fitting_rows(
    times: np.ndarray, clock: np.ndarray | None, n_samples: int, rate_hz: float
) -> tuple[np.ndarray | None, bool]:
    """The rows (n_markers,) at `times` (n_markers,): on the `clock` (n_samples,), or else from the first sample.

    And whether they are the file's own rows, as they are unless they follow from the rate.
    """
    if clock is not None:
        rows = np.interp(times, np.maximum.accumulate(clock), np.arange(n_samples), left=-1, right=n_samples)
        inside = rows[(rows >= 0) & (rows < n_samples)]
        if 2 * len(inside) >= len(rows) and inside[-1] - inside[0] >= _FEWEST_SAMPLES_A_MARKER * (len(inside) - 1):
            return np.maximum(rows, 0), True
    readings = [times * rate_hz, times * rate_hz / 1000, *([times] if _are_codes(times) else [])]  # s, ms and samples
    possible = [rows for rows in readings if rows[0] >= 0 and rows[-1] <= 1.01 * n_samples]
    # Markers run through a recording. In too small a unit, they would crowd at its start.
    fitting = [rows for rows in possible if rows[-1] >= n_samples / 2 or rows is readings[0]]
    if not fitting or np.ptp([rows[-1] for rows in fitting]) >= 1:
        return None, False
    return fitting[0], fitting[0] is times


def events_of(markers: Markers, clock: np.ndarray | None, n_samples: int, rate_hz: float) -> tuple[list[Event], bool]:
    """Each lasts until the next; none where their times fit in no unit, or in several. And whether they count rows."""
    known = None if clock is None or not np.isfinite(clock).all() else clock.astype(float)
    rows, count_rows = _fitting_rows(markers.times.astype(float), known, n_samples, rate_hz)
    codes = markers.codes if markers.codes.dtype.kind == "U" else markers.codes.astype(np.int64)
    if rows is None:
        return [], False
    marked = zip(rows.tolist(), codes, strict=True)
    return [Event(row / rate_hz, None, str(code)) for row, code in marked if row < n_samples], count_rows
