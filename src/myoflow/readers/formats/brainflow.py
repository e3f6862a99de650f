"""BrainFlow: tab-separated with no header, so the board decides what each column is."""

import re

from myoflow.core.errors import MyoflowError
from myoflow.readers.boards import board_named, boards
from myoflow.readers.columns.column import Column
from myoflow.readers.log import ReadOptions
from myoflow.readers.tabular import Description
from myoflow.readers.text.layout import Layout


def describe(layout: Layout, columns: list[Column], options: ReadOptions) -> Description | None:
    name, row = layout.file.name, layout.rows[-1]
    width = sum(layout.numeric)
    # Every board ends its rows with Unix seconds and a marker.
    clocked = not layout.names and width > 8 and len(row) >= width and re.fullmatch(r"1\d{9}[.,]\d+", row[width - 2])
    if options.board is None and not clocked:
        return None
    if options.board is None and not options.channels:
        fitting = [key for key, board in boards().items() if board.n_columns == width]
        raise MyoflowError(
            f"{name}: a BrainFlow log does not say which columns are EMG. Set `board` (--board) to one of "
            f"{', '.join(fitting or boards())}{f', which have {width} columns' * bool(fitting)}, or give `channels` "
            "(--channels 1-8) and `rate_hz` (--rate)."
        )
    board = board_named(options.board) if options.board else None
    if board and board.n_columns != width:
        raise MyoflowError(f"{name}: {options.board} writes {board.n_columns} columns, not {width}. Fix `board`.")
    for column in columns:
        column.settle("emg" if board and column.position in board.emg_columns else "other")
        column.unit = "uV" if column.role == "emg" else ""
    # The clock column stamps arrival in bursts, too coarsely to give the rate.
    return Description("brainflow", columns, float(board.rate_hz) if board else None, settings=("board",))
