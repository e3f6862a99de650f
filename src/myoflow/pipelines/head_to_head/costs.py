"""The figure of accuracy against what each model costs."""

import pandas as pd

from myoflow.pages import figures
from myoflow.reporting.names import PROTOCOLS

_COSTS = ("parameters", "window (ms)", "ms per decision")
_MARKERS = "osD^vP*X<>"


def _short(value: float) -> str:
    return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k" if value >= 1e4 else f"{value:g}"


def against_costs(percent: pd.DataFrame, costs: pd.DataFrame) -> bytes:
    """Both have a row per study. A row of panels per protocol, and a column per cost."""
    n_protocols = percent.shape[1]
    figure, axes = figures.panels(n_protocols, 3, size=(9.5, 0.9 + 2.2 * n_protocols), sharex="col", sharey="row")
    for row, protocol in zip(axes.reshape(n_protocols, 3), percent, strict=True):
        row[0].set_ylabel(f"accuracy (%) on\n{PROTOCOLS[str(protocol)]}")
        for axis, cost in zip(row, _COSTS, strict=True):
            for number, (study, value) in enumerate(costs[cost].astype(float).items()):
                marker = _MARKERS[number % len(_MARKERS)]
                axis.plot(value, percent[protocol][study], marker, markersize=7, alpha=0.85, label=study)
            axis.grid(alpha=0.25)
    for axis, cost in zip(axes[-3:], _COSTS, strict=True):
        axis.set(xlabel=cost, xscale="linear" if cost == "window (ms)" else "log")
        axis.xaxis.set_major_formatter(lambda value, _: _short(value))
        axis.xaxis.set_minor_formatter("")
    axes[-2].set_xlim(left=0)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figures.png(figure)
