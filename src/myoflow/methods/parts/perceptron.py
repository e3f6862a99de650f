"""A network with one hidden layer, and its training with dropout and AdamW (Loshchilov and Hutter, 2019)."""

import math
import time
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from myoflow.methods.parts.fitted import at_every_position, softmax
from myoflow.methods.parts.recipe import History, Recipe, diverged, epoch_plan

INPUT_DROPOUT, HIDDEN_DROPOUT = 0.1, 0.3
_MASKS = 1 << 16  # different ones that a layer can get
_MEAN_DECAY, _SQUARE_DECAY, _EPSILON = 0.9, 0.999, 1e-8  # Adam's usual constants


@dataclass(frozen=True)
class Perceptron:
    """Output k belongs to class k % n_classes."""

    hidden_weights: np.ndarray  # (n_hidden, n_features)
    hidden_offsets: np.ndarray  # (n_hidden,)
    weights: np.ndarray  # (n_outputs, n_hidden)
    offsets: np.ndarray  # (n_outputs,)
    n_classes: int

    @property
    def n_parameters(self) -> int:
        return self.hidden_weights.size + self.hidden_offsets.size + self.weights.size + self.offsets.size

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_features) to (n_windows, n_classes)."""
        hidden = np.maximum(np.matvec(self.hidden_weights, inputs) + self.hidden_offsets, 0)
        shares = softmax(np.matvec(self.weights, hidden) + self.offsets)
        return shares.reshape(len(inputs), -1, self.n_classes).sum(axis=1)

    def pruned_to(self, kept: np.ndarray) -> Self:
        rows = at_every_position(kept, self.n_classes, len(self.weights))
        return replace(self, weights=self.weights[rows], offsets=self.offsets[rows], n_classes=len(kept))


def _views(flat: np.ndarray, n_features: int, n_hidden: int, n_outputs: int) -> Perceptron:
    """A network whose arrays lie in `flat` (n_parameters,), so that one operation updates them all."""
    first, offsets, second, last = np.split(flat, np.cumsum([n_hidden * n_features, n_hidden, n_outputs * n_hidden]))
    return Perceptron(first.reshape(n_hidden, -1), offsets, second.reshape(n_outputs, -1), last, n_outputs)


class Dropout:
    """Each mask is a stretch of one long one, since drawing them anew would take a seventh of the training."""

    def __init__(self, share: float, largest: int, random: np.random.Generator) -> None:
        self._random = random
        self._long = (random.random(largest + _MASKS, np.float32) >= share) / np.float32(1 - share)

    def mask(self, shape: tuple[int, ...]) -> np.ndarray:
        """0 in the share of its places, and in the others what makes up for that."""
        first = self._random.integers(_MASKS)
        return self._long[first : first + math.prod(shape)].reshape(shape)


class PerceptronTrainer:
    def __init__(self, n_features: int, n_hidden: int, n_outputs: int, recipe: Recipe) -> None:
        self.recipe, self._random, self._n_steps = recipe, np.random.default_rng(recipe.seed), 0
        sizes = [n_hidden * (n_features + 1), n_outputs * (n_hidden + 1)]
        bounds = np.repeat([n_features**-0.5, n_hidden**-0.5], sizes)
        self._parameters = self._random.uniform(-bounds, bounds).astype(np.float32)
        self._gradient, self._mean, self._square, self._spare = np.zeros((4, sum(sizes)), np.float32)
        self.network = _views(self._parameters, n_features, n_hidden, n_outputs)
        self._slopes = _views(self._gradient, n_features, n_hidden, n_outputs)
        largest_batch = recipe.batch_size + 1  # where a last batch of one is avoided
        self.input_dropout = Dropout(INPUT_DROPOUT, largest_batch * n_features, self._random)
        self.hidden_dropout = Dropout(HIDDEN_DROPOUT, largest_batch * n_hidden, self._random)

    def _backpropagate(self, inputs: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
        """Set the gradient for inputs (n_examples, n_features) and labels (n_examples,); give the loss and accuracy."""
        network, slopes, smoothing = self.network, self._slopes, self.recipe.label_smoothing
        inputs = inputs * self.input_dropout.mask(inputs.shape)
        hidden = inputs @ network.hidden_weights.T
        hidden += network.hidden_offsets
        passing = self.hidden_dropout.mask(hidden.shape) * (hidden > 0)
        hidden *= passing

        # As (n_outputs, n_examples), since NumPy is slow along a short last axis.
        scores = network.weights @ hidden.T
        scores += network.offsets[:, None]
        scores -= scores.max(axis=0)
        errors, right = np.exp(scores), (labels, np.arange(len(labels)))
        totals, right_scores = errors.sum(axis=0), scores[right]
        loss = np.log(totals).sum() - (1 - smoothing) * right_scores.sum() - smoothing * scores.sum() / len(scores)
        errors /= totals
        errors -= smoothing / len(scores)
        errors[right] -= 1 - smoothing
        errors /= len(labels)

        np.matmul(errors, hidden, out=slopes.weights)
        errors.sum(axis=1, out=slopes.offsets)
        passing *= errors.T @ network.weights
        np.matmul(passing.T, inputs, out=slopes.hidden_weights)
        passing.sum(axis=0, out=slopes.hidden_offsets)
        return float(loss) / len(labels), np.count_nonzero(right_scores == 0) / len(labels)

    def _descend(self, learning_rate: float) -> None:
        """In place, as fresh arrays would cost more than the arithmetic. Its running sums lack Adam's factors."""
        gradient, spare, limit = self._gradient, self._spare, self.recipe.clip_norm
        if limit and (norm := float(np.linalg.norm(gradient))) > limit:
            gradient *= limit / norm
        self._n_steps += 1
        mean_factor = (1 - _MEAN_DECAY) / (1 - _MEAN_DECAY**self._n_steps)
        root_factor = math.sqrt((1 - _SQUARE_DECAY) / (1 - _SQUARE_DECAY**self._n_steps))
        self._mean *= _MEAN_DECAY
        self._mean += gradient
        self._square *= _SQUARE_DECAY
        self._square += np.square(gradient, out=spare)
        np.sqrt(self._square, out=spare)
        spare += _EPSILON / root_factor
        np.divide(self._mean, spare, out=spare)
        spare *= learning_rate * mean_factor / root_factor
        self._parameters *= 1 - learning_rate * self.recipe.weight_decay
        self._parameters -= spare

    def step(self, inputs: np.ndarray, labels: np.ndarray, learning_rate: float) -> tuple[float, float]:
        """Learn from inputs (n_examples, n_features) and labels (n_examples,), and give their loss and accuracy."""
        measures = self._backpropagate(inputs, labels)
        self._descend(learning_rate)
        return measures

    @np.errstate(over="ignore", invalid="ignore")
    def fit(self, inputs: np.ndarray, labels: np.ndarray) -> History:
        """On float32 inputs (n_examples, n_features) and labels (n_examples,)."""
        history: History = []
        for epoch in range(self.recipe.epochs):
            for point, batches in epoch_plan(self.recipe, epoch, self._random.permutation(len(labels)), history):
                began = time.monotonic()
                measures = [self.step(inputs.take(rows, axis=0), labels[rows], rate) for rows, rate, _ in batches]
                loss, accuracy = np.mean(measures, axis=0).tolist()
                if not math.isfinite(loss):
                    raise diverged(self.recipe, epoch, inputs)
                seconds = time.monotonic() - began
                history.append({"loss": loss, "accuracy": accuracy, "epoch": point, "seconds": seconds})
        return history
