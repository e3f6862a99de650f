"""Telling a faulty envelope from a sound one. Its level is its content, and at rest it may stand still."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from myoflow.signal.health import (
    FLAT_LEVEL_WITHOUT_REST,
    HARDEST_EFFORT,
    QUIET_AND_LOUD_PERCENTILES,
    SETTLE_S,
    SPIKE_LEVEL,
    Findings,
)
from myoflow.signal.levels import middle

_FAINT_LEVEL = 0.1  # of the lowest in training; an envelope at rest is mostly noise, which varies by the day
_CLEAR_STEPS = 4  # of the ADC; a level or a ripple of fewer can round to nothing


@dataclass(frozen=True)
class EnvelopeProfile:
    """What the training signal looked like. Each array has shape (n_channels,)."""

    low: np.ndarray  # of a span's mean
    usual: np.ndarray
    high: np.ndarray
    ripple: np.ndarray  # the least range within a span
    step: float  # the smallest change
    has_rest: bool

    @classmethod
    def fit(cls, spans: np.ndarray, rate_hz: float, has_rest: bool) -> Self:
        """From spans (n_spans, n_channels, n_times) without missing values."""
        means, changes = spans.mean(axis=2, dtype=np.float64), np.abs(np.diff(spans))
        low, high = np.percentile(means, QUIET_AND_LOUD_PERCENTILES, axis=0)
        step = float(changes[changes > 0].min()) if changes.any() else 0.0
        ripple = np.ptp(spans, axis=2).min(axis=0).astype(np.float64)
        return cls(low, means.mean(axis=0), high, ripple, step, has_rest)

    @cached_property
    def faint_below(self) -> np.ndarray:
        """Zero for a channel whose rest can round to that."""
        share = _FAINT_LEVEL if self.has_rest else FLAT_LEVEL_WITHOUT_REST
        return np.where(self.low > _CLEAR_STEPS * self.step, share * self.low, 0.0)

    @cached_property
    def flat_below(self) -> np.ndarray:
        """For a channel that stands still. One that always rippled clearly is flat at any level."""
        return np.where(self.ripple > _CLEAR_STEPS * self.step, 2 * self.high, self.faint_below)

    @cached_property
    def loudest(self) -> float:
        return float(np.abs(self.high).max())

    @property
    def farthest(self) -> float:
        return self.loudest

    def gain_of(self, other: Self) -> float:
        """How many times larger the other's gestures are."""
        own, theirs = self.usual * self.high, other.usual * other.high
        is_live = (own > 0) & (theirs > 0)
        return float(np.median(np.sqrt(theirs[is_live] / own[is_live]))) if is_live.any() else 1.0

    def widened(self, other: Self, gain: float = 1.0) -> Self:
        """To take the other signal for sound, as well as this one times `gain`."""
        return replace(
            other,
            low=np.minimum(gain * self.low, other.low),
            usual=gain * self.usual,
            high=np.maximum(gain * self.high, other.high),
            ripple=np.minimum(gain * self.ripple, other.ripple),
            has_rest=self.has_rest or other.has_rest,
        )

    def settling_s(self, span: np.ndarray) -> float:
        """No filter rings, whatever the span (n_channels, n_times) holds."""
        return SETTLE_S[0]

    def findings(self, spans: np.ndarray, rate_hz: float, is_notched: bool) -> Findings:
        """In spans (n_spans, n_channels, n_times). Hum does not show in an envelope but as a higher level."""
        level, swing = spans.mean(axis=2, dtype=np.float64), np.ptp(spans, axis=2)
        is_still = swing == 0
        is_too_large = middle((level > HARDEST_EFFORT * self.high) & ~is_still)
        is_too_small = ((level < self.faint_below) & ~is_still).all(axis=1) & ~is_too_large
        has_spike = (swing > SPIKE_LEVEL * self.loudest) & ~(is_too_large | is_too_small)[:, None]
        rails, is_flat = has_spike | (is_still & (level > self.high + self.step)), is_still & (level < self.flat_below)
        faults = (rails, is_flat, np.zeros_like(rails), rails | is_flat, is_too_large, is_too_small)
        return Findings(*faults, level, np.zeros(len(spans), bool))
