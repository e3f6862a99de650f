"""The features stage's output: the window index, the folds, and memory-mapped views of the signal.

A view is a chain with nothing to fit. One without steps stores the filtered recordings end to end; one with
steps stores a row per window.
"""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from myoflow.core.errors import MyoflowError
from myoflow.core.files import digest_folder, digest_text, read_json, write_json
from myoflow.core.progress import progress
from myoflow.evaluation.splits import Fold, first_folds
from myoflow.models.storage import decode, encode
from myoflow.signal.chain import Chain
from myoflow.signal.motion import window_activity
from myoflow.signal.windows import cut
from myoflow.training.selection import ChosenRecordings

FORMAT_VERSION = 1
SIGNAL = "signal"  # the view that every study has, and that the comparison with the baselines reads
_SIDES = ("train", "test", "validation")
_VALUES_AT_ONCE = 1 << 22


def _append(file: IO[bytes], rows: np.ndarray, n_rows: int) -> None:
    if file.tell() == 0:
        header = {"descr": "<f4", "fortran_order": False, "shape": (n_rows, *rows.shape[1:])}
        np.lib.format.write_array_header_1_0(file, header)
    file.write(np.ascontiguousarray(rows, "<f4").data)


def _described(folds: list[Fold], wanted: int, run: int | None) -> list[str]:
    made = max(fold.number for fold in folds) + 1
    notes = [f"{run} of the {made} folds are trained."] if run and run < made else []
    if any(fold.protocol == "held_out_repetitions" for fold in folds) and made < wanted:
        notes.append(f"There are repetitions for {made} folds, not the {wanted} asked for.")
    return notes


@dataclass
class WindowWriter:
    """The work is done by `save`, a recording at a time."""

    chosen: ChosenRecordings
    index: pd.DataFrame
    views: dict[str, Chain]
    folds: list[Fold]
    after_onset: dict[str, Any] | None = None  # the detector's settings, where each row is a trial

    def _write_views(self, folder: Path) -> dict[str, np.ndarray]:
        """Returns each view's activity per window."""
        chosen, starts = self.chosen, self.index["start"].to_numpy()
        rows_of = self.index.groupby("recording", observed=True).indices
        n_samples = sum(entry.n_samples for entry in chosen.entries)
        activity = {name: np.zeros(len(starts), np.float32) for name in self.views}
        with ExitStack() as stack:
            files = {name: stack.enter_context((folder / f"{name}.npy").open("wb")) for name in self.views}
            for entry in progress("features", chosen.entries):
                raw, rows = chosen.dataset.signal(entry), rows_of.get(entry.header.name, [])
                filtered = {chain.filters: chain for chain in self.views.values()}
                signals = {filters: chain.filter(raw) for filters, chain in filtered.items()}
                for name, chain in self.views.items():
                    signal = signals[chain.filters]
                    if not chain.steps:
                        _append(files[name], signal, n_samples)
                    stride = max(1, _VALUES_AT_ONCE // (chain.window * signal.shape[1]))
                    for some in (rows[first : first + stride] for first in range(0, len(rows), stride)):
                        activity[name][some] = window_activity(cut(signal, starts[some], chain.window))
                        if chain.steps:
                            _append(files[name], chain.inputs(signal, starts[some]), len(starts))
        return activity

    def save(self, folder: Path) -> None:
        folder.mkdir()
        chosen, settings = self.chosen, self.chosen.settings
        dataset, header = chosen.dataset, chosen.entries[0].header
        folds = first_folds(self.folds, settings.folds_run)
        for fold in folds:
            if self.index["label"].iloc[fold.train].nunique() < 2 or not len(fold.test):
                raise MyoflowError(
                    f"{fold.protocol} leaves subject {fold.subject} without two gestures to train on and some to "
                    "test. Check that every subject and recording session has every gesture."
                )
        activity = self._write_views(folder)
        self.index.assign(**{f"activity:{name}": level for name, level in activity.items()}).to_parquet(
            folder / "index.parquet"
        )
        np.save(
            folder / "folds.npy",
            np.concatenate([getattr(fold, side) for fold in folds for side in _SIDES]).astype(np.int32),
        )
        write_json(
            folder / "windows.json",
            {
                "version": FORMAT_VERSION,
                "digest": digest_folder(folder),
                "dataset": {key: getattr(dataset, key) for key in ("name", "kind", "credit", "digest")},
                "classes": chosen.classes,
                "rest": dataset.rest if dataset.rest in chosen.classes else None,
                "rate_hz": chosen.rate_hz,
                "channels": header.channels,
                "unit": header.unit,
                "ring": header.layout == "ring",
                "views": encode(self.views, {}),
                "after_onset": self.after_onset,
                "splitting": {"folds": settings.folds, "folds_run": settings.folds_run},
                "folds": [
                    [f.protocol, f.subject, f.number, *(len(getattr(f, side)) for side in _SIDES)] for f in folds
                ],
                "notes": chosen.notes + _described(self.folds, settings.folds, settings.folds_run),
            },
        )


class WindowStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.facts = facts = read_json(folder / "windows.json", FORMAT_VERSION)
        self.dataset: dict[str, str] = facts["dataset"]
        self.classes: list[str] = facts["classes"]
        self.rest: int | None = None if facts["rest"] is None else self.classes.index(facts["rest"])
        self.rate_hz: float = facts["rate_hz"]
        self.views: dict[str, Chain] = decode(facts["views"], {})
        self.notes: list[str] = facts["notes"]
        self.digest = digest_text(facts)

    @classmethod
    def load(cls, folder: Path) -> "WindowStore":
        return cls(folder)

    @cached_property
    def index(self) -> pd.DataFrame:
        """A row per window. `start` counts within its recording, which begins at `origin` in a view."""
        return pd.read_parquet(self.folder / "index.parquet")

    @cached_property
    def folds(self) -> list[Fold]:
        lengths = [length for fold in self.facts["folds"] for length in fold[3:]]
        sides = iter(np.split(np.load(self.folder / "folds.npy"), np.cumsum(lengths)[:-1]))
        return [Fold(*fold[:3], next(sides), next(sides), next(sides)) for fold in self.facts["folds"]]  # type: ignore[call-arg]

    def array(self, view: str) -> np.ndarray:
        """Mapped anew each time, so that its pages are let go with it."""
        return np.load(self.folder / f"{view}.npy", mmap_mode="r")

    def take(self, view: str, rows: np.ndarray) -> np.ndarray:
        """The view's output for these windows."""
        if self.views[view].steps:
            return np.asarray(self.array(view)[rows])
        starts = self.index["origin"].to_numpy()[rows] + self.index["start"].to_numpy()[rows]
        return cut(self.array(view), starts, self.views[view].window)
