"""Classifiers that are made of others."""

from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from myoflow.methods.lda import Lda
from myoflow.methods.parts.fitted import Classifier, PrunableClassifier, softmax
from myoflow.methods.parts.perceptron import Perceptron

NO_FLOOR = 1e-30


@dataclass(frozen=True)
class Blend:
    """The normalised product of its members' probabilities, each raised to its weight."""

    members: tuple[Classifier, ...]
    weights: tuple[float, ...]
    floors: tuple[float, ...]  # limit how strongly each member can rule a class out

    @property
    def n_parameters(self) -> int:
        return sum(member.n_parameters for member in self.members)

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes)."""
        return self.of_shares([member.probabilities(inputs) for member in self.members])

    def of_shares(self, shares: list[np.ndarray]) -> np.ndarray:
        """From each member's probabilities (n_windows, n_classes)."""
        members = zip(shares, self.weights, self.floors, strict=True)
        return softmax(np.add.reduce([weight * np.log(np.float64(floor) + own) for own, weight, floor in members]))

    def pruned_to(self, kept: np.ndarray) -> Self:
        """Only of a blend as it was trained, and not after calibration."""
        return replace(self, members=tuple(cast(PrunableClassifier, one).pruned_to(kept) for one in self.members))


@dataclass(frozen=True)
class Widened:
    """A classifier with classes added at the end. It knows nothing of them, so each is as likely as its favourite."""

    known: Classifier
    n_added: int

    @property
    def n_parameters(self) -> int:
        return self.known.n_parameters

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes)."""
        shares = self.known.probabilities(inputs)
        shares = np.hstack([shares, np.repeat(shares.max(axis=1, keepdims=True), self.n_added, axis=1)])
        return shares / shares.sum(axis=1, keepdims=True)


def _is_network(classifier: Classifier) -> bool:
    return _is_network(classifier.known) if isinstance(classifier, Widened) else isinstance(classifier, Perceptron)


def lda_and_network(classifier: Classifier) -> tuple[Lda | None, Classifier | None]:
    """The classifier's newest LDA, and the network that was trained beside it."""
    first, *others = classifier.members if isinstance(classifier, Blend) else (classifier,)
    if not isinstance(first, Lda):
        return None, None
    return first, next(filter(_is_network, others), None)
