"""BrainFlow: tab-separated with no header, so the board decides what each column is."""

import re
from typing import NamedTuple

from myoflow.core.errors import MyoflowError
from myoflow.readers.columns import Column
from myoflow.readers.log import ReadOptions
from myoflow.readers.tabular import Description
from myoflow.readers.text_layout import Layout


class _Board(NamedTuple):
    n_columns: int
    n_channels: int
    rate_hz: float


_BOARDS = {"cyton": _Board(24, 8, 250), "cyton_daisy": _Board(32, 16, 125), "ganglion": _Board(15, 4, 200)}


def describe(layout: Layout, columns: list[Column], options: ReadOptions) -> Description | None:
    name, row = layout.file.name, layout.rows[-1]
    width = sum(layout.numeric)
    # Every board ends its rows with Unix seconds and a marker.
    clocked = not layout.names and width > 8 and len(row) >= width and re.fullmatch(r"1\d{9}[.,]\d+", row[width - 2])
    if options.board is None and not clocked:
        return None
    if options.board is None and not options.channels:
        fitting = "".join(f" ({key} has {width} columns)" for key, b in _BOARDS.items() if b.n_columns == width)
        raise MyoflowError(
            f"{name}: a BrainFlow log does not say which columns are EMG. Set `board` (--board) to one of "
            f"{', '.join(_BOARDS)}{fitting}, or give `channels` (--channels 1-8) and `rate_hz` (--rate)."
        )
    board = _BOARDS.get(options.board or "")
    if board and board.n_columns != width:
        raise MyoflowError(f"{name}: {options.board} writes {board.n_columns} columns, not {width}. Fix `board`.")
    for column in columns:
        column.settle("emg" if board and 1 <= column.position <= board.n_channels else "other")
        column.unit = "uV" if column.role == "emg" else ""
    # The clock column stamps arrival in bursts, too coarsely to give the rate.
    return Description("brainflow", columns, float(board.rate_hz) if board else None, settings=("board",))
