"""Delimited text: each device's module gets a look at the table, and what none claims is plain text."""

import re
from pathlib import Path

from myoflow.readers import brainflow, delsys, myo, noraxon, openbci, opensignals
from myoflow.readers.cells import NUMBER
from myoflow.readers.columns import Column, named_column
from myoflow.readers.log import Log, ReadOptions
from myoflow.readers.tabular import Description, tabular_log
from myoflow.readers.text_file import TextFile
from myoflow.readers.text_layout import Layout, detect_layout
from myoflow.readers.text_rows import Rows

_DEVICES = (opensignals, openbci, noraxon, delsys, myo, brainflow)
_DECLARED_RATE = re.compile(
    rf"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|fs)\b[\s\"]*(?:[(\[](k?)hz[)\]])?[\s:=,;|\"]*({NUMBER})\s*(k?)",
    re.I,
)


def _columns(layout: Layout) -> list[Column]:
    names = layout.names + [""] * layout.width
    columns = [named_column(i, names[i], numeric=numeric) for i, numeric in enumerate(layout.numeric)]
    if layout.names and not layout.names[0]:
        columns[0].role = "other"  # the row index that pandas and R write
    return columns


def _plain(layout: Layout, columns: list[Column]) -> Description:
    description = Description("text" if layout.delimiter else "serial_monitor", columns)
    for line in layout.preamble:
        # 1,000 and 1.000 may each be one or a thousand.
        if (found := _DECLARED_RATE.search(line)) and not re.fullmatch(r"\d\d?[.,]\d{3}", found[2]):
            description.rate_hz = float(found[2].replace(",", ".")) * (1000 if found[1] or found[3] else 1) or None
    if not layout.names and layout.width > 2 and layout.rows[0] == [str(i) for i in range(layout.width)]:
        description.warnings.append(
            f"Line {layout.first_line} was read as samples. If it numbers the columns, set `skip_rows`."
        )
    for column in columns:
        cell = "".join(layout.rows[-1][column.position : column.position + 1])
        if not (column.numeric or column.role) and (column.name or re.match(r"[-+]?\d", cell)):
            description.warnings.append(f"Left out, as not numbers: {column.title} (such as {cell[:20]!r}).")
    return description


def open_text(path: Path, options: ReadOptions, name: Path | None = None) -> Log:
    layout = detect_layout(TextFile(path, options.encoding, name), options)
    columns = _columns(layout)
    claims = (device.describe(layout, columns, options) for device in _DEVICES)
    description = next(filter(None, claims), None) or _plain(layout, columns)
    return tabular_log(
        layout.file.name,
        description,
        lambda types: iter(Rows(layout, types, options, description.warnings)),
        options,
    )
