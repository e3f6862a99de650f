"""One-second trials. PCA is fitted per fold, so the scalograms are made in training."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.training.selection import select, sliding_windows
from myoflow.training.settings import Windowing
from myoflow.training.windows import SIGNAL, WindowWriter


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Windowing) -> WindowWriter:
    chosen = select(dataset, motion, settings)
    index = sliding_windows(chosen)
    folds = HeldOutRepetitions(settings.folds, pooled=True).split(index)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, folds)
