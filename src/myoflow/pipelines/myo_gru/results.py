"""Table 2 and Figures 4 and 7 to 10 of Zhang, He and Yang (2020)."""

from typing import Any

import numpy as np
import pandas as pd

from myoflow.pipelines.myo_gru.settings import Study
from myoflow.reporting import figures
from myoflow.reporting.inputs import ReportInputs, ReportSections, percent_by_subject
from myoflow.reporting.page import Figure, Table
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report
from myoflow.signal import motion
from myoflow.signal.windows import samples

_PUBLISHED = {100: (83.8, 7.5), 200: (89.6, 5.5), 300: (91.5, 4.7), 400: (90.8, 5.4)}
_TRANSIENT_SHARE = 0.9
_TRANSIENT = "Transient time runs from the onset until the detector's activity first reaches 90% of its peak"


def _table2(inputs: ReportInputs[Study], by_horizon: pd.DataFrame) -> Table:
    rate_hz = inputs.windows.rate_hz
    published = {samples(ms, rate_hz): figures for ms, figures in _PUBLISHED.items()}
    rows = [
        (
            samples(ms, rate_hz),
            round(ms),
            accuracy.mean(),
            accuracy.std(),
            *published.get(samples(ms, rate_hz), (np.nan, np.nan)),
        )
        for ms, accuracy in by_horizon.items()
    ]
    columns = ["m (samples)", "ms", "accuracy (%)", "SD (%)", "published (%)", "published SD (%)"]
    return Table(
        "table2",
        inputs.title("Table 2, accuracy after m samples"),
        pd.DataFrame(rows, columns=columns),
        "SD is over subjects.",
    )


def _timings(inputs: ReportInputs[Study], trigger: motion.Trigger) -> pd.DataFrame:
    """Motion and transient time of each gesture, from the label stage's onsets."""
    windows, signal, rows = inputs.windows, inputs.windows.signal.array(), []
    segments = windows.index.drop_duplicates("segment")
    for row in segments[segments["label"] != windows.rest].itertuples():
        if inputs.motion["status"][row.segment] != "no_onset":
            level = motion.activity(signal[row.origin :][row.onset : row.offset], trigger.window)
            transient = np.argmax(level >= _TRANSIENT_SHARE * level.max())
            rows.append(
                (
                    row.subject,
                    windows.classes[row.label],
                    *(1000 / windows.rate_hz * np.array([len(level), transient])),
                )
            )
    return pd.DataFrame(rows, columns=["subject", "gesture", "motion (ms)", "transient (ms)"])


def _detection(inputs: ReportInputs[Study], trigger: motion.Trigger) -> bytes:
    windows = inputs.windows
    rows = windows.index.iloc[windows.folds[0].train]
    row = rows[rows["label"] != windows.rest].iloc[0]
    segment, margin = inputs.motion.loc[row["segment"]], samples(2000, windows.rate_hz)
    first = max(0, segment["start"] - margin * (inputs.recordings.kind == "continuous"))
    signal = windows.signal.array()[row["origin"] :][first : min(segment["stop"], segment["start"] + 2 * margin)]
    level, seconds = motion.activity(signal, trigger.window), np.arange(len(signal)) / windows.rate_hz
    figure, (top, bottom) = figures.panels(2, size=(9, 4), sharex=True)
    top.plot(seconds, signal[:, :16], linewidth=0.5)
    top.set(title=f"{row['recording']}: {segment['gesture']}", ylabel="signal")
    bottom.plot(seconds, level, color=figures.BLUE, label="activity")
    bottom.axhline(trigger.threshold, color=figures.ORANGE, linestyle=":", label="threshold")
    if span := trigger.span(level):
        bottom.axvspan(*np.divide(span, windows.rate_hz), color=figures.BLUE, alpha=0.12, label="motion")
    bottom.set(xlabel="time (s)", ylabel="moving SD")
    figures.legend(bottom)
    return figures.png(figure)


def _sections(inputs: ReportInputs[Study]) -> ReportSections:
    windows, everything = inputs.windows, inputs.results.predictions()
    decision_ms, trigger = (
        1000 * windows.signal.chain.window / windows.rate_hz,
        inputs.results.model("gru").trigger,
    )
    assert trigger is not None

    def decide(predictions: pd.DataFrame) -> pd.DataFrame:
        return predictions[np.isclose(predictions["signal_ms"], decision_ms)]

    by_horizon = percent_by_subject(dict(iter(everything.groupby("signal_ms"))))
    curve = by_horizon.T.assign(mean=by_horizon.mean()).rename_axis("ms after the onset")
    decided = decide(everything)
    gestures = decided[decided["truth"].cat.codes != windows.rest]
    missed = gestures.groupby("subject", observed=True)["silent"].agg(trials="size", **{"without onset": "sum"})
    found = ReportSections(
        "held_out_repetitions",
        decide,
        tables=[
            _table2(inputs, by_horizon),
            Table(
                "accuracy_by_horizon",
                "Accuracy (%) against the signal seen",
                curve.round(2).reset_index(),
                shown=False,
            ),
            Table(
                "onsets",
                "Gesture trials in which no onset was found",
                missed.reset_index(),
                "Each counts as an error.",
            ),
        ],
        figures=[
            Figure(
                "horizons",
                "Accuracy against the signal seen, per subject",
                figures.lines(curve, "accuracy (%)", ["mean"]),
            ),
            Figure("detection", "Motion detection", _detection(inputs, trigger)),
        ],
        notes=[
            f"The headline is the decision {decision_ms:.0f} ms after the onset; the baseline sees the same samples."
        ],
    )
    timings = _timings(inputs, trigger)
    for key, title in (
        (("subject", "Motion time per subject"), ("gesture", "Transient time per gesture")) if len(timings) else ()
    ):
        means = timings.groupby(key, sort=False)[["motion (ms)", "transient (ms)"]].mean().round()
        found.tables.append(
            Table(
                f"time_per_{key}",
                inputs.title(title),
                means.reset_index(),
                f"{_TRANSIENT}. Published motion times: 463 to 1582 ms.",
            )
        )
        found.figures.append(
            Figure(f"time_per_{key}", title, figures.bars(means, "ms", line=("decision", decision_ms)))
        )
    return found


def evaluate(**stored: Any) -> Report:
    inputs = ReportInputs[Study](**stored)
    return study_report(inputs, _sections(inputs))
