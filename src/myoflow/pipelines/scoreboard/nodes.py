"""The scoreboard's windows, folds and training."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from myoflow.bundles.format import Bundle
from myoflow.core.errors import MyoflowError
from myoflow.datasets.detector import Labelling
from myoflow.datasets.labelling import label_motion
from myoflow.datasets.store import Dataset
from myoflow.decoding.decoder import Decoder
from myoflow.evaluation.splits import Fold
from myoflow.methods.lda import LdaMethod
from myoflow.methods.parts.calibration import calibrated
from myoflow.methods.parts.fitted import Classifier, Model
from myoflow.methods.parts.likeness import Likeness
from myoflow.methods.robust import Robust, RobustRecipe
from myoflow.pipelines.absent import Absent
from myoflow.pipelines.robust.settings import RobustWindowing
from myoflow.pipelines.scoreboard.settings import ADAPTIVE, BASELINE_GROUPS, SCORED, TASKS, BoardTask, Scoreboard
from myoflow.signal import features
from myoflow.signal.chain import Chain
from myoflow.signal.filters import HoldGaps, Offset
from myoflow.training.job import FoldData, Learner, TrainingJob
from myoflow.training.method_jobs import method_job
from myoflow.training.networks import Unchanged
from myoflow.training.predictions import PredictionWriter
from myoflow.training.runner import JobRunner
from myoflow.training.settings import Execution
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL, WindowStore
from myoflow.training.worker import JobOutput
from myoflow.windowing.selection import ChosenRecordings, index_of, select

_ROBUST_COST = 10  # in LDAs
_RAW = "raw"  # a view


def _calibration_folds(task: BoardTask, subject: str, own: pd.DataFrame, scored: Fold) -> list[Fold]:
    """Every count of repetitions is tested on the same windows, which none of them contains."""
    if task.calibration is None:
        return []
    session, counts = task.calibration
    pool = own[own["session"] == session]
    rank = pool["repetition"].rank(method="dense")
    test = np.setdiff1d(scored.test, pool.index[rank <= max(counts)])
    return [Fold(f"calibration_{count}", subject, 0, pool.index[rank <= count].to_numpy(), test) for count in counts]


def _only_gestures(chosen: ChosenRecordings, wanted: list[str]) -> ChosenRecordings:
    segments = chosen.segments[chosen.segments["gesture"].isin(wanted)].reset_index(drop=True)
    segments["label"] = pd.Index(wanted).get_indexer(segments["gesture"])
    return replace(chosen, segments=segments, classes=wanted)


def _without_spare_holds(chosen: ChosenRecordings, task: BoardTask) -> ChosenRecordings:
    segments = chosen.segments[~chosen.segments["session"].isin(task.leaves_out)]
    if task.one_rest_a_repetition:
        segments = segments.drop_duplicates(["subject", "session", "repetition", "gesture"], keep="last")
    return replace(chosen, segments=segments.reset_index(drop=True))


def cut_windows(
    dataset: Dataset | Absent, labelling: Labelling, robust: RobustWindowing, board: Scoreboard, *, name: str
) -> WindowWriter | Absent:
    if isinstance(dataset, Absent):
        return dataset
    task, rate_hz = TASKS[name], dataset.entries[0].header.rate_hz
    tested = dict.fromkeys(
        e.header.subject for e in dataset.entries if e.header.session not in task.trains_on and not e.duplicate_of
    )
    subjects = list(tested)[: board.subjects.get(task.dataset)]
    if len(subjects) < 1 + task.across_subjects:
        raise MyoflowError(f"{dataset.name} has too few subjects with a test set for {name}. Fetch all of it.")
    milliseconds = {"window_ms": 1000 * task.window / rate_hz, "step_ms": 1000 * task.step / rate_hz}
    whole = dict.fromkeys(("sessions", "last_repetition", "folds_run"))
    settings = robust.model_copy(update={**milliseconds, "subjects": subjects, **whole})
    chosen = select(dataset, label_motion(dataset, labelling), settings)
    chosen = _only_gestures(chosen, chosen.classes[task.gestures]) if task.gestures else chosen
    chosen = _without_spare_holds(chosen, task)
    holds = chosen.segments[["start", "stop"]].to_numpy()
    index = index_of(
        chosen,
        [np.arange(start + task.skipped, stop - task.window + 1, task.step) for start, stop in holds],
    )
    held_out, folds = index["repetition"].isin(dataset.test_repetitions), []
    trains = index["session"].isin(task.trains_on) if task.trains_on else ~held_out
    for subject in subjects:
        is_own = index["subject"] == subject
        train = np.flatnonzero(trains & (~is_own if task.across_subjects else is_own))
        scored = Fold(SCORED, subject, 0, train, np.flatnonzero(is_own & ~trains))
        folds += [scored, *_calibration_folds(task, subject, index[is_own], scored)]
    # As in LibEMG, the baselines see the unfiltered signal.
    views = {
        g: chosen.chain(features.ClassicFeatures(features.GROUPS[g]), filters=(Offset(task.zero),))
        for g in BASELINE_GROUPS
    }
    return WindowWriter(
        chosen, index, {SIGNAL: chosen.chain(), _RAW: replace(chosen.chain(), filters=(HoldGaps(),)), **views}, folds
    )


def _likeness(data: FoldData, classifier: Classifier) -> Likeness:
    return Likeness(classifier, data.chain, data.store.turning_rings(), data.store.format.n_channels)


@dataclass(frozen=True)
class _AtPlacement:
    """On the features, where `calibrate` puts the channels in order."""

    classifier: Classifier
    undone: Callable[[np.ndarray], np.ndarray]

    @property
    def n_parameters(self) -> int:
        return self.classifier.n_parameters

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes)."""
        return self.classifier.probabilities(self.undone(inputs))


