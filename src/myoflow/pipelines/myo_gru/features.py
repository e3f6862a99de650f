"""Whole trials. The detector's threshold is fitted per fold, so onsets are found in training."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.pipelines.myo_gru.settings import Features
from myoflow.signal.windows import samples
from myoflow.training.prepared import SIGNAL, Preparation
from myoflow.training.selection import select, trials


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Features) -> Preparation:
    selection = select(dataset, motion, settings)
    index = trials(selection, samples(settings.held_trial_ms, selection.rate_hz))
    folds = HeldOutRepetitions(settings.folds).split(index)
    return Preparation(selection, index, {SIGNAL: selection.chain()}, folds, settings.detector.model_dump())
