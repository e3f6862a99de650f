"""A feature stage's output: views of a study's windows. Folds that need the same array share one file."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from myoflow.core.files import digest_file
from myoflow.core.progress import progress
from myoflow.core.threads import one_thread
from myoflow.evaluation.splits import Fold
from myoflow.signal.chain import Chain, Step
from myoflow.signal.motion import window_activity
from myoflow.training.fold_fits import key_of, stale
from myoflow.training.stored import load_encoded, save_encoded
from myoflow.training.windows import View, WindowStore, append_rows


@dataclass(frozen=True, eq=False)
class PendingArray:
    """An array (n_rows, ...) that is computed as it is written. `source` is the view that it is made from."""

    source: View
    batches: Iterable[np.ndarray]
    n_rows: int
    dtype: str = "<f4"


@dataclass(frozen=True)
class _PendingView:
    name: str
    chain: Chain
    array: PendingArray
    finish: tuple[Step, ...]


class ViewWriter:
    """The work is done by `save`, a batch at a time."""

    def __init__(self, windows: WindowStore) -> None:
        self.windows = windows
        self._views: dict[str, _PendingView] = {}
        self._stepped: dict[tuple[Path, Step], PendingArray] = {}

    def add(
        self, name: str, chain: Chain, array: PendingArray, fold: Fold | None = None, finish: tuple[Step, ...] = ()
    ) -> None:
        """A view for one fold, or for all. `array` and then `finish` must give what `chain` gives."""
        self._views[key_of(name, self.windows, fold)] = _PendingView(name, chain, array, finish)

    def add_step(self, name: str, source: View, step: Step, fold: Fold | None = None) -> None:
        """`step`, which has nothing to fit, on every window of `source`. Sources in one file give one array."""
        array = PendingArray(source, map(step, self.windows.batches(source)), len(self.windows.index))
        array = self._stepped.setdefault((source.file, step), array)
        self.add(name, replace(source.chain, steps=(*source.chain.steps, step)), array, fold)

    def _write(self, view: _PendingView, path: Path) -> None:
        array = view.array
        with one_thread(), path.open("wb") as file, progress(view.name, total=array.n_rows) as bar:
            for batch in array.batches:
                append_rows(file, batch, array.n_rows, array.dtype)
                bar.update(len(batch))
        if view.chain.steps:
            activity = self.windows.activity(array.source)
        else:
            written = self.windows.batches(View(view.name, view.chain, "", path))
            activity = np.concatenate([window_activity(batch) for batch in written])
        np.save(path.with_suffix(".activity.npy"), activity)

    def save(self, folder: Path) -> None:
        folder.mkdir()
        files: dict[PendingArray, tuple[str, str]] = {}
        listed = {}
        for key, view in self._views.items():
            if view.array not in files:
                path = folder / f"{len(files)}_{view.name}.npy"
                self._write(view, path)
                files[view.array] = (path.name, digest_file(path))
            listed[key] = (view.name, view.chain, view.finish, *files[view.array])
        save_encoded(folder, "views", listed)


class ViewStore:
    def __init__(self, folder: Path) -> None:
        self._views = {}
        for key, (name, chain, finish, file, digest) in load_encoded(folder, "views").items():
            path = folder.absolute() / file
            self._views[key] = View(name, chain, digest, path, path.with_suffix(".activity.npy"), finish)

    @classmethod
    def load(cls, folder: Path) -> "ViewStore":
        return cls(folder)

    def of(self, name: str, windows: WindowStore, fold: Fold | None = None) -> View:
        """The view that was added for this fold, or for all."""
        if (key := key_of(name, windows, fold)) not in self._views:
            raise stale(f"{name} features")
        return self._views[key]
