"""LDA, SVM and random forest as plain arrays. scikit-learn fits the last two; predicting needs only NumPy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myoflow.models.fitted import softmax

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


@dataclass(frozen=True)
class Svm:
    """One RBF machine per pair of classes. Its probabilities are a softmax of votes, not calibrated."""

    vectors: np.ndarray  # (n_vectors, n_features)
    weights: np.ndarray  # (n_vectors, n_pairs); a positive margin is a vote for the pair's first class
    offsets: np.ndarray  # (n_pairs,)
    pairs: np.ndarray  # (n_pairs, 2)
    gamma: float
    n_classes: int

    @classmethod
    def fit(cls, inputs: np.ndarray, labels: np.ndarray, n_classes: int) -> "Svm":
        """On inputs (n_windows, n_features) and labels (n_windows,)."""
        from sklearn.svm import SVC

        gamma = 1 / inputs.shape[1]
        svc = SVC(gamma=gamma).fit(inputs, labels)
        owner = np.repeat(np.arange(len(svc.classes_)), svc.n_support_)
        pairs = np.transpose(np.triu_indices(len(svc.classes_), 1))
        weights = [(owner == i) * svc.dual_coef_[j - 1] + (owner == j) * svc.dual_coef_[i] for i, j in pairs]
        sign = -1 if len(pairs) == 1 else 1  # scikit-learn flips the two-class case
        return cls(
            svc.support_vectors_,
            sign * np.transpose(weights),
            sign * svc.intercept_,
            svc.classes_[pairs],
            gamma,
            n_classes,
        )

    @cached_property
    def _squared_norms(self) -> np.ndarray:
        return (self.vectors**2).sum(axis=1)

    @property
    def n_parameters(self) -> int:
        return self.vectors.size + int(np.count_nonzero(self.weights)) + len(self.offsets)

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes)."""
        inputs = inputs.astype(np.float64)
        distances = (inputs**2).sum(axis=1)[:, None] - 2 * inputs @ self.vectors.T + self._squared_norms
        margins = np.exp(-self.gamma * distances) @ self.weights + self.offsets
        first, second = np.eye(self.n_classes)[self.pairs.T]
        votes = (margins > 0) @ first + (margins <= 0) @ second
        total = margins @ (first - second)
        # The summed margins stay within a third of a vote, so they only break ties.
        return softmax(2 * (votes + total / (3 * (np.abs(total) + 1))))


@dataclass(frozen=True)
class Forest:
    """All trees' nodes in flat arrays. A leaf is its own child."""

    roots: np.ndarray
    features: np.ndarray
    thresholds: np.ndarray
    children: np.ndarray  # (n_nodes, 2)
    shares: np.ndarray  # (n_nodes, n_classes)
    depth: int

    @classmethod
    def fit(cls, inputs: np.ndarray, labels: np.ndarray, n_classes: int, n_trees: int, seed: int) -> "Forest":
        """On inputs (n_windows, n_features) and labels (n_windows,)."""
        from sklearn.ensemble import RandomForestClassifier

        forest = RandomForestClassifier(n_trees, random_state=seed).fit(inputs, labels)
        trees = [estimator.tree_ for estimator in forest.estimators_]
        roots = np.cumsum([0, *(tree.node_count for tree in trees)])
        children = np.concatenate(
            [np.c_[t.children_left, t.children_right] + r for t, r in zip(trees, roots, strict=False)]
        )
        features = np.concatenate([tree.feature for tree in trees])
        children[features < 0] = np.flatnonzero(features < 0)[:, None]
        shares = np.zeros((roots[-1], n_classes), np.float32)
        shares[:, forest.classes_] = np.concatenate([tree.value[:, 0] for tree in trees])
        thresholds = np.concatenate([tree.threshold for tree in trees])
        return cls(roots[:-1], np.maximum(features, 0), thresholds, children, shares, max(t.max_depth for t in trees))

    @property
    def n_parameters(self) -> int:
        return len(self.features)

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes)."""
        nodes = np.tile(self.roots, (len(inputs), 1))
        values, children = inputs.ravel(), self.children.ravel()
        row_starts = np.arange(len(inputs))[:, None] * inputs.shape[1]
        for _ in range(self.depth):
            nodes = children[2 * nodes + (values[row_starts + self.features[nodes]] > self.thresholds[nodes])]
        return self.shares[nodes].mean(axis=1)
