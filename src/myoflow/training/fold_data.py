"""One job, and what its learner may see of the data."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.datasets.labelling import Detector
from myoflow.evaluation.splits import Fold
from myoflow.models.fitted import Classifier, Model
from myoflow.signal import motion
from myoflow.signal.chain import Step, run_steps
from myoflow.signal.windows import samples, thin
from myoflow.training.windows import SIGNAL, WindowStore

_VALUES_AT_ONCE = 1 << 21
_ROWS_AT_ONCE = 512
_ONSET_SHIFTS_MS = (0, -20, 20, 50)  # onsets are uncertain, and there is only one per trial


class Learner:
    """Fits a classifier. Subclasses are dataclasses of settings, which identify their checkpoints."""

    def fit(self, data: "FoldData") -> Classifier:
        raise NotImplementedError

    def predict(self, data: "FoldData", classifier: Classifier, rows: np.ndarray) -> dict[float, np.ndarray]:
        """Probabilities for the rows, by the milliseconds of signal behind each decision."""
        window_ms = 1000 * data.chain.window / data.store.rate_hz
        return {window_ms: np.concatenate([classifier.probabilities(batch) for batch in data.batches(rows)])}


@dataclass(frozen=True)
class TrainingJob:
    variant: str
    fold: Fold
    learner: Learner
    view: str = SIGNAL
    steps: tuple[Step, ...] = ()  # follow the view's own, and are fitted on the fold's training side
    start_from: Path | None = None  # an earlier job, whose weights and fitted steps this one continues
    gated: bool = False
    parts: tuple[str, ...] = ("test",)  # the sides to predict
    keeps_model: bool = True
    cost: float = 1.0  # relative; orders the jobs and weighs the progress bar
    info: dict[str, Any] = field(default_factory=dict)  # stored beside the job's results


class FoldData:
    def __init__(self, store: WindowStore, job: TrainingJob, folder: Path, checkpoint_seconds: float) -> None:
        self.store, self.job, self.folder, self.checkpoint_seconds = (
            store,
            job,
            folder,
            checkpoint_seconds,
        )
        index = store.index
        self.labels: np.ndarray = index["label"].to_numpy() if job.fold.labels is None else job.fold.labels
        self.n_classes = len(store.classes)
        self.chain = store.views[job.view]
        self.history: list[dict[str, float]] = []
        self.starts, self.stops = (index[edge].to_numpy().copy() for edge in ("start", "stop"))
        self.offsets = self.stops.copy()  # where each trial's motion ends
        self.no_onset = np.zeros(len(index), bool)
        self._origins, self._own_steps, self._reported = (
            index["origin"].to_numpy(),
            len(self.chain.steps),
            0.0,
        )
        self.trigger = self._find_onsets() if store.facts["after_onset"] else None

    def fit_gate(self) -> motion.Gate | None:
        if self.store.rest is None:
            return None
        rows = self.job.fold.train
        return motion.Gate.fit(self.activity(rows), self.labels[rows] == self.store.rest)

    def activity(self, rows: np.ndarray) -> np.ndarray:
        return self.store.index[f"activity:{self.job.view}"].to_numpy()[rows]

    def _find_onsets(self) -> motion.Trigger:
        """Fit the detector's threshold on the training trials, and move every trial's start to its onset."""
        detector, fold, rate_hz = (
            Detector(**self.store.facts["after_onset"]),
            self.job.fold,
            self.store.rate_hz,
        )
        if self.store.dataset["kind"] != "trials":
            # Held gestures need no detector here; live, one tells rest from the first gesture.
            threshold = (self.fit_gate() or motion.Gate(0.0)).threshold
            return detector.trigger(rate_hz, threshold / detector.rest_factor, repeat=self.chain.window)
        signal, window = self.store.array(self.job.view), samples(detector.window_ms, rate_hz)
        levels = {
            row: motion.activity(signal[self._origins[row] :][self.starts[row] : self.stops[row]], window)
            for row in np.concatenate([fold.train, fold.validation, fold.test])
        }
        quiet = np.median([motion.quiet_level(levels[row], window) for row in fold.train])
        trigger = detector.trigger(rate_hz, float(quiet))
        for row, level in levels.items():
            span = trigger.span(level)
            self.no_onset[row] = span is None
            if span:
                self.starts[row], self.offsets[row] = self.starts[row] + span
        return trigger

    def train_rows(self, at_most: int | None = None) -> np.ndarray:
        """A gesture without an onset shows nothing to learn, so it is only ever tested."""
        rows = self.job.fold.train
        usable = rows[~self.no_onset[rows] | (self.labels[rows] == self.store.rest)]
        return thin(usable if len(np.unique(self.labels[usable])) > 1 else rows, at_most)

    def train_examples(self, at_most: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Training rows, each with the shift of its window in samples."""
        shifts = [round(ms * self.store.rate_hz / 1000) for ms in _ONSET_SHIFTS_MS] if self.trigger else [0]
        rows = self.train_rows(at_most and max(2, at_most // len(shifts)))
        return np.tile(rows, len(shifts)), np.repeat(shifts, len(rows))

    def windows(self, rows: np.ndarray, shifts: np.ndarray | int = 0, length: int | None = None) -> np.ndarray:
        """The view's output. After an onset, a window that outlasts its trial holds the last sample."""
        if not self.trigger:
            return self.store.take(self.job.view, rows)
        positions = (self.starts[rows] + shifts)[:, None] + np.arange(length or self.chain.window)
        first = self.store.index["start"].to_numpy()[rows]
        positions = self._origins[rows, None] + np.clip(positions, first[:, None], self.stops[rows, None] - 1)
        return np.ascontiguousarray(self.store.array(self.job.view)[positions].swapaxes(1, 2))

    def transform(self, windows: np.ndarray) -> np.ndarray:
        return run_steps(self.chain.steps[self._own_steps :], windows)

    def batches(self, rows: np.ndarray, shifts: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """Model inputs, a few rows at a time."""
        first, stride = 0, 1
        while first < len(rows):
            some = slice(first, first + stride)
            windows = self.windows(rows[some], 0 if shifts is None else shifts[some])
            batch = self.transform(windows)
            yield batch
            first += stride
            stride = int(np.clip(_VALUES_AT_ONCE // max(windows[0].size, batch[0].size), 1, _ROWS_AT_ONCE))

    def inputs(self, rows: np.ndarray, shifts: np.ndarray | None = None) -> np.ndarray:
        inputs, first = np.empty(0, np.float32), 0
        for batch in self.batches(rows, shifts):
            if not first:
                inputs = np.empty((len(rows), *batch.shape[1:]), np.float32)
            inputs[first : first + len(batch)] = batch
            first += len(batch)
        return inputs

    def fit_steps(self) -> None:
        if self.job.start_from:
            self.chain = Model.load(self.job.start_from / "model").chain
            return
        for step in self.job.steps:
            self.add_step(step.fitted(self.batches(self.train_rows())))

    def add_step(self, step: Step) -> None:
        self.chain = replace(self.chain, steps=(*self.chain.steps, step))

    def report(self, share_done: float) -> None:
        """Leave word of the progress where the runner, perhaps on another machine, looks for it."""
        if time.monotonic() - self._reported > 1:
            self._reported = time.monotonic()
            (self.folder / "progress").write_text(f"{share_done:.3f}")
