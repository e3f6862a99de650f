"""Linear discriminant analysis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myoflow.methods.parts.fitted import softmax

NEVER = -1e30  # a log prior


@dataclass(frozen=True)
class Lda:
    """Gaussians with one shared covariance. A class may have several, as for several band positions."""

    means: np.ndarray  # (n_gaussians, n_features)
    covariance: np.ndarray  # (n_features, n_features)
    log_priors: np.ndarray  # (n_gaussians,); Gaussian g belongs to class g % n_classes
    n_classes: int
    temperature: float = 1.0

    @classmethod
    def fit(cls, inputs: np.ndarray, labels: np.ndarray, n_classes: int, shrinkage: float) -> "Lda":
        """On inputs (n_windows, n_features) and labels (n_windows,).

        Shrinks the covariance towards its diagonal. A class without examples is never predicted.
        """
        members = labels == np.arange(n_classes)[:, None]
        counts = members.sum(axis=1)
        means = members.astype(np.float64) @ inputs / np.maximum(counts, 1)[:, None]
        residuals = inputs - means[labels]
        covariance = residuals.T @ residuals / len(inputs)
        diagonal = np.diag(covariance) * shrinkage + 1e-9 * (np.diag(covariance).mean() or 1)
        log_priors = np.where(counts > 0, np.log(np.maximum(counts, 1) / len(inputs)), NEVER)
        return cls(means, (1 - shrinkage) * covariance + np.diag(diagonal), log_priors, n_classes)

    @cached_property
    def linear(self) -> tuple[np.ndarray, np.ndarray]:
        """Weights (n_features, n_gaussians) and offsets (n_gaussians,)."""
        weights = np.linalg.solve(self.covariance, self.means.T) / self.temperature
        return weights, self.log_priors - 0.5 * (self.means.T * weights).sum(axis=0)

    @property
    def unturned_means(self) -> np.ndarray:
        """At the band's middle position, (n_classes, n_features)."""
        by_position = self.means.reshape(-1, self.n_classes, self.means.shape[1])
        return by_position[len(by_position) // 2]

    @property
    def is_trained(self) -> np.ndarray:
        """Whether each class had examples, (n_classes,)."""
        return self.log_priors[: self.n_classes] > NEVER / 2

    @property
    def n_parameters(self) -> int:
        return self.means.size + len(self.means)

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes)."""
        weights, offsets = self.linear
        return softmax(inputs @ weights + offsets).reshape(len(inputs), -1, self.n_classes).sum(axis=1)
