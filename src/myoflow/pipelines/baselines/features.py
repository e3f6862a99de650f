"""The four basic feature groups of every window. A job computes any other by itself."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.signal import features as classic
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL
from myoflow.windowing.selection import folds_of, select, sliding_windows
from myoflow.windowing.settings import UnderProtocols


def cut_windows(recordings: Dataset, motion: pd.DataFrame, features: UnderProtocols) -> WindowWriter:
    chosen = select(recordings, motion, features)
    index = sliding_windows(chosen)
    views = {group: chosen.chain(classic.ClassicFeatures(names)) for group, names in classic.BASIC_GROUPS.items()}
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain(), **views}, folds_of(chosen, index, features))
