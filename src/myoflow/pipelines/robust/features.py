"""Sliding windows, or one window after each onset as in `myo_gru`."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import under_protocols
from myoflow.pipelines.robust.settings import Features
from myoflow.training.selection import select, sliding_windows, trials
from myoflow.training.windows import SIGNAL, WindowWriter


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Features) -> WindowWriter:
    chosen = select(dataset, motion, settings)
    index = trials(chosen, chosen.window) if settings.after_onset else sliding_windows(chosen)
    folds = under_protocols(index, settings.protocols, settings.folds, chosen.notes)
    detector = settings.detector.model_dump() if settings.after_onset else None
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, folds, detector)
