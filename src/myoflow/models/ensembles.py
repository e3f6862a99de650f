"""The `robust` study's classifiers as plain arrays."""

from dataclasses import dataclass

import numpy as np

from myoflow.models.fitted import Classifier, softmax

NO_FLOOR = 1e-30


@dataclass(frozen=True)
class Perceptron:
    """A trained `Mlp`. Output k belongs to class k % n_classes."""

    hidden_weights: np.ndarray
    hidden_offsets: np.ndarray
    weights: np.ndarray
    offsets: np.ndarray
    n_classes: int

    @property
    def n_parameters(self) -> int:
        return self.hidden_weights.size + self.hidden_offsets.size + self.weights.size + self.offsets.size

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes)."""
        hidden = np.maximum(inputs @ self.hidden_weights.T + self.hidden_offsets, 0)
        return softmax(hidden @ self.weights.T + self.offsets).reshape(len(inputs), -1, self.n_classes).sum(axis=1)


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
        shares = np.stack([member.probabilities(inputs) for member in self.members], axis=-1, dtype=np.float64)
        return softmax(np.log(shares + self.floors) @ np.array(self.weights))
