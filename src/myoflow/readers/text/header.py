"""The rows above a text table: its columns' names, and their units."""

import re
from itertools import pairwise
from typing import NamedTuple

from myoflow.readers.columns.names import OTHER_UNITS, role_of, voltage_unit
from myoflow.readers.text.cells import as_float, is_missing, is_number

_NO_UNIT = re.compile(r"[-–—_.?*]*|n/?a|none|no[ _]?units?|unitless", re.I)
_UNIT = re.compile(r"[muµμn]?s|m?sec|seconds?|counts?|a\.?u\.?|k?hz|adc|lsb|bits?", re.I)
_FEWEST_TO_BE_SURE = 4  # whole numbers in a row, such as 0,1,2,3, that are no samples


class ColumnHeadings(NamedTuple):
    names: list[str]
    units: list[str]  # empty without a row of them


def trimmed(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def counts_up(row: list[str]) -> bool:
    """Whether the row's numbers are 0, 1, 2... or 1, 2, 3..."""
    cells = [cell for cell in row if is_number(cell)]
    return bool(cells) and any(cells == [str(k) for k in range(first, first + len(cells))] for first in (0, 1))


def _is_a_run(cells: list[str]) -> bool:
    """Made-up samples may count up in every row."""
    numbers = [as_float(cell) for cell in cells]
    return all(following - number == 1 for number, following in pairwise(numbers))


def numbers_its_columns(row: list[str], numeric: list[bool | None], above: list[str], below: list[list[str]]) -> bool:
    """Whether a row with numbers in it is a header, as in 'time,0,1,2'. `below` are some rows of the data."""
    cells = [cell for cell in row if is_number(cell)]
    out_of_place = [c for c, kind in zip(row, numeric, strict=False) if kind and not (is_number(c) or is_missing(c))]
    if not cells or len(trimmed(row)) < sum(kind is not None for kind in numeric) - 1:
        return False
    if not counts_up(row):
        are_labels = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
        return are_labels and any(map(role_of, out_of_place))
    if out_of_place or not row[0] or any(role_of(cell) == "label" for cell in row):
        return True
    has_its_header = len(trimmed(above)) >= len(trimmed(row)) and not any(map(is_number, above))
    has_their_label = any(cell and not is_number(cell) and any(cell in other for other in below) for cell in row)
    if has_its_header or has_their_label:
        return False
    values = [[cell for cell in other if is_number(cell)] for other in below if other != row]
    are_fractions = all(any(not cell.lstrip("+-").isdigit() for cell in other[1:]) for other in values)
    is_sure = len(cells) >= _FEWEST_TO_BE_SURE or (len(cells) > 1 and are_fractions)
    return is_sure and bool(values) and not _is_a_run(values[0])


def _bare(unit: str) -> str:
    return unit[1:-1].strip() if re.fullmatch(r"\(.*\)|\[.*\]", unit) else unit


def _is_unit(cell: str) -> bool:
    unit = _bare(cell)
    known = _NO_UNIT.fullmatch(unit) or _UNIT.fullmatch(unit) or OTHER_UNITS.fullmatch(unit.lower())
    return bool(known or voltage_unit(unit)) or unit != cell


def _are_units(row: list[str], above: list[str]) -> bool:
    if all(map(_is_unit, row)):
        return True
    if sum(map(bool, above)) < max(2, sum(map(bool, row))):
        return False
    # Names differ from each other and often say what they are; units do neither.
    repeats = len(set(row)) < len(row) and len(set(above)) == len(above)
    is_named_above = "emg" in map(role_of, above) and "emg" not in map(role_of, row)
    units = [cell for cell in row if cell and _is_unit(cell)]
    has_units = 2 * len(units) > len(row) or not all(map(role_of, units))
    return repeats or is_named_above or has_units


def with_units(names: list[str], units: list[str]) -> ColumnHeadings:
    units = ["" if _NO_UNIT.fullmatch(_bare(unit)) else _bare(unit) for unit in units] + [""] * len(names)
    titles = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]
    return ColumnHeadings(titles, units[: len(names)])


def headings(rows: list[list[str]], is_numbered: bool) -> ColumnHeadings:
    """From the last one or two rows above the data. With `is_numbered`, numbers in them are names."""
    rows = [trimmed(row) for row in rows]
    if not rows or (sum(map(is_number, rows[-1])) > len(rows[-1]) / 2 and not is_numbered):
        return ColumnHeadings([], [])
    if len(rows) == 2 and not is_numbered and _are_units(rows[1], rows[0]):
        return with_units(*rows)
    return ColumnHeadings(rows[-1], [])
