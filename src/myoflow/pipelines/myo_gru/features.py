"""Whole trials. The detector's threshold is fitted per fold, so onsets are found in training."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.pipelines.myo_gru.settings import Features
from myoflow.signal.windows import samples
from myoflow.training.selection import select, trials
from myoflow.training.windows import SIGNAL, WindowWriter


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Features) -> WindowWriter:
    chosen = select(dataset, motion, settings)
    index = trials(chosen, samples(settings.held_trial_ms, chosen.rate_hz))
    folds = HeldOutRepetitions(settings.folds).split(index)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, folds, settings.detector.model_dump())
