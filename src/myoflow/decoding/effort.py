"""Following the level behind `Decoder.effort`: at once when it changes, and calmly while it is held."""

import math

from myoflow.bundles.format import Kind
from myoflow.methods.parts.effort import EffortScale

# The rates are for each 50 ms. They were chosen on the unguided contractions of contraction_intensity.
SUDDEN_CHANGE = 0.2  # of the level; a steady contraction hardly ever varies by as much
_CALMEST_GAIN = 0.1  # averages half a second, so that a held level does not tremble
_GAIN_DECAY = 0.85  # after a change, slow enough for the window to fill with the new level
_PEAK_DECAY = 0.97  # slow enough that a brief gesture's peak lasts until it is decided
_RATES_STEP_S = 0.05


class EffortMeter:
    """A brief gesture is decided when it is over, so its effort is that of its peak, and stays while it is in force."""

    def __init__(self, scale: EffortScale, step_s: float, kind: Kind) -> None:
        self.scale, self.is_brief = scale, kind is Kind.BRIEF
        self.offset = scale.resting if scale.is_envelope else 0.0  # which says nothing of the size of a change
        n_steps = math.inf if kind is Kind.ONSET else step_s / _RATES_STEP_S  # onsets are too far apart to smooth
        self.calmest_gain = 1 - (1 - _CALMEST_GAIN) ** n_steps
        self.gain_decay, self.peak_decay = _GAIN_DECAY**n_steps, _PEAK_DECAY**n_steps
        self.reset()

    def reset(self) -> None:
        self._level, self._gain = 0.0, 1.0

    def take(self, level: float, is_commanding: bool = False) -> None:
        """The latest window's, and whether a brief gesture is in force."""
        if self.is_brief:
            self._level = self._level if is_commanding else max(level, self.peak_decay * self._level)
            return
        has_changed = abs(level - self._level) > SUDDEN_CHANGE * (max(level, self._level) - self.offset)
        self._gain = 1.0 if has_changed else max(self.calmest_gain, self.gain_decay * self._gain)
        self._level += self._gain * (level - self._level)

    def effort_of(self, label: int) -> float:
        low, high = self.scale.limits(label)
        return min(1.0, max(0.0, (self._level - low) / (high - low)))
