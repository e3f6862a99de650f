"""The four feature groups of every window."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import under_protocols
from myoflow.pipelines.baselines.settings import Features
from myoflow.signal import features
from myoflow.training.prepared import SIGNAL, Preparation
from myoflow.training.selection import select, sliding_windows


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Features) -> Preparation:
    selection = select(dataset, motion, settings)
    index = sliding_windows(selection)
    views = {group: selection.chain(features.Features(names)) for group, names in features.GROUPS.items()}
    folds = under_protocols(index, settings.protocols, settings.folds, selection.notes)
    return Preparation(selection, index, {SIGNAL: selection.chain(), **views}, folds)
