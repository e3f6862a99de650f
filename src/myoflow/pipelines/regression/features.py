"""The raw signal and its targets on disk, with an index whose rows are stretches. A tracker filters for itself."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from myoflow.bundles.storage import decode, encode
from myoflow.core.progress import progress
from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import CannotSplit, Fold
from myoflow.fitting.train_regressor import RegressionTask
from myoflow.pipelines.regression.settings import StretchSettings
from myoflow.signal.chain import Chain
from myoflow.training.window_writer import describe_store
from myoflow.training.windows import SIGNAL, WindowStore, append_rows
from myoflow.windowing.selection import folds_of
from myoflow.windowing.stretches import ChosenStretches, Stretch, select_stretches

_TARGETS = "targets.npy"


@dataclass
class StretchWriter:
    """The work is done by `save`, a recording at a time."""

    chosen: ChosenStretches
    folds: list[Fold]

    def save(self, folder: Path) -> None:
        folder.mkdir()
        chosen, task = self.chosen, RegressionTask.of(self.chosen)
        n_samples = sum(entry.n_samples for entry in chosen.entries)
        with (folder / f"{SIGNAL}.npy").open("wb") as signals, (folder / _TARGETS).open("wb") as targets:
            for entry in progress("features", chosen.entries):
                whole = chosen.whole(entry)
                append_rows(signals, whole.signal, n_samples)
                append_rows(targets, whole.values, n_samples, "<f8")
        chosen.segments.to_parquet(folder / "index.parquet")
        described = {field.name: encode(getattr(task, field.name), {}) for field in fields(task)}
        describe_store(folder, chosen, {SIGNAL: Chain((), chosen.window, chosen.hop)}, self.folds, task=described)


def task_of(store: WindowStore) -> RegressionTask:
    return RegressionTask(**{name: decode(value, {}) for name, value in store.task.items()})


def stretches_of(store: WindowStore, rows: np.ndarray) -> list[Stretch]:
    """At the rows (n_rows,) of the index."""
    whole, places = Stretch(store.signal.array(), np.load(store.folder / _TARGETS, "r")), store.index.iloc[rows]
    edges = places[["start", "stop"]].to_numpy() + places[["origin"]].to_numpy()
    return [Stretch(*map(np.array, whole.part(start, stop))) for start, stop in edges]


def cut_stretches(recordings: Dataset, features: StretchSettings) -> StretchWriter:
    chosen = select_stretches(recordings, features, features.targets, features.parts)
    folds = folds_of(chosen, chosen.segments, features)
    if empty := [fold for fold in folds if not (len(fold.train) and len(fold.test))]:
        raise CannotSplit(
            f"{empty[0].protocol} leaves subject {empty[0].subject} nothing to train on, or nothing to test. Check "
            "`test_repetitions`."
        )
    return StretchWriter(chosen, folds)
