"""Windows over whole sequences, changes of action included."""

import numpy as np
import pandas as pd

from myoflow.core.errors import MyoflowError
from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.pipelines.composite_convlstm.settings import ConvLstmWindowing
from myoflow.signal.windows import grid_starts
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL
from myoflow.windowing.selection import ChosenRecordings, index_of, select


def _sequence_windows(chosen: ChosenRecordings) -> pd.DataFrame:
    """A window belongs to the segment of its middle sample, and shows the previous action until the muscles follow."""
    segments, window, half = chosen.segments, chosen.window, chosen.window // 2
    previous = segments.shift()
    follows = (previous["recording"] == segments["recording"]) & (previous["stop"] == segments["start"])
    # A window never spans two repetitions, which may lie on different sides of a split.
    joined = follows & (previous["repetition"] == segments["repetition"])
    firsts = (segments["start"] - half * joined).clip(lower=previous["start"].where(joined, 0)).astype(int)
    following = segments["stop"].shift(-1).where(joined.shift(-1, fill_value=False), segments["stop"])
    lasts = np.minimum(segments["stop"] + window - half - 1, following).astype(int)
    segments["before"] = previous["label"].where(follows, segments["label"]).astype(int)
    index = index_of(chosen, [grid_starts(a, b, window, chosen.hop) for a, b in zip(firsts, lasts, strict=True)])
    return index.assign(
        cue=index["label"],
        label=index["label"].where(index["start"] + half >= index["onset"], index["before"]),
        is_steady=(index["start"] >= index["steady"]) & (index["start"] + window <= index["offset"]),
    )


def cut_windows(recordings: Dataset, motion: pd.DataFrame, features: ConvLstmWindowing) -> WindowWriter:
    chosen = select(recordings, motion, features)
    chosen.refuse_envelope()
    if recordings.kind != "continuous":
        raise MyoflowError(
            "it needs continuous recordings that chain several actions, and these hold one gesture each. "
            "Use handsigns, flexemg, or your own recordings labelled by a column or by events."
        )
    index = _sequence_windows(chosen)
    folds = HeldOutRepetitions(features.folds, validation=True).split(index)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, folds)
