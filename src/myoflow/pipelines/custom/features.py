"""Sliding windows under each protocol."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL
from myoflow.windowing.selection import folds_of, select, sliding_windows
from myoflow.windowing.settings import UnderProtocols


def cut_windows(recordings: Dataset, motion: pd.DataFrame, features: UnderProtocols) -> WindowWriter:
    chosen = select(recordings, motion, features)
    index = sliding_windows(chosen)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, folds_of(chosen, index, features))
