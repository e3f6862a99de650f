"""Envelopes; the paper's shuffled split of the first recording session; and what is left unseen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import (
    CannotSplit,
    Fold,
    HeldOutRepetitions,
    LaterSession,
    ShuffledWindows,
    first_folds,
)
from myoflow.pipelines.armband_lstm.settings import Features
from myoflow.signal.envelopes import Envelope
from myoflow.signal.windows import samples
from myoflow.training.selection import select, sliding_windows
from myoflow.training.windows import SIGNAL, WindowWriter


def _unseen_folds(index: pd.DataFrame, settings: Features, notes: list[str]) -> list[Fold]:
    try:
        return LaterSession().split(index)
    except CannotSplit:
        notes.append(
            "There is no later recording session, so held-out repetitions stand in for one where there are any."
        )
    try:
        return first_folds(HeldOutRepetitions(settings.folds).split(index), 1)
    except CannotSplit:
        return []


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Features) -> WindowWriter:
    chosen = select(dataset, motion, settings)
    index = sliding_windows(chosen)
    unseen = _unseen_folds(index, settings, chosen.notes)
    kept_back = np.concatenate([fold.test for fold in unseen] or [np.empty(0, int)])
    shuffled = {fold.subject: fold for fold in ShuffledWindows().split(index.drop(kept_back))}
    folds = list(shuffled.values())
    for fold in unseen:
        sessions = index["session"].iloc[fold.test]
        # At most half of the later recording sessions go to further training, so that some stay unseen.
        further = sessions.isin(sessions.unique()[: min(settings.further_sessions, sessions.nunique() // 2)]).to_numpy()
        folds.append(
            replace(
                fold,
                train=np.concatenate([shuffled[fold.subject].train, fold.test[further]]),
                test=fold.test[~further],
            )
        )
    envelope = Envelope(samples(settings.smoothing_ms, chosen.rate_hz))
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain(), "envelope": chosen.chain(envelope)}, folds)
