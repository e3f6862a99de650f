"""An LDA and a small network, which both learn each gesture at each position of the band.

Keeping the positions apart, and summing over them only when deciding, tolerates a turned band without
blurring the gestures of one that has not moved.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from myoflow.evaluation.splits import Fold
from myoflow.models.classic import Lda
from myoflow.models.ensembles import NO_FLOOR, Blend, Perceptron
from myoflow.signal.alignment import turns_to_align
from myoflow.signal.augment import rotated
from myoflow.signal.covariance import LogCovariance
from myoflow.signal.motion import Onsets
from myoflow.signal.scaling import Standardise
from myoflow.training.fold_data import FoldData
from myoflow.training.job import Learner, TrainingJob
from myoflow.training.networks import Network
from myoflow.training.settings import RobustRecipe
from myoflow.training.windows import WindowStore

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


@dataclass(frozen=True)
class Robust(Learner):
    uses_torch = True
    settings: RobustRecipe

    def _features(self, data: FoldData, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Features (n_turns * n_rows, n_features) at turns (n_turns,): plain, then jittered; and their labels."""
        settings, random = self.settings, np.random.default_rng(self.settings.seed)
        rows, shifts = data.train_examples(settings.max_train_windows)
        may_turn = len(turns) > 1
        aligning = _aligning_turns(data, rows, turns.max()) if may_turn else np.zeros(len(rows), int)
        plain, jittered = [], []
        for turn in turns:
            for first in range(0, len(rows), _WINDOWS_AT_ONCE):
                some = slice(first, first + _WINDOWS_AT_ONCE)
                windows = data.windows(rows[some], shifts[some])
                if may_turn:
                    windows = rotated(windows, aligning[some] + turn, data.store.rings)
                plain.append(data.transform(windows))
                if may_turn:
                    windows = rotated(windows, random.uniform(-0.5, 0.5, len(windows)), data.store.rings)
                jittered.append(data.transform(settings.jitter()(windows, random)))
        labels = np.concatenate([data.labels[rows] + place * data.n_classes for place in range(len(turns))])
        return np.concatenate(plain), np.concatenate(jittered), labels

    def fit(self, data: FoldData) -> Blend:
        from myoflow.training.loop import Examples

        settings, rings = self.settings, data.store.turning_rings()
        reach = min(settings.turns, (min(map(len, rings)) - 1) // 2) if rings else 0
        turns = np.arange(-reach, reach + 1)
        log_priors = np.repeat(-settings.turn_penalty * np.abs(turns), data.n_classes)
        plain, jittered, labels = self._features(data, turns)
        scaler = Standardise().fitted([plain])
        data.add_step(scaler)
        plain, jittered = scaler(plain), scaler(jittered)

        lda = Lda.fit(plain, labels, len(log_priors), settings.shrinkage)
        lda = replace(
            lda,
            log_priors=lda.log_priors + log_priors,
            n_classes=data.n_classes,
            temperature=settings.temperature,
        )
        epochs = max(settings.epochs, -(-_FEWEST_STEPS * settings.batch_size // (2 * len(labels))))
        options = {"hidden": settings.hidden, "n_positions": len(turns)}
        network = Network("myoflow.models.mlp:Mlp", settings.model_copy(update={"epochs": epochs}), options)
        state = network.train(data, Examples.of(np.concatenate([plain, jittered]), np.tile(labels, 2))).state
        perceptron = Perceptron(
            state["hidden.1.weight"],
            state["hidden.1.bias"],
            state["head.weight"],
            state["head.bias"] + log_priors,
            data.n_classes,
        )
        return Blend((lda, perceptron), (1.0, 1.0), (NO_FLOOR, NO_FLOOR))


def robust_job(windows: WindowStore, settings: RobustRecipe, fold: Fold, onsets: Onsets | None = None) -> TrainingJob:
    delays = settings.delays_after_onset if onsets else settings.delays
    if settings.samples_per_row:
        n_copies = windows.signal.chain.window / settings.samples_per_row / windows.signal.array().shape[1]
        delays = min(delays, max(0, int(n_copies) - 1))
    steps = (LogCovariance(delays),)
    learner = Robust(settings)
    return TrainingJob("robust", fold, learner, windows.signal, steps, onsets, keeps_model=fold.number == 0, cost=10)
