"""Myo Data Capture: a timestamp in Unix microseconds, shared by pairs of rows, and eight channels."""

from myoflow.readers.columns import Column
from myoflow.readers.log import ReadOptions
from myoflow.readers.tabular import Description
from myoflow.readers.text_layout import Layout

RATE_HZ = 200.0


def describe(layout: Layout, columns: list[Column], options: ReadOptions) -> Description | None:
    if [name.lower() for name in layout.names] != ["timestamp", *(f"emg{i}" for i in range(1, 9))]:
        return None
    if not any(row[0].isdigit() and len(row[0]) == 16 for row in layout.rows):
        return None
    for column in columns[1:]:
        column.unit = "counts"
    return Description("myo", columns, RATE_HZ, layout="ring")
