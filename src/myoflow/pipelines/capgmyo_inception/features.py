"""One-second trials. PCA is fitted per fold, so the scalograms are made in training."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.training.prepared import SIGNAL, Preparation
from myoflow.training.selection import select, sliding_windows
from myoflow.training.settings import Windowing


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Windowing) -> Preparation:
    selection = select(dataset, motion, settings)
    index = sliding_windows(selection)
    folds = HeldOutRepetitions(settings.folds, pooled=True).split(index)
    return Preparation(selection, index, {SIGNAL: selection.chain()}, folds)
