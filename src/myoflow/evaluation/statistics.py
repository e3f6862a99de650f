"""Uncertainty. Subjects are the unit, since one person's windows are not independent."""

import numpy as np
from numpy.typing import ArrayLike


def sample_sd(values: ArrayLike) -> float:
    """Of values (n_values,), with n - 1; NaN for a single value."""
    values = np.asarray(values, float)
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan


def confidence_interval(shares: ArrayLike) -> tuple[float, float]:
    """The 95% Student interval of the mean of shares (n_subjects,), kept within 0 to 1; NaN for a single value."""
    from scipy.special import stdtrit

    shares = np.asarray(shares, float)
    half = stdtrit(len(shares) - 1, 0.975) * sample_sd(shares) / np.sqrt(len(shares))
    low, high = np.clip([shares.mean() - half, shares.mean() + half], 0, 1)
    return float(low), float(high)


def paired_p(first: ArrayLike, second: ArrayLike) -> float:
    """The two-sided p of a paired t-test on two arrays (n_subjects,); NaN where the differences do not vary."""
    from scipy.special import stdtr

    differences = np.asarray(first, float) - np.asarray(second, float)
    error = sample_sd(differences) / np.sqrt(len(differences))
    return float(2 * stdtr(len(differences) - 1, -abs(differences.mean() / error))) if error > 0 else np.nan


def above_chance_p(accuracy: float, n_independent: int, chance: float) -> float:
    """How likely so high an accuracy is from guessing once per independent segment."""
    from scipy.special import bdtrc

    return float(bdtrc(round(accuracy * n_independent) - 1, n_independent, chance))
