"""The folds on which a study's main model is trained again, to show how much of its score is real."""

from contextlib import suppress

from myoflow.evaluation import splits
from myoflow.training.windows import WindowStore


def audit_folds(windows: WindowStore, audit: bool) -> list[splits.Fold]:
    """Those of every protocol that the dataset allows, and the control's. None unless `audit` is on."""
    if not audit:
        return []
    index, first = windows.index, windows.folds[0]
    pooled = first.subject == splits.POOLED and first.protocol != splits.NewSubject.name
    folds = []
    for protocol in (
        splits.ShuffledWindows(pooled=pooled),
        splits.HeldOutRepetitions(windows.n_folds, pooled, validation=len(first.validation) > 0),
        splits.LaterSession(pooled),
        splits.NewSubject(windows.n_folds),
    ):
        with suppress(splits.CannotSplit):
            folds += splits.first_folds(protocol.split(index), windows.folds_run)
    held_out = [fold for fold in folds if fold.protocol == splits.HeldOutRepetitions.name]
    return folds + splits.with_shuffled_labels(held_out, index)
