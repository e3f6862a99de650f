"""Letting through only the gestures that are meant, for a bundle with background."""

import math
from dataclasses import replace

import numpy as np

from myoflow.decoding.stream import GuardedStream
from myoflow.methods.parts.fitted import softmax
from myoflow.methods.parts.spotter import Judged, Spotter
from myoflow.signal.episodes import HISTORY, LEVEL_SMOOTHING, LONGEST_BURST, Episodes, level_of, powers_of

# Lengths are in blocks.
COMMAND_LASTS = 8  # long enough to move a hand, and over before the next burst can end
TEMPERATURE = 5.0  # the features are far from independent
LETS_GO_AFTER_REST = 10  # a contraction may waver for less
LETS_GO_AFTER_BACKGROUND = 20  # from one gesture to the next, it resembles neither for a while
RELEASE_MARGIN = 2.0  # below the threshold, where a contraction no longer resembles its gesture
_SURE_MARGIN = 0.3  # above the threshold, to learn from a burst, so that background teaches nothing
_SURE_SHARE = 0.95  # of its gesture, so that no mean learns another's burst
_SHARED_RATE, _OWN_RATE = 0.05, 0.1  # of its distance from its gesture, by which all means move, and its own


class Spotting:
    """It takes each block as it ends, whatever the decisions' pace."""

    lasts = 0  # blocks, for which a command stays in force by itself

    def __init__(self, spotter: Spotter, n_classes: int, strictness: float) -> None:
        self.threshold, self._n_classes = spotter.threshold_at(strictness), n_classes
        self.reset(spotter)

    def reset(self, spotter: Spotter) -> None:
        self.spotter = spotter
        self._moments = np.empty(0)  # (n_blocks, n_channels, n_channels), the latest last
        self._history = np.empty((1, HISTORY))  # of the levels, the latest first
        self._block_due = spotter.view.block  # the sample count at the next one's end
        self._n_unspent = 0  # of the latest blocks, that no command and no fault has had
        self._let_go()

    def _let_go(self) -> None:
        raise NotImplementedError

    def _look(self, is_adapting: bool) -> None:
        raise NotImplementedError

    def follow(self, stream: GuardedStream, count: int, is_adapting: bool) -> None:
        """Take the blocks that have ended by that count."""
        block = self.spotter.view.block
        while self._block_due <= count:
            self._take(stream.before(self._block_due, block), stream.status_at(self._block_due).is_forcing, is_adapting)
            self._block_due += block

    def _take(self, block: np.ndarray, is_faulty: bool, is_adapting: bool) -> None:
        """The next filtered samples (block, n_channels). Nothing that began before a fault's end counts."""
        moments = self.spotter.view.moments(block)
        if not len(self._moments):  # or a stream that begins amid activity would seem to begin with a gesture
            self._moments = np.repeat(moments, LONGEST_BURST, axis=0)
            self._history[:] = level_of(powers_of(moments))
        self._moments[:-1], self._history[0, 1:] = self._moments[1:], self._history[0, :-1]
        self._moments[-1] = moments[0]
        self._history[0, 0] = level_of(powers_of(self._moments[-LEVEL_SMOOTHING:]).sum(axis=0) / LEVEL_SMOOTHING)
        self._n_unspent = 0 if is_faulty else self._n_unspent + 1
        if is_faulty:
            self._let_go()
        else:
            self._look(is_adapting)

    def _latest_episode(self) -> Episodes | None:
        found = self.spotter.view.episodes(self._history)
        return found if len(found.moments) and found.firsts[0] < self._n_unspent else None

    def _judged(self, found: Episodes) -> tuple[np.ndarray, Judged]:
        """With its features (n_features,)."""
        features = self.spotter.view.latest_features(self._moments, found)
        return features, self.spotter.judge(features[None], self._n_classes)


class BurstSpotting(Spotting):
    """A brief gesture is decided once, from its whole course, and is then in force for a moment."""

    def __init__(self, spotter: Spotter, n_classes: int, strictness: float, hop: int) -> None:
        super().__init__(spotter, n_classes, strictness)
        self.lasts = max(COMMAND_LASTS, math.ceil(hop / spotter.view.block))  # so that a decision sees it

    def _let_go(self) -> None:
        self.command: np.ndarray | None = None  # the probabilities (n_classes,) of the one in force

    def _look(self, is_adapting: bool) -> None:
        if self._n_unspent >= self.lasts:
            self.command = None
        if (found := self._latest_episode()) is None:
            return
        features, judged = self._judged(found)
        if judged.scores.max() > self.threshold:
            self.command = softmax(-judged.distances * len(features) / (2 * TEMPERATURE))[0]
            self._n_unspent = 0
            is_meant = judged.scores.max() > max(self.threshold, self.spotter.threshold) + _SURE_MARGIN
            if is_adapting and is_meant and self.command.max() > _SURE_SHARE:
                self._learn(self.spotter.whitened(features))

    def _learn(self, point: np.ndarray) -> None:
        """From a command's whitened features (n_features,)."""
        distances, means = self.spotter.distances(point[None])[0], self.spotter.means
        position, gesture = np.unravel_index(distances.argmin(), distances.shape)
        residual = point - means[position, gesture]
        means = means + _SHARED_RATE * residual
        means[position, gesture] += _OWN_RATE * residual
        self.spotter = replace(self.spotter, means=means, has_adapted=True)


class HoldSpotting(Spotting):
    """A held gesture must start deliberately. From then on the classifier is followed, until the arm does otherwise."""

    def _let_go(self) -> None:
        self._is_engaged = False
        self._proposed: int | None = None
        self._n_resting = self._n_unlike = 0

    def lets_through(self, proposed: int | None) -> bool:
        """The class that the classifier now has in force, or None for rest."""
        self._proposed = proposed
        return self._is_engaged

    @property
    def is_deliberate(self) -> bool:
        """Whether adaptation may learn from the present window."""
        return self._is_engaged and not self._n_unlike

    def _look(self, is_adapting: bool) -> None:
        self._n_resting = self._n_resting + 1 if self._proposed is None else 0
        if self._proposed is not None and (found := self._latest_episode()):
            judged = self._judged(found)[1]
            self._is_engaged |= bool(judged.scores[0, self._proposed] > self.threshold)
            is_like = judged.likeness.max() > self.threshold - RELEASE_MARGIN
            self._n_unlike = 0 if is_like or not self._is_engaged else self._n_unlike + 1
        if self._n_resting >= LETS_GO_AFTER_REST or self._n_unlike >= LETS_GO_AFTER_BACKGROUND:
            self._is_engaged, self._n_unlike = False, 0
