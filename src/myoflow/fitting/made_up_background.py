"""Everyday activity that is made up from a wearer's own contractions, for when none was recorded."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

# Lengths are in blocks, and gains in natural logarithms of amplitude.
_LENGTH = 2400  # two minutes
_MUSCLE_GROUPS = 3  # that are at work at once
_SAME_MUSCLES = (20, 60)  # the least and the most, until a group gives way to another
_USUAL_GAIN = -1.2  # everyday activity is mostly fainter than a gesture
_TASK_SPREAD, _TASK_TIME = 0.6, 100  # of the gain that all groups share
_MOVEMENT_SPREAD, _MOVEMENT_TIME = 0.7, 6  # of each group's own


def _wandering(spread: float, time: float, random: np.random.Generator) -> np.ndarray:
    """Smooth noise (_LENGTH,)."""
    smooth = gaussian_filter1d(random.normal(size=_LENGTH), time, mode="wrap")
    return spread * smooth / smooth.std()


def _other_muscles(contractions: Sequence[np.ndarray], random: np.random.Generator) -> np.ndarray:
    """Moments (_LENGTH, n_channels, n_channels) of one contraction after another, each moved to other channels."""
    parts: list[np.ndarray] = []
    while sum(map(len, parts)) < _LENGTH:
        moments = contractions[int(random.integers(len(contractions)))]
        order = np.roll(np.arange(moments.shape[1]), random.integers(moments.shape[1]))[:: random.choice([-1, 1])]
        parts.append(moments[np.ix_(random.integers(len(moments), size=random.integers(*_SAME_MUSCLES)), order, order)])
    return np.concatenate(parts)[:_LENGTH]


def made_up_background(contractions: Sequence[np.ndarray], rest: np.ndarray) -> np.ndarray:
    """All are moments (n_blocks, n_channels, n_channels). Those of independent muscles add up."""
    random, moments = np.random.default_rng(0), np.resize(rest, (_LENGTH, *rest.shape[1:]))
    shared = _USUAL_GAIN + _wandering(_TASK_SPREAD, _TASK_TIME, random)
    for _ in range(_MUSCLE_GROUPS):
        muscles = _other_muscles(contractions, random)
        gains = np.exp(2 * (shared + _wandering(_MOVEMENT_SPREAD, _MOVEMENT_TIME, random)))
        moments = moments + muscles * gains[:, None, None] / _MUSCLE_GROUPS
    return moments
