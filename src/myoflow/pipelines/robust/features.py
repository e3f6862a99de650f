"""Sliding windows, or one window after each onset as in `myo_gru`."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.pipelines.robust.settings import RobustWindowing
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL
from myoflow.windowing.selection import folds_of, select, sliding_windows, trials


def cut_windows(recordings: Dataset, motion: pd.DataFrame, features: RobustWindowing) -> WindowWriter:
    chosen = select(recordings, motion, features)
    index = trials(chosen, chosen.window) if features.after_onset else sliding_windows(chosen)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, folds_of(chosen, index, features))