@dataclass(frozen=True)
class Calibrated(Unchanged):
    def fit(self, data: FoldData) -> Classifier:
        earlier, rows = super().fit(data), data.train_rows()
        inputs, labels, likeness = data.inputs(rows), data.labels[rows], _likeness(data, earlier)
        if likeness.placements is None:
            return calibrated(earlier, inputs, labels, data.n_classes)
        undone = partial(likeness.placements.undone, number=likeness.placement_of(inputs, labels, data.store.rest))
        return _AtPlacement(calibrated(earlier, undone(inputs), labels, data.n_classes), undone)


def _as_one_stream(store: WindowStore, rows: np.ndarray, chain: Chain) -> tuple[np.ndarray, np.ndarray]:
    """The raw signal (n_samples, n_channels) of the windows at rows (n_rows,), and which decision each is (n_rows,).

    A contraction is followed at once by the next, from the next whole step on.
    """
    raw, starts = store.views[_RAW].array(), store.index[["origin", "start"]].to_numpy()[rows].sum(axis=1)
    parts, numbers, n_before, n_spanned = [], [], 0, math.ceil(chain.window / chain.hop)
    for own in np.split(starts, np.flatnonzero(np.diff(starts) != chain.hop) + 1):
        n_steps, signal = len(own) - 1 + n_spanned, raw[own[0] : own[-1] + chain.window]
        parts.append(np.pad(signal, ((0, n_steps * chain.hop - len(signal)), (0, 0)), "reflect"))
        numbers.append(n_before + np.arange(len(own)))
        n_before += n_steps
    return np.concatenate(parts), np.concatenate(numbers)


@dataclass(frozen=True)
class Adapting(Unchanged):
    """A decoder that adapts, on the test contractions as one stream, repetition by repetition."""

    afresh_each_session: bool

    def predict(self, data: FoldData, classifier: Classifier, rows: np.ndarray) -> dict[float, np.ndarray]:
        store, where = data.store, data.store.index.iloc[rows]
        rest = None if store.rest is None else store.classes[store.rest]
        signal = (store.rate_hz, store.channels, store.unit)
        bundle = Bundle(Model(data.chain, classifier), tuple(store.classes), rest, *signal)
        decoder = Decoder(replace(bundle, adapts=True, rings=store.turning_rings()), adapt=True)
        sessions = where["session"].cat.codes.to_numpy()
        order = np.lexsort((where["repetition"], sessions))
        probabilities = np.empty((len(rows), data.n_classes))
        for stream in (
            np.split(order, np.flatnonzero(np.diff(sessions[order])) + 1) if self.afresh_each_session else [order]
        ):
            decoder.reset()
            samples, numbers = _as_one_stream(store, rows[stream], data.chain)
            probabilities[stream] = np.array([decision.probabilities for decision in decoder.push(samples)])[numbers]
        return {1000 * data.chain.window / store.rate_hz: probabilities}


def _following(earlier: JobOutput, store: WindowStore, task: BoardTask) -> list[TrainingJob]:
    """Adaptation and each calibration of a trained model."""
    job = earlier.job
    calibrations = [fold for fold in store.folds if fold.protocol != SCORED and fold.subject == job.fold.subject]
    pairs: list[tuple[Fold, Learner]] = [(replace(job.fold, protocol=ADAPTIVE), Adapting(task.afresh_each_session))]
    return [
        TrainingJob(job.variant, fold, learner, job.view, start_from=earlier.folder, keeps_model=False)
        for fold, learner in pairs + [(fold, Calibrated()) for fold in calibrations]
    ]


def train(
    store: WindowStore | Absent, settings: RobustRecipe, execution: Execution, checkpoints: Path, *, name: str
) -> PredictionWriter | Absent:
    if isinstance(store, Absent):
        return store
    scored = [fold for fold in store.folds if fold.protocol == SCORED]
    with JobRunner(store, execution, checkpoints, __name__) as runner:
        jobs = [replace(method_job(store, Robust(settings), fold), cost=_ROBUST_COST) for fold in scored]
        first = runner.run(jobs + [method_job(store, LdaMethod(g), fold) for fold in scored for g in BASELINE_GROUPS])
        jobs = [job for earlier in first for job in _following(earlier, store, TASKS[name])]
        return PredictionWriter("robust", first + runner.run(jobs))
