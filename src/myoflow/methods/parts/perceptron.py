"""A network with one hidden layer."""

from dataclasses import dataclass

import numpy as np

from myoflow.methods.parts.fitted import softmax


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
