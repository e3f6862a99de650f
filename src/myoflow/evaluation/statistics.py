"""Uncertainty. Subjects are the unit, or else holds, since the windows of one are not independent."""

import numpy as np
from numpy.typing import ArrayLike

FEWEST_SUBJECTS = 5  # for an interval or a test; the spread of fewer says next to nothing


def sample_sd(values: ArrayLike) -> float:
    """Of values (n_values,), with n - 1; NaN for a single value."""
    values = np.asarray(values, float)
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan


def _mean_and_error(values: np.ndarray, weights: ArrayLike | None) -> tuple[float, float]:
    """Of values (n_subjects,). With equal weights, the error is the usual SD / sqrt(n)."""
    if len(values) < FEWEST_SUBJECTS:
        return np.nan, np.nan
    shares = np.ones(len(values)) if weights is None else np.asarray(weights, float)
    shares = shares / shares.sum()
    mean = float(shares @ values)
    return mean, float(np.linalg.norm(shares * (values - mean)) * np.sqrt(len(values) / (len(values) - 1)))


def margin(shares: ArrayLike, weights: ArrayLike | None = None) -> float:
    """Half the 95% Student interval of the mean of shares (n_subjects,); NaN for too few subjects."""
    from scipy.special import stdtrit

    shares = np.asarray(shares, float)
    return float(stdtrit(len(shares) - 1, 0.975) * _mean_and_error(shares, weights)[1])


def paired_p(first: ArrayLike, second: ArrayLike, weights: ArrayLike | None = None) -> float:
    """The two-sided p of a paired t-test on arrays (n_subjects,); NaN for too few, or differences that do not vary."""
    from scipy.special import stdtr

    differences = np.asarray(first, float) - np.asarray(second, float)
    mean, error = _mean_and_error(differences, weights)
    return float(2 * stdtr(len(differences) - 1, -abs(mean / error))) if error > 1e-12 else np.nan


def above_chance_p(balanced_accuracy: float, holds_per_class: ArrayLike) -> float:
    """How likely so high a balanced accuracy is from guessing once per hold. `holds_per_class` is (n_classes,)."""
    from scipy.special import bdtrc

    counts = np.asarray(holds_per_class, float)
    # Rare classes weigh as much as common ones, so the score varies as that of fewer holds would.
    n_holds = round(len(counts) ** 2 / (1 / counts).sum())
    return float(bdtrc(round(balanced_accuracy * n_holds) - 1, n_holds, 1 / len(counts)))
