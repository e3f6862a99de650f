"""An LDA and a small network, which both learn each gesture at each position of the band.

Keeping the positions apart, and summing over them only when deciding, tolerates a turned band without
blurring the gestures of one that has not moved.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from myoflow.evaluation.splits import Fold
from myoflow.methods.lda import Lda
from myoflow.methods.parts.ensembles import NO_FLOOR, Blend
from myoflow.methods.parts.perceptron import Perceptron
from myoflow.signal.augment import rotated, turns_to_align
from myoflow.signal.covariance import LogCovariance
from myoflow.signal.motion import Onsets
from myoflow.signal.scaling import Standardise
from myoflow.training.job import FoldData, Learner, TrainingJob
from myoflow.training.networks import Network
from myoflow.training.settings import RobustRecipe
from myoflow.training.weights import Weights
from myoflow.training.windows import WindowStore

if TYPE_CHECKING:
    from myoflow.training.loop import Examples

_WINDOWS_AT_ONCE = 512
_FEWEST_STEPS = 600  # a short recording gets more epochs


def _aligning_turns(data: FoldData, rows: np.ndarray, reach: int) -> np.ndarray:
    """For rows (n_rows,), the turn that lines its repetition up with the subject's others."""
    turns, step = np.zeros(len(rows), int), _WINDOWS_AT_ONCE
    amplitudes = np.concatenate([data.windows(rows[i : i + step]).std(axis=2) for i in range(0, len(rows), step)])
    amplitudes = amplitudes[:, data.store.rings[0]] if data.store.rings else amplitudes
    levels = pd.DataFrame(np.log(amplitudes + 0.01 * amplitudes.mean() + 1e-30))
    where = data.store.index.iloc[rows].reset_index(drop=True).assign(label=data.labels[rows])
    for _, own in where.groupby("subject", observed=True):
        repetitions = [part for _, part in own.groupby(["session", "repetition"], observed=True)]
        whole = [part for part in repetitions if part["label"].nunique() == own["label"].nunique()]
        if whole:
            means = np.stack([levels.loc[part.index].groupby(part["label"]).mean() for part in whole])
            for part, turn in zip(whole, turns_to_align(means, reach), strict=True):
                turns[part.index] = turn
    return turns


class RobustExamples(NamedTuple):
    windows: Callable[[slice], np.ndarray]  # some of them, (n_some, n_channels, n_times)
    labels: np.ndarray  # (n_windows,)
    n_classes: int
    rings: Sequence[Sequence[int]] | None  # by default all channels are one
    reach: int  # electrodes that the band may have turned, each way
    aligning: np.ndarray  # (n_windows,), the turn that lines each up with the others


def _features(
    settings: RobustRecipe, examples: RobustExamples, transform: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Features (n_turns * n_windows, n_features), turn by turn: plain, and jittered."""
    random, plain, jittered = np.random.default_rng(settings.seed), [], []
    for turn in range(-examples.reach, examples.reach + 1):
        for first in range(0, len(examples.labels), _WINDOWS_AT_ONCE):
            some = slice(first, first + _WINDOWS_AT_ONCE)
            windows = examples.windows(some)
            if examples.reach:
                windows = rotated(windows, examples.aligning[some] + turn, examples.rings)
            plain.append(transform(windows))
            if examples.reach:
                windows = rotated(windows, random.uniform(-0.5, 0.5, len(windows)), examples.rings)
            jittered.append(transform(settings.jitter()(windows, random)))
    return np.concatenate(plain), np.concatenate(jittered)


def fit_robust(
    settings: RobustRecipe,
    examples: RobustExamples,
    transform: Callable[[np.ndarray], np.ndarray],
    train: Callable[[Network, "Examples"], Weights],
) -> tuple[Standardise, Blend]:
    """The scaler that follows `transform`, and the classifier that follows the scaler."""
    from myoflow.training.loop import Examples

    turns, n_classes = np.arange(-examples.reach, examples.reach + 1), examples.n_classes
    log_priors = np.repeat(-settings.turn_penalty * np.abs(turns), n_classes)
    labels = np.concatenate([examples.labels + place * n_classes for place in range(len(turns))])
    plain, jittered = _features(settings, examples, transform)
    scaler = Standardise().fitted([plain])
    plain, jittered = scaler(plain), scaler(jittered)

    lda = Lda.fit(plain, labels, len(log_priors), settings.shrinkage)
    lda = replace(lda, log_priors=lda.log_priors + log_priors, n_classes=n_classes, temperature=settings.temperature)
    epochs = max(settings.epochs, -(-_FEWEST_STEPS * settings.batch_size // (2 * len(labels))))
    options = {"hidden": settings.hidden, "n_positions": len(turns)}
    network = Network("myoflow.models.mlp:Mlp", settings.model_copy(update={"epochs": epochs}), options)
    state = train(network, Examples.of(np.concatenate([plain, jittered]), np.tile(labels, 2))).state
    perceptron = Perceptron(
        state["hidden.1.weight"],
        state["hidden.1.bias"],
        state["head.weight"],
        state["head.bias"] + log_priors,
        n_classes,
    )
    return scaler, Blend((lda, perceptron), (1.0, 1.0), (NO_FLOOR, NO_FLOOR))


def reach_within(settings: RobustRecipe, rings: Sequence[Sequence[int]]) -> int:
    return min(settings.turns, (min(map(len, rings)) - 1) // 2) if rings else 0


@dataclass(frozen=True)
class Robust(Learner):
    uses_torch = True
    settings: RobustRecipe

    def fit(self, data: FoldData) -> Blend:
        rows, shifts = data.train_examples(self.settings.max_train_windows)
        reach = reach_within(self.settings, data.store.turning_rings())
        examples = RobustExamples(
            lambda some: data.windows(rows[some], shifts[some]),
            data.labels[rows],
            data.n_classes,
            data.store.rings,
            reach,
            _aligning_turns(data, rows, reach) if reach else np.zeros(len(rows), int),
        )
        scaler, classifier = fit_robust(
            self.settings, examples, data.transform, lambda network, inputs: network.train(data, inputs)
        )
        data.add_step(scaler)
        return classifier


def delays_within(delays: int, settings: RobustRecipe, n_channels: int, window: int) -> int:
    """Fewer where a window is too short for so large a covariance."""
    if not settings.samples_per_row:
        return delays
    return min(delays, max(0, int(window / settings.samples_per_row / n_channels) - 1))


def robust_job(windows: WindowStore, settings: RobustRecipe, fold: Fold, onsets: Onsets | None = None) -> TrainingJob:
    wanted = settings.delays_after_onset if onsets else settings.delays
    delays = delays_within(wanted, settings, windows.signal.array().shape[1], windows.signal.chain.window)
    steps = (LogCovariance(delays),)
    learner = Robust(settings)
    return TrainingJob("robust", fold, learner, windows.signal, steps, onsets, keeps_model=fold.number == 0, cost=10)
