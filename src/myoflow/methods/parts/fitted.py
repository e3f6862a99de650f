"""A fitted model: preprocessing, classifier, and when to ask it."""

from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

import numpy as np

from myoflow.signal.chain import Chain
from myoflow.signal.motion import Gate, Trigger


class Classifier(Protocol):
    @property
    def n_parameters(self) -> int: ...

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """The chain's output (n_windows, ...) to (n_windows, n_classes).

        `np.vecmat` rounds a window alike in any batch, as `@` does not, and so keeps decisions apart from chunking.
        """


@runtime_checkable
class PrunableClassifier(Classifier, Protocol):
    def pruned_to(self, kept: np.ndarray) -> Self:
        """For the classes `kept` (n_kept,) alone, in rising order. The others had no examples."""


def at_every_position(kept: np.ndarray, n_classes: int, n_outputs: int) -> np.ndarray:
    """The outputs (n_positions * n_kept,) of the classes `kept` (n_kept,), where output k is of class k % n_classes."""
    return (np.arange(0, n_outputs, n_classes)[:, None] + kept).ravel()


def softmax(scores: np.ndarray) -> np.ndarray:
    """Over the last axis of scores (..., n_classes)."""
    weights = np.exp(scores - np.maximum.reduce(scores, -1, keepdims=True))
    weights /= np.add.reduce(weights, -1, keepdims=True)
    return weights


@dataclass(frozen=True)
class Model:
    chain: Chain
    classifier: Classifier
    trigger: Trigger | None = None  # decide once, a window after each onset
    gate: Gate | None = None  # call a static window rest
