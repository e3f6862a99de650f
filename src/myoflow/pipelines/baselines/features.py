"""The four feature groups of every window."""

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import under_protocols
from myoflow.pipelines.baselines.settings import Features
from myoflow.signal import features
from myoflow.training.selection import select, sliding_windows
from myoflow.training.windows import SIGNAL, WindowWriter


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Features) -> WindowWriter:
    chosen = select(dataset, motion, settings)
    index = sliding_windows(chosen)
    views = {group: chosen.chain(features.Features(names)) for group, names in features.GROUPS.items()}
    folds = under_protocols(index, settings.protocols, settings.folds, chosen.notes)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain(), **views}, folds)
