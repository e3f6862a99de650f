"""From a column of timestamps to seconds, and to a sampling rate."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from myoflow.readers.batches import Values, numbers
from myoflow.readers.columns.column import Column
from myoflow.readers.columns.names import words
from myoflow.signal.timestamps import Timing, timing

SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_TIME_WORDS = {
    "ms": "ms|msecs?|millis|milli ?sec\\w*",
    "us": "[uµμ]s|usecs?|micros|micro ?sec\\w*",
    "ns": "ns|nanos|nano ?sec\\w*",
    "s": "s(?! time)|se[ck]s?|seconds?",  # S_Timestamp begins with the name of a device
}
_TIME_OF_DAY = r"(?:(\d\d?):)?(\d\d?):(\d\d?)(?:[.:](\d+))?"
_FASTEST_HZ = 2e4  # beyond this, timestamps with long pauses are bursts


def _text_seconds(values: Values) -> np.ndarray:
    """Dates or times of day as seconds (n_rows,); NaN where they are neither."""
    import pandas as pd

    text = values.to_pandas().astype("string").str.strip().str.replace(",", ".")
    dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    if dates.notna().any():
        return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float, na_value=np.nan)
    parts = text.str.extract(_TIME_OF_DAY)
    parts[0], parts[3] = parts[0].fillna("0"), "0." + parts[3].fillna("0")
    return parts.astype("Float64").to_numpy(float, na_value=np.nan) @ [3600, 60, 1, 1]


def holds_times(values: Values) -> bool:
    """Whether a column that is not numbers begins with dates or times of day."""
    if pa.types.is_temporal(values.type):
        return True
    return any(isinstance(cell, str) and re.search(_TIME_OF_DAY, cell) for cell in values[:5].to_pylist())


class Clock(NamedTuple):
    column: Column
    tick_s: float | None  # None where its unit is unknown
    timing: Timing | None = None  # None where it gives no rate
    trouble: str = ""

    def seconds(self, values: Values) -> np.ndarray | None:
        if self.tick_s is None:
            return None
        return numbers(values) * self.tick_s if self.column.numeric else _text_seconds(values)


def _tick_of(column: Column, ticks: np.ndarray) -> float | None:
    """The seconds in one unit of a column of numbers (n_rows,)."""
    for unit, pattern in _TIME_WORDS.items():
        if re.search(rf"\b({pattern})\b", words(f"{column.name} {column.unit}")):
            return SECONDS_IN[unit]
    if not np.isfinite(ticks).any():
        return None
    for seconds in SECONDS_IN.values():
        if 9e8 < np.nanmedian(ticks) * seconds < 4e9 and (found := timing(ticks * seconds)) and found.step < 2:
            return seconds  # Unix time, whose size gives its unit away
    # As milliseconds, steps this small would mean 20 kHz or more. Whole numbers that repeat may count anything.
    found = timing(ticks)
    is_counting = column.role != "time" and not np.nan_to_num(ticks % 1).any()
    return 1.0 if found and found.step <= 0.05 and not is_counting else None


def read_clock(column: Column, values: Values, time_unit: str | None) -> Clock:
    tick_s = 1.0 if not column.numeric else SECONDS_IN[time_unit] if time_unit else _tick_of(column, numbers(values))
    clock = Clock(column, tick_s)
    seconds = clock.seconds(values)
    if seconds is None:
        return clock._replace(trouble=f"column {column.title!r} has no unit (`time_unit` gives it one)")
    if not np.isfinite(seconds).any():
        return Clock(column, None, trouble=f"column {column.title!r} holds no times that myoflow can read")
    found = timing(seconds)
    if found is None:
        return clock._replace(trouble=f"the times in column {column.title!r} do not rise")
    has_pauses = np.nanmax(seconds) - np.nanmin(seconds) > 2 * found.step * len(seconds)
    if found.step < 1 / _FASTEST_HZ and (has_pauses or found.step < 0.1 / _FASTEST_HZ):
        return Clock(column, None, trouble=f"column {column.title!r} is stamped in too few bursts, or in another unit")
    return clock._replace(timing=found)


def clock_at_rate(column: Column, values: Values, rate_hz: float) -> Clock | None:
    """Of numbers without a unit, which still show a gap where they otherwise rise evenly."""
    ticks = numbers(values)
    if not (in_ticks := timing(ticks)) or in_ticks.uneven or (np.diff(ticks) < 0).any():
        return None
    tick_s = 1 / (rate_hz * in_ticks.step)
    return Clock(column, tick_s, timing(ticks * tick_s))
