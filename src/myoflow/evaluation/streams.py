"""How a stream of decisions serves a wearer: false activations, delay, and rest that is taken for movement."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

GRACE_S = 2.5  # for the hand to follow a cue


class StreamScores(NamedTuple):
    wrong_commands_per_minute: float
    delay_ms: float  # the median; NaN if most cues were never followed
    rest_as_movement: float  # a share; NaN without rest


def _in_force(times: np.ndarray, names: np.ndarray, at: np.ndarray, before: str) -> np.ndarray:
    """The latest of the names (n,) that begin at times (n,), for each moment in `at` (n_moments,)."""
    return np.array([before, *names], object)[np.searchsorted(times, at, side="right")]


def stream_scores(decisions: pd.DataFrame, cues: pd.DataFrame, rest: str) -> StreamScores:
    """`decisions` has stretch, time_s and gesture. `cues` has stretch, start_s, stop_s and gesture, without gaps.

    A false activation is a switch to a gesture that is neither rest, the cued one, nor the one cued `GRACE_S` earlier.
    """
    n_wrong, delays, at_rest = 0, list[float](), list[bool]()
    for stretch, cued in cues.groupby("stretch"):
        own = decisions[decisions["stretch"] == stretch]
        times, gestures = own["time_s"].to_numpy(float), own["gesture"].to_numpy(object)
        starts, names = cued["start_s"].to_numpy(), cued["gesture"].to_numpy(object)
        now, earlier = (_in_force(starts, names, times - ago, names[0]) for ago in (0, GRACE_S))
        switches = gestures != np.array([rest, *gestures], object)[:-1]
        n_wrong += int((switches & (gestures != rest) & (gestures != now) & (gestures != earlier)).sum())
        for k, (start, stop, name) in enumerate(zip(starts, cued["stop_s"], names, strict=True)):
            if k and name != names[k - 1]:
                following = times[(times >= start) & (times < stop) & (gestures == name)]
                is_there = _in_force(times, gestures, np.array([start]), rest)[0] == name
                delays.append(0.0 if is_there else following[0] - start if len(following) else math.inf)
            if name == rest:
                moments = np.arange(start + GRACE_S * (k > 0 and names[k - 1] != rest), stop, 0.05)
                at_rest += (_in_force(times, gestures, moments, rest) == rest).tolist()
    minutes, delay = (cues["stop_s"] - cues["start_s"]).sum() / 60, np.median(delays) if delays else math.inf
    return StreamScores(
        float(n_wrong / minutes),
        1000 * float(delay) if math.isfinite(delay) else math.nan,
        1 - float(np.mean(at_rest)) if at_rest else math.nan,
    )


def commands_in(gestures: Sequence[str], rest: str) -> np.ndarray:
    """The places (n_commands,) of each change to a gesture other than rest. A stream begins at rest."""
    return np.flatnonzero([now not in (before, rest) for before, now in pairwise([rest, *gestures])])


def poisson_interval(count: int, hours: float) -> tuple[float, float]:
    """The exact 95% interval of a rate an hour (Garwood, 1936)."""
    from scipy.special import gammaincinv

    low = gammaincinv(count, 0.025) if count else 0.0
    return float(low / hours), float(gammaincinv(count + 1, 0.975) / hours)
