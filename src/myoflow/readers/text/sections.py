"""Text files whose own header says where the table is, and which may have more headers further down."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from myoflow.core.errors import MyoflowError
from myoflow.readers.log import ReadOptions
from myoflow.readers.text import cells
from myoflow.readers.text.file import TextFile
from myoflow.readers.text.layout import Layout, decimal_mark, is_blank

_NOT_A_ROW = rb'(?![ "\t,;]*+(?:[-+.]?\d|nan\b))'
_SAMPLE_ROWS = 24


class Remark(NamedTuple):
    line: int  # counted from 1
    n_rows_above: int
    text: str
    is_row: bool


def remarks(file: TextFile, in_rows: bytes | None = None) -> Iterator[Remark]:
    """Every line that is no row of numbers, and every row that has the text `in_rows`."""
    not_a_row = re.compile(_NOT_A_ROW, re.I)
    marked = rb"|(?=.*" + re.escape(in_rows) + rb")" if in_rows else b""
    wanted, line, n_others = re.compile(rb"\n(?:" + _NOT_A_ROW + marked + rb")(.*)", re.I), 0, 0
    for chunk in file.chunks():
        chunk, counted = b"\n" + chunk.removesuffix(b"\n"), 0
        for found in wanted.finditer(chunk):
            line += chunk.count(b"\n", counted, found.start() + 1)
            counted, is_row = found.start() + 1, not not_a_row.match(found[1])
            yield Remark(line, line - 1 - n_others, found[1].decode(), is_row)
            n_others += not is_row
        line += chunk.count(b"\n", counted)


def lines_from(file: TextFile, first: int, count: int | None = None) -> Iterator[str]:
    lines = (line for chunk in file.chunks(1 << 16) for line in chunk.removesuffix(b"\n").split(b"\n"))
    return (line.decode() for line in islice(lines, first - 1, None if count is None else first - 1 + count))


def delimiter_in(line: str, options: ReadOptions) -> str:
    """Of a header line that is known to have several cells."""
    if options.delimiter:
        return cells.DELIMITERS.get(options.delimiter, options.delimiter)
    return next((mark for mark in "\t;|" if mark in line), ",")


def declared_layout(
    file: TextFile,
    options: ReadOptions,
    delimiter: str,
    span: tuple[int, int | None],
    tidy: Callable[[bytes], bytes] | None = None,
) -> Layout:
    """The table between the lines `span`. `tidy` empties what is no data, and keeps the count of lines."""
    first, last = span
    text = "\n".join(lines_from(file, first, min(_SAMPLE_ROWS, max(0, last - first + 1)) if last else _SAMPLE_ROWS))
    lines = (tidy(text.encode()).decode() if tidy else text).split("\n")
    rows = [cells.split(line, delimiter) for line in lines if not is_blank(line)]
    rows = [row for row in rows if any(map(cells.is_number, row))]
    if not rows:
        raise MyoflowError(f"{file.name}, line {first}: no samples follow the header. Export the file again.")
    width = sorted(map(len, rows))[len(rows) // 2]
    values = [cell for row in rows for cell in row[:width] if cells.is_number(cell)]
    has_commas = any("," in value for value in values)
    return Layout(
        file=file,
        split=lambda line: cells.split(line, delimiter),
        delimiter=delimiter,
        # Devices write no thousands separators, so a comma is a decimal mark.
        decimal=options.decimal or ("," if has_commas else decimal_mark(file, values, delimiter, options)),
        numeric=[any(cells.is_number(row[k]) for row in rows if k < len(row)) for k in range(width)],
        preamble=[],
        names=[],
        first_line=first,
        rows=rows,
        last_line=last,
        tidy=tidy,
    )


def chosen_number(file: TextFile, options: ReadOptions, count: int, what: str) -> int:
    """The place, from 0, of the block or section that `variable` numbers from 1."""
    if options.variable is None or options.variable not in map(str, range(1, count + 1)):
        raise MyoflowError(f"{file.name}: set `variable` to the number of a {what}, from 1 to {count}.")
    return int(options.variable) - 1
