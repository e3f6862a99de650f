"""What a column of timestamps says about the rate and about gaps."""

from typing import NamedTuple

import numpy as np


class Timing(NamedTuple):
    step: float  # the mean step, gaps and restarts aside
    longest_step: float  # a longer one is a gap
    uneven: bool


def timing(times: np.ndarray) -> Timing | None:
    """Of times (n_samples,). Loggers stamp samples singly, in pairs or in bursts, and some restart their clock."""
    steps = np.diff(times)
    steps = steps[np.isfinite(steps)]
    if not (steps > 0).any():
        return None
    longest = 3 * float(np.median(steps[steps > 0]))
    jumps = steps[steps > longest]
    if len(jumps) >= 5 and jumps.sum() > 0.6 * steps[steps > 0].sum():
        longest = 3 * float(np.median(jumps))  # the jumps are the pauses between bursts
    step = float(steps[np.abs(steps) <= longest].mean())
    return Timing(step, longest, bool(np.median(np.abs(steps - step)) > step / 2)) if step > 0 else None


def tidy_rate(rate_hz: float) -> float:
    """Undo the rounding of printed timestamps."""
    return float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) < 1e-4 * rate_hz else float(f"{rate_hz:.7g}")
