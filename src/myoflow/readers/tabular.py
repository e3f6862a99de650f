"""From described columns to a Log: the part that text, spreadsheets, arrays and Parquet share."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from myoflow.core.errors import MyoflowError
from myoflow.core.recording import RATE_TOLERANCE, Block, Segment, columns_to_signal, segments_from_codes
from myoflow.readers.columns import Column, choose_channels, common_unit, find_column, unique_names, words
from myoflow.readers.log import VALUES_PER_BLOCK, Log, ReadOptions
from myoflow.signal.timestamps import tidy_rate, timing

Types = dict[int, pa.DataType]  # by column position
Batch = dict[int, pa.Array | pa.ChunkedArray]
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_TIME_WORDS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msec|millis|milliseconds?",
    "us": "[uµμ]s|usec|micros|microseconds?",
    "ns": "ns|nanoseconds?",
}
_SHORTEST_COUNTER = 12  # rows; a shorter rise may be signal


@dataclass
class Description:
    format: str
    columns: list[Column]
    rate_hz: float | None = None
    layout: str = "none"
    warnings: list[str] = field(default_factory=list)


def _numbers(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    return np.asarray(column.to_numpy(zero_copy_only=False), np.float64)


def _clock_seconds(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Dates or times of day as seconds; NaN where they are neither."""
    import pandas as pd

    text = column.to_pandas().astype("string").str.strip().str.replace(",", ".")
    dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    if dates.notna().any():
        return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float, na_value=np.nan)
    clock = text.str.extract(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)").astype("Float64")
    return clock.to_numpy(float, na_value=np.nan) @ [3600, 60, 1]


def _seconds_per_tick(column: Column, ticks: np.ndarray, options: ReadOptions) -> float | None:
    if not column.numeric or options.time_unit:
        return _SECONDS[options.time_unit or "s"] if column.numeric else 1.0
    for unit, pattern in _TIME_WORDS.items():
        if re.search(rf"\b({pattern})\b", words(f"{column.name} {column.unit}")):
            return _SECONDS[unit]
    found = timing(ticks)
    for seconds in _SECONDS.values() if found else ():
        if 9e8 < np.nanmedian(ticks) * seconds < 4e9 and found and found.step * seconds < 2:
            return seconds  # Unix time, whose size gives its unit away
    # As milliseconds, steps this small would mean 20 kHz or more.
    return 1.0 if found and found.step <= 0.05 else None


def _counts_rows(values: np.ndarray) -> bool:
    """Whether a column (n_rows,) rises throughout like a clock, or by one step like a counter that may wrap."""
    steps = np.diff(values)
    if len(values) < _SHORTEST_COUNTER or not np.isfinite(steps).all():
        return False
    even = np.median(steps) > 0 and (steps == np.median(steps)).mean() > 0.9
    return bool(even or ((steps >= 0).all() and (steps > 0).mean() > 0.2 and (steps > 0).sum() > 10))


def _segments(path: Path, batch: Batch, label: Column | None, repetition: Column | None) -> list[Segment]:
    if label is None:
        return []
    texts = batch[label.position].cast(pa.string())
    coded = (texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts).dictionary_encode()
    tidy = [re.sub(r"^(-?\d+)[.,]0*$", r"\1", name.strip()) for name in coded.dictionary.to_pylist()]
    names = list(dict.fromkeys(tidy))
    renumbered = np.array([*map(names.index, tidy), -1])
    codes = renumbered[np.nan_to_num(_numbers(coded.indices), nan=-1).astype(int)]
    repetitions = np.nan_to_num(_numbers(batch[repetition.position])) if repetition else None
    if repetitions is not None and np.abs(repetitions).max() >= 2**31:
        raise MyoflowError(f"{path}: the repetition column holds huge numbers. Set `repetition_column`.")
    return segments_from_codes(codes, names, repetitions)


def _with_role(path: Path, columns: list[Column], role: str, wanted: int | str | None) -> Column | None:
    if wanted is None:
        return next((column for column in columns if column.role == role), None)
    column = find_column(path, columns, wanted, f"{role}_column")
    column.role = role
    return column


