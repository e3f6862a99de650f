"""A bundle from all of a dataset's recordings, with a cross-validated score and without a workspace."""

import logging
import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.bundles.assembly import bundle_of
from myoflow.bundles.format import Bundle
from myoflow.bundles.methods import Method
from myoflow.core.progress import progress
from myoflow.core.recording import Recording
from myoflow.core.threads import one_thread
from myoflow.datasets.in_memory import ingestion_of
from myoflow.datasets.labelling import label_motion
from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import POOLED, CannotSplit, Fold, HeldOutRepetitions
from myoflow.methods.parts.fitted import Model
from myoflow.signal.windows import thin
from myoflow.training.job import FoldData
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL, WindowStore
from myoflow.windowing.selection import select, sliding_windows

logger = logging.getLogger(__name__)
_WINDOWS_PER_FOLD = 3000  # on each side, so that scoring takes about as long as training
_MOST_CONFUSIONS = 3


def _fitted(method: Method, store: WindowStore, fold: Fold, folder: Path) -> tuple[Model, FoldData]:
    folder.mkdir()
    data = FoldData(store, method.job(store, fold), folder, math.inf)
    data.fit_steps()
    classifier = data.job.learner.fit(data)
    return Model(data.chain, classifier), data


def _cross_validated(method: Method, store: WindowStore, folder: Path) -> dict[str, Any]:
    """What a bundle's origin says of its score; nothing where no repetition can be held out."""
    try:
        folds = HeldOutRepetitions(method.windowing.folds, pooled=True).split(store.index)
    except CannotSplit:
        logger.warning("There is no score, as some gesture has only one repetition. Record each twice or more.")
        return {}
    counts, quicker = np.zeros((len(store.classes),) * 2), method.on_fewer_windows(_WINDOWS_PER_FOLD)
    for fold in progress("scoring", [fold for fold in folds if len(fold.test)]):
        (model, data), rows = (
            _fitted(quicker, store, fold, folder / str(fold.number)),
            thin(fold.test, _WINDOWS_PER_FOLD),
        )
        decided = model.classifier.probabilities(data.inputs(rows)).argmax(axis=1)
        np.add.at(counts, (data.labels[rows], decided), len(fold.test) / len(rows))
    shares = counts / counts.sum(axis=1, keepdims=True)
    mistakes = shares * (1 - np.eye(len(shares)))
    worst = zip(*np.unravel_index(np.argsort(-mistakes, axis=None, kind="stable"), mistakes.shape), strict=True)
    confused = [
        {"gesture": store.classes[truth], "taken_for": store.classes[other], "share": float(mistakes[truth, other])}
        for truth, other in list(worst)[:_MOST_CONFUSIONS]
        if mistakes[truth, other]
    ]
    return {
        "protocol": HeldOutRepetitions.name,
        "folds": len(folds),
        "cross_validated_accuracy": float(counts.trace() / counts.sum()),
        "balanced_accuracy": float(shares.diagonal().mean()),
        "most_confused": confused,
    }


def train_on(dataset: Dataset, method: Method, subjects: Sequence[str] = (), sessions: Sequence[str] = ()) -> Bundle:
    """By default on all its subjects and recording sessions together."""
    wanted = {"subjects": list(subjects) or None, "sessions": list(sessions) or None}
    chosen = select(dataset, label_motion(dataset, method.labelling), method.windowing.model_copy(update=wanted))
    index = sliding_windows(chosen)
    everything = Fold("all", POOLED, 0, np.arange(len(index)), np.arange(len(index)))
    with tempfile.TemporaryDirectory() as name, one_thread():
        folder = Path(name)
        WindowWriter(chosen, index, {SIGNAL: chosen.chain()}, [everything]).save(folder / "windows")
        store = WindowStore(folder / "windows")
        origin = {
            "study": "robust" if method.name == "robust" else "baselines",
            "variant": method.name,
            "subject": ", ".join(index["subject"].cat.categories),
            "sessions": list(index["session"].cat.categories),
            "windows": len(index),
            "notes": [*dataset.caveats, *chosen.notes],
            **_cross_validated(method, store, folder),
        }
        model = _fitted(method, store, everything, folder / "all")[0]
        return replace(bundle_of(dataset, store, model, everything, origin), steady=True)


def summary(bundle: Bundle) -> list[str]:
    """Of a bundle that `train_on` made."""
    origin = bundle.origin
    lines = [
        f"{origin['variant']} on subject {origin['subject']}, recording session {', '.join(origin['sessions'])}: "
        f"{len(bundle.channels)} channels at {bundle.rate_hz:g} Hz, and the gestures {', '.join(bundle.classes)}.",
        *origin["notes"],
    ]
    if "folds" in origin:
        lines.append(
            f"Cross-validated over {origin['folds']} folds of repetitions: {origin['cross_validated_accuracy']:.1%} of "
            f"single windows right, and {origin['balanced_accuracy']:.1%} with the gestures weighed alike."
        )
        pairs = [
            f"{one['gesture']} taken for {one['taken_for']} ({one['share']:.1%})" for one in origin["most_confused"]
        ]
        lines.append(f"Most often confused: {', '.join(pairs) or 'none'}.")
    return lines


def train(recordings: Recording | Sequence[Recording], method: str = "robust", *, rest: str = "rest") -> Bundle:
    """Train a model for live use on all the recordings.

    Parameters
    ----------
    recordings : Recording or sequence of Recording
        With labelled `segments`, and the same channels and rate. Where no repetitions are numbered, each hold is one.
    method : str
        ``robust``, or a baseline such as ``htd_lda``.
    rest : str
        The gesture that means 'do nothing'.

    Returns
    -------
    bundle
        For `Decoder`. It has ``save(path)``, ``classes``, and ``origin`` with its cross-validated score.

    Raises
    ------
    MyoflowError
        If the recordings lack labels or do not fit together.
    """
    chosen, ingestion = Method.named(method), ingestion_of(recordings, rest)
    with ingestion.stored_for_now() as dataset:
        bundle = train_on(dataset, chosen)
    logger.info("%s", "\n".join(summary(bundle)))
    return bundle
