"""Fitting an LDA's means anew to unlabelled blocks of a stream, at each position of the armband.

Each gesture's mean is its trained one, plus an offset that all share, plus one of its own. Everything here is whitened
by the within-class covariance. The constants were chosen on splits that share no test set with the scoreboard.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

POSITION_TEMPERATURE = 4.0  # blocks of one contraction are not independent
_NEGLIGIBLE = -40.0  # log-odds; far smaller floats are very slow


class Priors(NamedTuple):
    """The variances are the offsets', in units of a block's own."""

    rounds: int
    first_temperature: float  # it falls to 1, since hard assignments from the start lock mistakes in
    shared_variance: float  # wide, as a new day moves all gestures alike
    own_variance: float  # narrow, or one gesture's mean could wander onto another's
    balance: float  # blocks; a gesture with many is a little less likely to get more

    @property
    def n_pauses(self) -> int:
        """Of `refit`."""
        return 3 * self.rounds + 2


class Refit(NamedTuple):
    means: np.ndarray  # (n_positions, n_classes, n_features)
    shared: np.ndarray  # (n_positions, n_features), the offset of all gestures
    fit: np.ndarray  # (n_positions,), in log-odds and less the price of the offsets
    shares: np.ndarray  # (n_positions, n_classes, n_blocks)


def log_sum(scores: np.ndarray, axis: int = -1) -> np.ndarray:
    """The logarithm of the sum of the exponentials of scores (...), along an axis."""
    top = scores.max(axis=axis, keepdims=True)
    return np.log(np.exp(scores - top).sum(axis=axis)) + top.squeeze(axis)


def half_norms(means: np.ndarray) -> np.ndarray:
    """Of means (..., n_features)."""
    return np.einsum("...f,...f->...", means, means) / 2


def _scores(means: np.ndarray, blocks: np.ndarray, advice: np.ndarray) -> np.ndarray:
    """Minus half the squared distance, apart from a term of each block's own: (n_positions, n_classes, n_blocks)."""
    products = (means.reshape(-1, means.shape[2]) @ blocks.T).reshape(*means.shape[:2], -1)
    products -= half_norms(means)[..., None]
    products += advice
    return products


def _weights(scores: np.ndarray) -> np.ndarray:
    """Relative to each block's best class, (n_positions, n_classes, n_blocks)."""
    return np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), _NEGLIGIBLE))


def _balanced_shares(weights: np.ndarray, balance: float) -> np.ndarray:
    """Each block's shares in the classes, from its weights. Both are (n_positions, n_classes, n_blocks)."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    for _ in range(2):
        shares = weights / (shares.sum(axis=2, keepdims=True) + balance)
        shares /= shares.sum(axis=1, keepdims=True)
    return shares


def _offsets(residuals: np.ndarray, counts: np.ndarray, priors: Priors) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest shared (n_positions, 1, n_features) and own (n_positions, n_classes, n_features) offsets.

    `residuals` are means over `counts` (n_positions, n_classes, 1) blocks, and become the latter in place.
    """
    weights = 1 / (priors.own_variance + 1 / counts)
    shared = weights.swapaxes(1, 2) @ residuals / (1 / priors.shared_variance + weights.sum(axis=1, keepdims=True))
    residuals -= shared
    residuals *= priors.own_variance * weights
    return shared, residuals


def refit(trained: np.ndarray, blocks: np.ndarray, advice: np.ndarray, priors: Priors) -> Generator[None, None, Refit]:
    """Expectation-maximisation, always from the trained means. It pauses, so that the work can be spread.

    Parameters
    ----------
    trained : ndarray, shape (n_positions, n_classes, n_features)
    blocks : ndarray, shape (n_blocks, n_features)
    advice : ndarray, shape (n_classes, n_blocks)
        Log-probabilities from another classifier.
    """
    means = trained
    for number in range(priors.rounds):
        scores = _scores(means, blocks, advice)
        yield
        shares = _balanced_shares(
            _weights(scores / priors.first_temperature ** (1 - number / priors.rounds)), priors.balance
        )
        counts = shares.sum(axis=2, keepdims=True) + 1e-6
        shares /= counts
        yield
        residuals = (shares.reshape(-1, len(blocks)) @ blocks).reshape(trained.shape)
        residuals -= trained
        shared, own = _offsets(residuals, counts, priors)
        means = trained + shared
        means += own
        yield
    scores = _scores(means, blocks, advice)
    yield
    weights = _weights(scores)
    totals = weights.sum(axis=1)
    price = half_norms(shared[:, 0]) / priors.shared_variance + half_norms(own).sum(axis=1) / priors.own_variance
    fit = ((scores.max(axis=1) + np.log(totals)).sum(axis=1, dtype=np.float64) - price) / POSITION_TEMPERATURE
    weights /= totals[:, None]
    yield
    return Refit(means, shared[:, 0], fit, weights)