def tabular_log(
    path: Path, description: Description, fetch: Callable[[Types], Iterator[Batch]], options: ReadOptions
) -> Log:
    """`fetch` streams the asked-for columns, a batch of rows at a time."""
    columns, warnings = description.columns, description.warnings
    label = _with_role(path, columns, "label", options.label_column)
    repetition = _with_role(path, columns, "repetition", options.repetition_column) if label else None
    if repetition and not repetition.numeric:
        repetition = None
    channels = choose_channels(path, columns, options, warnings)
    clocks = [column for column in columns if column.role == "time" and column not in channels]
    # Where each signal has a time column, its own is the nearest before it.
    clock = max((c for c in clocks if c.position < channels[0].position), key=lambda c: c.position, default=None)
    clock = clock or next(iter(clocks), None)
    ends = [] if options.channels or len(channels) < 2 else [channels[0], channels[-1]]
    suspects = [column for column in ends if not column.role]

    types = {column.position: pa.float64() if column in suspects else pa.float32() for column in channels}
    for column in filter(None, (clock, repetition)):
        types[column.position] = pa.float64() if column.numeric else pa.string()
    if label and label not in channels:
        types[label.position] = pa.string()
    batches = (batch for batch in fetch(types) if len(batch[channels[0].position]))
    first = next(batches, None)
    if first is None:
        raise MyoflowError(f"{path}: it holds no samples. Export or record it again.")

    counters = [column for column in suspects if _counts_rows(_numbers(first[column.position]))]
    if counters and not all(_counts_rows(_numbers(first[column.position])) for column in channels):
        channels = [column for column in channels if column not in counters]
        names = " and ".join(column.title for column in counters)
        warnings.append(f"Left out, as rising like a counter or a clock: {names}. `channels` selects it.")

    def ticks(batch: Batch, column: Column) -> np.ndarray:
        return (_numbers if column.numeric else _clock_seconds)(batch[column.position])

    tick = _seconds_per_tick(clock, ticks(first, clock), options) if clock else None
    measured = timing(ticks(first, clock) * tick) if clock and tick else None
    declared = channels[0].rate_hz or description.rate_hz
    if options.rate_hz and declared and abs(options.rate_hz / declared - 1) > RATE_TOLERANCE:
        warnings.append(f"The file declares {declared:g} Hz; the given rate of {options.rate_hz:g} Hz is used.")
    if measured and measured.uneven and not (options.rate_hz or declared):
        warnings.append("The rate is the mean of uneven timestamps. If you know it, set `rate_hz`.")
    unit, factors = common_unit(channels)

    def blocks() -> Iterator[Block]:
        for batch in chain([first], batches):
            signal = columns_to_signal([batch[c.position] for c in channels], len(batch[channels[0].position]))
            if any(factor != 1 for factor in factors):
                signal *= np.array(factors, np.float32)
            times = ticks(batch, clock) * tick if clock and tick else None
            yield Block(signal, _segments(path, batch, label, repetition), times)

    log = Log(
        path=path,
        format=description.format,
        channels=unique_names(channels),
        rate_hz=options.rate_hz or declared or (tidy_rate(1 / measured.step) if measured else None),
        unit=options.unit or unit,
        blocks=blocks(),
        warnings=warnings,
        layout=description.layout,
    )
    if clock and not tick:
        log.no_rate_because = f"column {clock.title!r} has no unit (`time_unit` gives it one), so the rate is unknown"
    return log


def array_log(path: Path, description: Description, values: Callable[[int], Any], options: ReadOptions) -> Log:
    """A Log from a source that gives, for a position, a column that can be sliced."""

    def fetch(types: Types) -> Iterator[Batch]:
        arrays = {position: values(position) for position in types}
        n_rows, stride = min(map(len, arrays.values())), max(1, VALUES_PER_BLOCK // len(arrays))
        for start in range(0, n_rows, stride):
            rows = slice(start, min(n_rows, start + stride))
            yield {position: pa.array(_native(array[rows])) for position, array in arrays.items()}

    return tabular_log(path, description, fetch, options)


def _native(array: np.ndarray) -> np.ndarray:
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def samples_by_channels(path: Path, matrix: np.ndarray, options: ReadOptions, warnings: list[str]) -> np.ndarray:
    """A bare matrix as (n_samples, n_channels). Its long side is time unless `channels_in` says otherwise."""
    if matrix.ndim not in (1, 2) or matrix.dtype.kind not in "iuf" or not matrix.size:
        raise MyoflowError(
            f"{path}: the array has shape {matrix.shape} and type {matrix.dtype}. "
            "Save one recording per file, as real numbers of (samples, channels)."
        )
    matrix = matrix.reshape(len(matrix), -1)
    if options.channels_in is None and matrix.shape[1] > matrix.shape[0]:
        warnings.append(f"The array is {matrix.shape}, so rows are read as channels. `channels_in` settles it.")
        return matrix.T
    return matrix.T if options.channels_in == "rows" else matrix
