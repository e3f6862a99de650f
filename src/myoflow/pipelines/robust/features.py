"""Sliding windows, or one window after each onset as in `myo_gru`."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import under_protocols
from myoflow.pipelines.robust.settings import Features
from myoflow.training.prepared import SIGNAL, Preparation
from myoflow.training.selection import select, sliding_windows, trials


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Features) -> Preparation:
    selection = select(dataset, motion, settings)
    index = trials(selection, selection.window) if settings.after_onset else sliding_windows(selection)
    folds = under_protocols(index, settings.protocols, settings.folds, selection.notes)
    detector = settings.detector.model_dump() if settings.after_onset else None
    return Preparation(selection, index, {SIGNAL: selection.chain()}, folds, detector)
