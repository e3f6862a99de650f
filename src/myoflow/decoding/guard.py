"""Watching the raw stream for a bad channel or a wrong scale."""

import math

import numpy as np

from myoflow.core.limits import LARGEST_SAMPLE
from myoflow.signal.health import SPIKE, SignalProfile, span_of

CHECK_S = 0.05
RINGING_S = 0.11  # the time constant of the mains notches
SETTLE_S = (0.25, 3.0)  # at least, and at most
_MOST_NAMED = 4
_LARGEST_RINGING = 1e9  # times the loudest level; after more, the filters would outlast the longest wait


class Guard:
    """A fault stays in force for as long as it can be in the model's window."""

    def __init__(self, profile: SignalProfile, channels: tuple[str, ...], rate_hz: float, window: int) -> None:
        self.profile, self.channels, self.rate_hz = profile, channels, rate_hz
        self.span, self.interval = span_of(rate_hz), max(1, round(CHECK_S * rate_hz))
        self._window = window
        self.largest_sample = np.float32(min(_LARGEST_RINGING * profile.loudest or np.inf, LARGEST_SAMPLE))
        self.plain_spike = np.float32(np.abs(profile.centre).max() + 10 * SPIKE * profile.loudest)
        self.faults = np.zeros(len(channels), "U7")  # by channel
        self.scale = ""
        self._left, self._scale_left = np.zeros(len(channels), int), 0

    def bounded(self, raw: np.ndarray) -> np.ndarray:
        """Raw samples (n_samples, n_channels), with each absurd one as a spike that arithmetic can bear."""
        is_absurd = np.abs(raw) > self.largest_sample
        return np.where(is_absurd, np.copysign(self.plain_spike, raw), raw) if is_absurd.any() else raw

    def check(self, raw: np.ndarray) -> None:
        """Take the latest raw samples (span, n_channels)."""
        faults, scale = self.profile.faults(raw.T, self.rate_hz)
        is_bad = faults != ""
        if not (scale or self._scale_left or any(is_bad.tolist()) or self.bad_channels):
            return
        lasts = self._checks_to_settle(raw)
        self._left = np.maximum(self._left - 1, is_bad * lasts)
        self._scale_left = max(self._scale_left - 1, lasts * bool(scale))
        self.faults = np.where(is_bad, faults, np.where(self._left > 0, self.faults, ""))
        self.scale = scale or (self.scale if self._scale_left else "")

    def _checks_to_settle(self, raw: np.ndarray) -> int:
        """Until these samples (span, n_channels) have left the window, and the filters' ringing has died down."""
        size = np.abs(raw - self.profile.centre).max() / (self.profile.quiet.mean() + 1e-30)
        seconds = float(np.clip(RINGING_S * np.log(size + 1), *SETTLE_S))
        return math.ceil((max(0, self._window - self.span) + seconds * self.rate_hz) / self.interval)

    @property
    def bad_channels(self) -> list[int]:
        return self._left.nonzero()[0].tolist()

    @property
    def status(self) -> str:
        """Such as 'flat: ch3; hum: ch5', 'scale: too large' or 'ok'."""
        named: dict[str, list[str]] = {"scale": [self.scale]} if self.scale else {}
        for channel in self.bad_channels:
            named.setdefault(str(self.faults[channel]), []).append(self.channels[channel])
        parts = [
            f"{kind}: {', '.join(n[:_MOST_NAMED])}" + ", ..." * (len(n) > _MOST_NAMED) for kind, n in named.items()
        ]
        return "; ".join(parts) or "ok"
