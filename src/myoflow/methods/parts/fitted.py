"""A fitted model: preprocessing, classifier, and when to ask it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from myoflow.bundles.storage import load_encoded, save_encoded
from myoflow.signal.chain import Chain
from myoflow.signal.motion import Gate, Trigger


class Classifier(Protocol):
    @property
    def n_parameters(self) -> int: ...

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """The chain's output (n_windows, ...) to (n_windows, n_classes)."""


def softmax(scores: np.ndarray) -> np.ndarray:
    """Over the last axis of scores (..., n_classes)."""
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class Model:
    chain: Chain
    classifier: Classifier
    trigger: Trigger | None = None  # decide once, a window after each onset
    gate: Gate | None = None  # call a static window rest

    def save(self, folder: Path) -> None:
        save_encoded(folder, "model", self)

    @classmethod
    def load(cls, folder: Path) -> "Model":
        return load_encoded(folder, "model")
