"""A study's training, and the audit of its main model under every protocol."""

from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from myoflow.evaluation import splits
from myoflow.training.predictions import PredictionWriter
from myoflow.training.runner import JobRunner
from myoflow.training.settings import Execution
from myoflow.training.windows import WindowStore


def _audit_folds(store: WindowStore) -> list[splits.Fold]:
    index, first, splitting = store.index, store.folds[0], store.facts["splitting"]
    pooled = first.subject == splits.POOLED and first.protocol != splits.NewSubject.name
    folds = []
    for protocol in (
        splits.ShuffledWindows(pooled=pooled),
        splits.HeldOutRepetitions(splitting["folds"], pooled, validation=len(first.validation) > 0),
        splits.LaterSession(pooled),
        splits.NewSubject(splitting["folds"]),
    ):
        with suppress(splits.CannotSplit):
            folds += splits.first_folds(protocol.split(index), splitting["folds_run"])
    held_out = [fold for fold in folds if fold.protocol == splits.HeldOutRepetitions.name]
    return folds + splits.with_shuffled_labels(held_out, index)


def train(
    store: WindowStore,
    settings: Any,
    audit: bool,
    execution: Execution,
    checkpoints: Path,
    *,
    study: ModuleType,
) -> PredictionWriter:
    with JobRunner(store, execution, checkpoints, study.__name__) as runner:
        outputs = study.fit(runner, settings)
        audited = study.fit_main(runner, settings, _audit_folds(store)) if audit else []
    return PredictionWriter(study.main_variant(settings), outputs, audited)
