"""Whole trials."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.pipelines.myo_gru.settings import GruWindowing
from myoflow.signal.windows import samples
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL
from myoflow.windowing.selection import select, trials


def cut_windows(recordings: Dataset, motion: pd.DataFrame, features: GruWindowing) -> WindowWriter:
    chosen = select(recordings, motion, features)
    index = trials(chosen, samples(features.held_trial_ms, chosen.rate_hz))
    folds = HeldOutRepetitions(features.folds).split(index)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, folds)
