"""What a study's main model would be like to wear."""

import math

import pandas as pd

from myoflow.evaluation.streams import GRACE_S, stream_scores
from myoflow.pages.page import Table
from myoflow.reporting.inputs import ReportInputs, ReportSections
from myoflow.reporting.replays import replays

_ROWS = {"gesture": ("unsmoothed", ""), "steadied": ("smoothed", "steady_")}  # the name, and the metrics' prefix


def as_a_stream(inputs: ReportInputs, protocol: str, main_name: str) -> ReportSections:
    """Tables and metrics; none unless the recordings are continuous."""
    found = replays(inputs.recordings, inputs.windows, inputs.results, protocol)
    if found is None:
        return ReportSections(protocol)
    rows, metrics = [], dict[str, float]()
    for column in (column for column in _ROWS if column in found.decisions):
        scores = stream_scores(found.decisions.assign(gesture=found.decisions[column]), found.cues, found.rest)
        name, prefix = _ROWS[column]
        metrics |= {prefix + key: value for key, value in scores._asdict().items() if not math.isnan(value)}
        rows.append(
            {
                "decisions": name,
                "false activations a minute": round(scores.wrong_commands_per_minute, 2),
                "median delay (ms)": round(scores.delay_ms, 0),
                "rest taken for movement (%)": 100 * scores.rest_as_movement,
            }
        )
    minutes = (found.cues["stop_s"] - found.cues["start_s"]).sum() / 60
    pace = f"every {found.step_ms:.0f} ms" if found.step_ms else "after each onset"
    note = (
        f"The first fold's model on {minutes:.1f} minutes of the test recordings of {found.cues['subject'].nunique()} "
        f"subject(s), transitions included, deciding {pace} without a vote. A false activation is a switch to a "
        f"gesture that is neither rest, the cued one, nor the one cued {GRACE_S:g} s earlier. The delay counts from "
        f"the cue, so it includes the wearer's own. Rest counts from {GRACE_S:g} s after its cue."
    )
    table = Table("stream", f"{main_name} as a stream", pd.DataFrame(rows), note)
    listings = [
        Table("stream_decisions", "", found.decisions, shown=False),
        Table("stream_cues", "", found.cues, shown=False),
    ]
    return ReportSections(protocol, tables=[table], listings=listings, metrics=metrics)
