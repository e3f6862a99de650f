"""Watching the raw stream for a bad channel or a wrong scale."""

import math

import numpy as np

from myoflow.bundles.format import Profile
from myoflow.core.limits import LARGEST_SAMPLE
from myoflow.signal.chain import Chain
from myoflow.signal.filters import gain_at
from myoflow.signal.health import SPIKE_LEVEL
from myoflow.signal.levels import mains_within, span_of

CHECK_S = 0.05  # as often as the usual decisions
_MOST_NAMED = 4
_NOTCHED_GAIN = 0.01  # at the mains, at most, for steady hum to be harmless
_LARGEST_RINGING = 1e9  # times the loudest level; after more, the filters would outlast the longest wait


class Guard:
    """A fault stays in force for as long as it can be in the model's window."""

    def __init__(self, profile: Profile, channels: tuple[str, ...], rate_hz: float, chain: Chain) -> None:
        self.profile, self.channels, self.rate_hz = profile, channels, rate_hz
        self.span, self.interval = span_of(rate_hz), max(1, round(CHECK_S * rate_hz))
        self._window = chain.window
        mains = mains_within(self.span, rate_hz)
        self.is_notched = all(gain_at(chain.filters, hz, rate_hz) < _NOTCHED_GAIN for hz in mains)
        self.largest_sample = np.float32(min(_LARGEST_RINGING * profile.loudest or np.inf, LARGEST_SAMPLE))
        self.plain_spike = np.float32(profile.farthest + 10 * SPIKE_LEVEL * profile.loudest)
        self.faults = np.zeros(len(channels), "U7")  # by channel
        self.scale = ""
        # Checks until a channel's fault is no longer named, and until it does no more harm.
        self._named_left, self._harm_left = np.zeros((2, len(channels)), int)
        self._scale_left = 0

    def bounded(self, raw: np.ndarray) -> np.ndarray:
        """Raw samples (n_samples, n_channels), with each absurd one as a spike that arithmetic can bear."""
        is_absurd = np.abs(raw) > self.largest_sample
        return np.where(is_absurd, np.copysign(self.plain_spike, raw), raw) if is_absurd.any() else raw

    def check(self, raw: np.ndarray) -> None:
        """Take the latest raw samples (span, n_channels)."""
        faults, is_harmful, scale = self.profile.findings(raw.T, self.rate_hz, self.is_notched)
        is_found = faults != ""
        if not (scale or self._scale_left or any(is_found.tolist()) or self.named_channels):
            return
        lasts = self._checks_to_settle(raw)
        self._named_left = np.maximum(self._named_left - 1, is_found * lasts)
        self._harm_left = np.maximum(self._harm_left - 1, is_harmful * lasts)
        self._scale_left = max(self._scale_left - 1, lasts * bool(scale))
        self.faults = np.where(is_found, faults, np.where(self._named_left > 0, self.faults, ""))
        self.scale = scale or (self.scale if self._scale_left else "")

    def _checks_to_settle(self, raw: np.ndarray) -> int:
        """Until these samples (span, n_channels) have left the window, and the filters' ringing has died down."""
        n_samples = max(0, self._window - self.span) + self.profile.settling_s(raw.T) * self.rate_hz
        return math.ceil(n_samples / self.interval)

    @property
    def named_channels(self) -> list[int]:
        return self._named_left.nonzero()[0].tolist()

    @property
    def bad_channels(self) -> list[int]:
        """Those that the model must not see. One with hum that the notches remove is only named."""
        return self._harm_left.nonzero()[0].tolist()

    @property
    def is_harmed(self) -> bool:
        """By anything that the filters do not remove."""
        return bool(self.scale or self.bad_channels)

    @property
    def status(self) -> str:
        """Such as 'flat: ch3; hum: ch5', 'scale: too large' or 'ok'."""
        named: dict[str, list[str]] = {"scale": [self.scale]} if self.scale else {}
        for channel in self.named_channels:
            named.setdefault(str(self.faults[channel]), []).append(self.channels[channel])
        parts = [
            f"{kind}: {', '.join(n[:_MOST_NAMED])}" + ", ..." * (len(n) > _MOST_NAMED) for kind, n in named.items()
        ]
        return "; ".join(parts) or "ok"
