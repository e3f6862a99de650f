"""The plots that several reports share. Each returns a PNG."""

import io
import logging
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

BLUE, ORANGE, GREY = "#0b6aa2", "#d98e04", "#8793a1"
_NO_FONT = "No font has the characters shown as boxes. Install Noto Sans for that script, and clear matplotlib's cache."
_FONTS_OF_OTHER_SCRIPTS = re.compile(
    "Noto Sans|WenQuanYi|Droid Sans Fallback|YaHei|Yu Gothic|Malgun|Nirmala|Leelawadee|Arial Unicode|Hiragino Sans"
)
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # users' names stay text
}


def panels(rows: int = 1, columns: int = 1, size: tuple[float, float] = (9, 3.2), **shared: Any) -> tuple[Any, Any]:
    """A figure and its axes as a flat array, without pyplot's global state."""
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update(_STYLE)
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared).ravel()


def _drawn(figure: Any) -> tuple[bytes, bool]:
    """The PNG, and whether its fonts had every character."""
    buffer = io.BytesIO()
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    lacking = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in caught)
    return buffer.getvalue(), not any(found and chr(int(found[1])).isprintable() for found in lacking)


def png(figure: Any) -> bytes:
    from matplotlib import get_cachedir
    from matplotlib.font_manager import get_font_names
    from matplotlib.text import Text

    picture, is_whole = _drawn(figure)
    if not is_whole:
        others = sorted(filter(_FONTS_OF_OTHER_SCRIPTS.search, get_font_names()))
        for text in figure.findobj(Text):
            text.set_fontfamily([*text.get_fontfamily(), *others])
        picture, is_whole = _drawn(figure)
    if not is_whole:
        figure.suptitle(_NO_FONT, fontsize=7, wrap=True)
        _warn_once(f"{_NO_FONT} Matplotlib's cache is {get_cachedir()}.")
    return picture if is_whole else _drawn(figure)[0]


@cache
def _warn_once(text: str) -> None:
    logging.getLogger(__name__).warning("%s", text)


def legend(axis: Any, marker_scale: float = 1) -> None:
    if 0 < len(axis.get_legend_handles_labels()[1]) <= 16:
        axis.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, markerscale=marker_scale)


def confusion_matrix(matrix: np.ndarray, classes: Sequence[str]) -> bytes:
    """`matrix` has counts (n_classes, n_classes + 1), and its last column is 'no decision'."""
    columns = [*classes, "no onset"] if matrix[:, -1].any() else classes
    shares = 100 * matrix[:, : len(columns)] / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    side = min(9.0, 2.6 + 0.38 * len(classes))
    figure, (axis,) = panels(size=(side + 0.9, side))
    figure.colorbar(axis.imshow(shares, cmap="Blues", vmin=0, vmax=100), shrink=0.7, label="% of the true gesture")
    axis.set_xticks(range(len(columns)), columns, rotation=45, ha="right", rotation_mode="anchor")
    axis.set_yticks(range(len(classes)), classes)
    axis.set(xlabel="predicted", ylabel="true")
    for row, column in np.argwhere(shares >= 0.5) if len(classes) <= 30 else ():
        colour = "white" if shares[row, column] > 55 else "black"
        axis.text(column, row, f"{shares[row, column]:.0f}", ha="center", va="center", color=colour, fontsize=7.5)
    return png(figure)


def training_curves(curves: pd.DataFrame) -> bytes:
    """A line per `variant` of its `loss` and its `accuracy` over `epoch`."""
    figure, axes = panels(1, 2, size=(9.5, 3.2))
    for axis, measure, factor in zip(axes, ("loss", "accuracy"), (1, 100), strict=True):
        for variant, rows in curves.groupby("variant", sort=False):
            axis.plot(rows["epoch"], factor * rows[measure], label=variant, marker="." if len(rows) < 10 else "")
        axis.set(xlabel="epoch", ylabel="loss" if factor == 1 else "accuracy (%)", xlim=(0, None))
        axis.locator_params(axis="x", integer=True)
    legend(axes[1])
    return png(figure)


def bars(
    table: pd.DataFrame, label: str, *, line: tuple[str, float] | None = None, top: float | None = None, digits: int = 1
) -> bytes:
    """A group of bars per row, and a bar per column."""
    figure, (axis,) = panels(size=(min(9.5, 4.5 + 0.3 * table.size), 3.3))
    width = 0.8 / table.shape[1]
    for number, (name, values) in enumerate(table.items()):
        places = np.arange(len(table)) + (number + 0.5) * width - 0.4
        colour = (BLUE, ORANGE, GREY, "#4c9a6a")[number % 4]
        drawn = axis.bar(places, values, width, color=colour, label=name if table.shape[1] > 1 else None)
        if table.size <= 24:
            axis.bar_label(drawn, fmt=f"%.{digits}f" if values.max() <= 100 else "%.0f", fontsize=7.5)
    if line:
        axis.axhline(line[1], color="black", linestyle=":", label=line[0])
    slanted = sum(len(str(name)) + 2 for name in table.index) > 10 * figure.get_figwidth() - 20
    axis.set_xticks(
        range(len(table)), map(str, table.index), rotation=35 * slanted, ha="right" if slanted else "center"
    )
    axis.set(ylabel=label, xlabel=table.index.name, ylim=(0, top and 1.06 * top))
    legend(axis)
    return png(figure)


def lines(table: pd.DataFrame, label: str, bold: Sequence[str] = ()) -> bytes:
    """A line per column, over the index."""
    figure, (axis,) = panels(size=(7.5, 3.5))
    for name, values in table.items():
        style = (
            {"color": "black", "linewidth": 2.2, "linestyle": ("-", "--")[list(bold).index(name) % 2]}
            if name in bold
            else {}
        )
        axis.plot(values.dropna(), marker=".", label=str(name), **style)
    axis.set(xlabel=table.index.name, ylabel=label)
    axis.locator_params(axis="x", integer=True)
    axis.grid(alpha=0.25)
    legend(axis)
    return png(figure)


def traces(signals: Mapping[str, np.ndarray], rate_hz: float) -> bytes:
    """A panel per signal, each (n_samples,) or (n_samples, n_lines), over one time axis."""
    figure, axes = panels(len(signals), size=(9, 0.7 + 1.15 * len(signals)), sharex=True)
    for axis, (title, signal) in zip(axes, signals.items(), strict=True):
        axis.plot(np.arange(len(signal)) / rate_hz, signal, linewidth=0.7)
        axis.set_title(title, loc="left")
    axes[-1].set_xlabel("time (s)")
    return png(figure)
