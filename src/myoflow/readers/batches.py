"""A table's rows as they stream by: some of its columns, a batch at a time."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from myoflow.core.blocks import Segment, segments_from_codes
from myoflow.core.errors import MyoflowError

Values: TypeAlias = pa.Array | pa.ChunkedArray
Types = dict[int, pa.DataType]  # by column position
Batch = dict[int, Values]
Fetch = Callable[[Types], Iterator[Batch]]


def numbers(values: Values) -> np.ndarray:
    return np.asarray(values.to_numpy(zero_copy_only=False), np.float64)


def n_rows(batch: Batch) -> int:
    return len(next(iter(batch.values())))


class Head:
    """The first `count` rows, wherever the batches happen to be cut."""

    def __init__(self, batches: Iterator[Batch], count: int) -> None:
        self.batches, self.n_rows = list[Batch](), 0
        while self.n_rows < count and (batch := next(batches, None)) is not None:
            self.batches.append(batch)
            self.n_rows += n_rows(batch)
        self.n_rows = min(self.n_rows, count)

    def values(self, position: int, count: int | None = None) -> Values:
        parts, count = [batch[position] for batch in self.batches], count or self.n_rows
        if len(parts) == 1 or len(parts[0]) >= count:
            return parts[0][:count]
        cast = (part.cast(parts[0].type) for part in parts)
        return pa.chunked_array([chunk for part in cast for chunk in getattr(part, "chunks", [part])])[:count]


def segments_of(path: Path, labels: Values | None, repetitions: Values | None) -> list[Segment]:
    """Without labels, the segments have an empty gesture and only tell the repetitions apart."""
    numbered = None if repetitions is None else np.nan_to_num(numbers(repetitions))
    if numbered is not None and np.abs(numbered).max() >= 2**31:
        raise MyoflowError(f"{path}: the repetition column holds huge numbers. Set `repetition_column`.")
    if labels is None:
        runs = [] if numbered is None else segments_from_codes(np.zeros(len(numbered), int), ["any"], numbered)
        return [segment._replace(gesture="") for segment in runs]
    texts = labels.cast(pa.string())
    coded = (texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts).dictionary_encode()
    tidy = [_label(name.strip()) for name in coded.dictionary.to_pylist()]
    codes = {name: code for code, name in enumerate(dict.fromkeys(tidy))}
    renumbered = np.array([*map(codes.__getitem__, tidy), -1])
    rows = renumbered[np.nan_to_num(numbers(coded.indices), nan=-1).astype(int)]
    return segments_from_codes(rows, list(codes), numbered)


def _label(cell: str) -> str:
    """3.0 and 3.000e+00 are the class 3."""
    if re.fullmatch(r"-?\d\.\d+[eE]\+0\d", cell) and float(cell).is_integer():
        return str(int(float(cell)))
    return "" if cell.lower() == "nan" else re.sub(r"^(-?\d+)[.,]0*$", r"\1", cell)
