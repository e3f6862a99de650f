"""One-second trials, with the subjects pooled."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL
from myoflow.windowing.selection import select, sliding_windows
from myoflow.windowing.settings import Windowing


def cut_windows(recordings: Dataset, motion: pd.DataFrame, features: Windowing) -> WindowWriter:
    chosen = select(recordings, motion, features)
    chosen.refuse_envelope()
    index = sliding_windows(chosen)
    folds = HeldOutRepetitions(features.folds, pooled=True).split(index)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, folds)
