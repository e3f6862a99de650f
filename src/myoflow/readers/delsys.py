"""The three CSV forms of Delsys. Signals of different rates share the rows, and slower ones end early."""

import re
from dataclasses import replace

from myoflow.readers.cells import NUMBER
from myoflow.readers.columns import Column, named_column
from myoflow.readers.log import ReadOptions
from myoflow.readers.tabular import Description
from myoflow.readers.text_layout import Layout

_EMGWORKS_LABEL = re.compile(rf"label:\s*(.*?)\s*sampling frequency:\s*({NUMBER}).*?\bunit:\s*(\S*)", re.I)
_RATE_IN_NAME = re.compile(r"(.*?)\s*\((\d+(?:[.,]\d+)?)\)")
_RATE_CELL = re.compile(rf"({NUMBER})\s*hz", re.I)


def _rate(text: str) -> float:
    return float(text.replace(",", "."))


def _emgworks(layout: Layout, columns: list[Column]) -> Description | None:
    signals = [found for line in layout.preamble if (found := _EMGWORKS_LABEL.search(line))]
    by_name = {found[1].lower(): found for found in signals}
    for column in columns:
        if found := by_name.get(re.sub(r"\s*\[.*\]$", "", column.name).lower()):
            column.rate_hz, column.unit = _rate(found[2]), found[3]
    return Description("delsys_emgworks", columns) if signals else None


def _with_sensors(columns: list[Column], sensors: list[str]) -> list[Column]:
    """A sensor's name stands only above its first column, and its channel names repeat between sensors."""
    sensor = ""
    for column, above in zip(columns, sensors + [""] * len(columns), strict=False):
        sensor = above or sensor
        column.name = f"{sensor}: {column.name}" if sensor else column.name
    return columns


def _api(layout: Layout, columns: list[Column]) -> Description | None:
    matches = [_RATE_IN_NAME.fullmatch(name) for name in layout.names]
    # Small bracketed numbers count channels; they are not rates.
    if max((_rate(found[2]) for found in matches if found), default=0) < 300:
        return None
    for position, found in enumerate(matches):
        if found:
            columns[position] = replace(named_column(position, found[1]), rate_hz=_rate(found[2]))
    sensors = layout.split(layout.preamble[-2]) if len(layout.preamble) > 1 else []
    return Description("delsys_api", _with_sensors(columns, sensors))


def _discover(layout: Layout, columns: list[Column]) -> Description | None:
    rows = [layout.split(line) for line in layout.preamble]
    at = next((i for i, row in enumerate(rows) if i > 2 and any(map(_RATE_CELL.fullmatch, row))), None)
    if at is None or not re.search("trigno|sensor mode", " ".join(layout.preamble), re.I):
        return None
    columns = [named_column(position, name) for position, name in enumerate(rows[at - 1][: layout.width]) if name]
    rates = dict(enumerate(map(_RATE_CELL.fullmatch, rows[at])))
    for column in columns:
        found = rates.get(column.position)
        column.rate_hz = _rate(found[1]) if found else None
        if not found and column.role != "time":
            column.role = "other"
    return Description("delsys_discover", _with_sensors(columns, rows[at - 3]))


def describe(layout: Layout, columns: list[Column], options: ReadOptions) -> Description | None:
    for form in (_emgworks, _discover, _api):
        if description := form(layout, columns):
            layout.ragged = form is _discover
            return description
    return None
