"""Fitting a spotter, and moving one to a new day."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from myoflow.methods.lda import Lda
from myoflow.methods.parts.spotter import EpisodeView, Spotter
from myoflow.signal.augment import Rings, rotated
from myoflow.signal.episodes import episode_features
from myoflow.signal.windows import thin

NOT_A_GESTURE = -1
# docs/methods/background-rejection.md says on which data these were chosen.
_SHRINKAGE = 0.6
_EFFORT_JITTER, _GAIN_JITTER = 0.2, 0.1  # SDs of log gains: of a whole episode, and of each channel
_GESTURE_COPIES, _BACKGROUND_COPIES = 4, 2
_CLUSTERS = 6
_SHAPE_REGULARISATION = 0.1  # scikit-learn's C
_MOST_EXAMPLES = 1500  # of the gestures, and of the background


class EpisodeExamples(NamedTuple):
    """Episodes, in the order of their takes and then of time. Each array has shape (n_episodes,) unless noted."""

    parts: np.ndarray  # (n_episodes, N_PARTS, n_channels, n_channels)
    shapes: np.ndarray  # (n_episodes, n_measures)
    labels: np.ndarray
    is_start: np.ndarray  # whether it has a gesture's onset in view
    takes: np.ndarray
    firsts: np.ndarray  # blocks of its take
    lasts: np.ndarray
    times: np.ndarray  # at which it is judged

    @staticmethod
    def joined(several: Sequence["EpisodeExamples"]) -> "EpisodeExamples":
        return EpisodeExamples(*map(np.concatenate, zip(*several, strict=True)))

    def subset(self, rows: np.ndarray) -> "EpisodeExamples":
        """By numbers or by flags (n_episodes,)."""
        return EpisodeExamples(*(values[rows] for values in self))

    def later_by(self, n_blocks: int) -> "EpisodeExamples":
        return self._replace(firsts=self.firsts + n_blocks, lasts=self.lasts + n_blocks, times=self.times + n_blocks)

    def split(self) -> tuple["EpisodeExamples", "EpisodeExamples"]:
        """The gestures, and the others. Each is thinned to as many as a fit needs."""
        is_gesture = self.labels != NOT_A_GESTURE
        gestures, others = (thin(np.flatnonzero(flags), _MOST_EXAMPLES) for flags in (is_gesture, ~is_gesture))
        return self.subset(gestures), self.subset(others)


@dataclass(frozen=True)
class SpotterFitter:
    view: EpisodeView
    rings: Rings  # by places among the view's channels

    def features(self, examples: EpisodeExamples) -> np.ndarray:
        """As they were recorded, (n_episodes, n_features)."""
        return episode_features(examples.parts, examples.shapes, self.view.ignores_polarity)

    def _jittered(self, examples: EpisodeExamples, random: np.random.Generator, turn: int = 0) -> np.ndarray:
        """Features (n_episodes, n_features) with random gains, and the armband within half an electrode of `turn`."""
        count, n_channels = len(examples.labels), len(self.view.channels)
        mixes = np.tile(np.eye(n_channels, dtype=np.float32), (count, 1, 1))
        mixes = rotated(mixes, turn + random.uniform(-0.5, 0.5, count), self.rings)
        efforts = random.normal(0, _EFFORT_JITTER, (count, 1))
        mixes *= np.exp(efforts + random.normal(0, _GAIN_JITTER, (count, n_channels)))[..., None]
        parts = mixes[:, None] @ examples.parts @ mixes.swapaxes(1, 2)[:, None]
        shapes = examples.shapes + efforts * self.view.strength
        return episode_features(parts, shapes, self.view.ignores_polarity)

    def _augmented(self, examples: EpisodeExamples, n_copies: int) -> np.ndarray:
        """Features ((1 + n_copies) * n_episodes, n_features)."""
        random = np.random.default_rng(0)
        return np.vstack([self.features(examples), *(self._jittered(examples, random) for _ in range(n_copies))])

    def _means(self, gestures: EpisodeExamples, augmented: np.ndarray) -> np.ndarray:
        """At each position, (n_positions, n_gestures, n_features), for the gestures in ascending order."""
        random, labels = np.random.default_rng(1), gestures.labels
        turned = [self._jittered(gestures, random, turn) for turn in ((-1, 1) if self.rings else ())]
        unturned = augmented.reshape(-1, len(labels), augmented.shape[1]).mean(axis=0)
        return np.array([[each[labels == k].mean(axis=0) for k in np.unique(labels)] for each in (unturned, *turned)])

    def fit(self, examples: EpisodeExamples) -> Spotter:
        """With a threshold of zero."""
        gestures, others = examples.split()
        wanted, unwanted = self._augmented(gestures, _GESTURE_COPIES), self._augmented(others, _BACKGROUND_COPIES)
        labels, numbers = np.unique(np.tile(gestures.labels, 1 + _GESTURE_COPIES), return_inverse=True)
        covariance = Lda.fit(wanted, numbers, len(labels), _SHRINKAGE).covariance
        centre, whitening = wanted.mean(axis=0), np.linalg.inv(np.linalg.cholesky(covariance)).T
        n_measures, is_start = gestures.shapes.shape[1], np.tile(gestures.is_start, 1 + _GESTURE_COPIES)
        return Spotter(
            self.view,
            centre,
            whitening,
            (self._means(gestures, wanted) - centre) @ whitening,
            tuple(labels.tolist()),
            _clusters((unwanted - centre) @ whitening),
            _shape_weights(wanted[is_start, -n_measures:], unwanted[:, -n_measures:]),
            threshold=0.0,
        )

    def with_gestures(self, spotter: Spotter, examples: EpisodeExamples) -> Spotter:
        """A known gesture's old mean counts as one repetition, since a single new one is a poor mean."""
        gestures = examples.split()[0]
        if not len(gestures.labels):
            return spotter
        found = spotter.whitened(self._means(gestures, self._augmented(gestures, _GESTURE_COPIES)))
        means = dict(zip(spotter.labels, spotter.means.swapaxes(0, 1), strict=True))
        for label, new in zip(np.unique(gestures.labels).tolist(), found.swapaxes(0, 1), strict=True):
            n_takes = len(np.unique(gestures.takes[gestures.labels == label]))
            means[label] = new + (means.get(label, new) - new) / (n_takes + 1)
        return replace(spotter, means=np.stack(list(means.values()), axis=1), labels=tuple(means), has_adapted=False)

    def with_background(self, spotter: Spotter, examples: EpisodeExamples) -> Spotter:
        added = _clusters(spotter.whitened(self._augmented(examples.split()[1], _BACKGROUND_COPIES)))
        return replace(spotter, background=np.vstack([spotter.background, added]))


def _clusters(points: np.ndarray) -> np.ndarray:
    """Points (n_points, n_features) to (n_clusters, n_features)."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # equal points give equal clusters
        return KMeans(min(_CLUSTERS, len(points)), n_init=1, random_state=0).fit(points).cluster_centers_


def _shape_weights(wanted: np.ndarray, unwanted: np.ndarray) -> np.ndarray:
    """Of a logistic regression between two sets of shapes (n_episodes, n_measures): (n_measures + 1,)."""
    from sklearn.linear_model import LogisticRegression

    centre, scale = wanted.mean(axis=0), wanted.std(axis=0) + 1e-3
    shapes, is_wanted = np.vstack([wanted, unwanted]), np.arange(len(wanted) + len(unwanted)) < len(wanted)
    regression = LogisticRegression(C=_SHAPE_REGULARISATION, class_weight="balanced", max_iter=1000)
    weights = regression.fit((shapes - centre) / scale, is_wanted).coef_[0] / scale
    return np.append(weights, regression.intercept_[0] - weights @ centre)
