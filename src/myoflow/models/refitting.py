"""Fitting an LDA's means anew to unlabelled blocks of a stream, at each position of the band.

Each gesture's mean is its trained one, plus an offset that all share, plus one of its own. Everything here is whitened
by the within-class covariance. The constants were chosen on splits that share no test side with the scoreboard.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from myoflow.models.fitted import softmax

ROUNDS = 4
FIRST_TEMPERATURE = 3.0  # it falls to 1, since hard assignments from the start lock mistakes in
SHARED_VARIANCE = 2.0  # of the offsets' priors, in blocks' variances
OWN_VARIANCE = 0.12
BALANCE_PRIOR = 3.0  # blocks; a gesture with many is a little less likely to get more
POSITION_TEMPERATURE = 4.0
_VALUES_AT_ONCE = 1 << 22  # multiplications between two pauses


class Refit(NamedTuple):
    means: np.ndarray  # (n_positions, n_classes, n_features)
    shared: np.ndarray  # (n_positions, n_features), the offset of all gestures
    fit: np.ndarray  # (n_positions,), in log-odds and less the price of the offsets
    shares: np.ndarray  # (n_positions, n_blocks, n_classes)


def log_sum(scores: np.ndarray, axis: int = -1) -> np.ndarray:
    """The logarithm of the sum of the exponentials of scores (...), along an axis."""
    top = scores.max(axis=axis, keepdims=True)
    return np.log(np.exp(scores - top).sum(axis=axis)) + top.squeeze(axis)


def closeness(points: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Of points (n_points, n_features) to means (..., n_classes, n_features): (..., n_points, n_classes).

    It is minus half the squared distance, apart from a term of each point's own.
    """
    return points @ means.swapaxes(-1, -2) - 0.5 * np.square(means).sum(axis=-1)[..., None, :]


def _offsets(trained: np.ndarray, blocks: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest shared (n_positions, 1, n_features) and own (n_positions, n_classes, n_features) offsets."""
    counts = shares.sum(axis=1)[..., None] + 1e-6
    residuals, weights = shares.swapaxes(1, 2) @ blocks / counts - trained, 1 / (OWN_VARIANCE + 1 / counts)
    shared = (weights * residuals).sum(axis=1, keepdims=True) / (
        1 / SHARED_VARIANCE + weights.sum(axis=1, keepdims=True)
    )
    return shared, OWN_VARIANCE * weights * (residuals - shared)


def _at_some_positions(trained: np.ndarray, blocks: np.ndarray, advice: np.ndarray) -> Generator[None, None, Refit]:
    means = trained
    for number in range(ROUNDS):
        scores = (closeness(blocks, means) + advice) / FIRST_TEMPERATURE ** (1 - number / ROUNDS)
        shares = softmax(scores)
        for _ in range(2):
            shares = softmax(scores - np.log(shares.sum(axis=1, keepdims=True) + BALANCE_PRIOR))
        shared, own = _offsets(trained, blocks, shares)
        means = trained + shared + own
        yield
    scores = closeness(blocks, means) + advice
    price = np.square(shared).sum(axis=(1, 2)) / SHARED_VARIANCE + np.square(own).sum(axis=(1, 2)) / OWN_VARIANCE
    fit = (log_sum(scores).sum(axis=1, dtype=np.float64) - price / 2) / POSITION_TEMPERATURE
    return Refit(means, shared[:, 0], fit, softmax(scores))


def refit(
    trained: np.ndarray, blocks: np.ndarray, advice: np.ndarray, most_pauses: int
) -> Generator[None, None, Refit]:
    """Expectation-maximisation, always from the trained means. It pauses, so that the work can be spread.

    Parameters
    ----------
    trained : ndarray, shape (n_positions, n_classes, n_features)
    blocks : ndarray, shape (n_blocks, n_features)
    advice : ndarray, shape (n_blocks, n_classes)
        Log-probabilities from another classifier.
    """
    n_parts = min(len(trained), max(1, most_pauses // ROUNDS), 1 + trained.size * len(blocks) // _VALUES_AT_ONCE)
    parts = []
    for some in np.array_split(trained, n_parts):
        parts.append((yield from _at_some_positions(some, blocks, advice)))
    return Refit(*map(np.concatenate, zip(*parts, strict=True)))
