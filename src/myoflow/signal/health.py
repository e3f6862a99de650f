"""Telling a faulty signal from a sound one, by what the training signal looked like."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

SPAN_S = 0.25  # of raw signal behind each check
RAIL_SHARE_OF_SPAN = 0.4  # railing shows in less, and must be caught before it moves the hand
# Multiples of what training showed.
FLAT = 0.15
FLAT_WITHOUT_REST = 0.02  # rest is far quieter than the quietest gesture
TOO_QUIET = 0.25
TOO_LOUD = 4.0
NEVER_STILL = 2.0
RAISED = 4.0
EVENER = 0.65
OTHER_STEP = 2.5
FAR = 5.0
MORE_HUM = 3.0
SPIKE = 100.0  # of the loudest channel's level; a muscle's peaks reach about ten
# Shares.
ON_THE_RAILS = 0.5
MOSTLY_HUM = 0.7
ON_THE_GRID = 0.9
OFF_THE_GRID = 0.05  # of a step
COARSE = 10  # steps of the converter in the quiet level, at most
UNCHANGED = 0.3  # in the logarithm of the channels' levels
FEWEST_FOR_A_PATTERN = 4  # channels
FEWEST_CHANGES = 16
MOST_STEPS = 4096  # beyond this, rounding makes any number look whole
_FEWEST_FOR_HUM = 24  # samples


def span_of(rate_hz: float) -> int:
    return max(8, round(SPAN_S * rate_hz))


def rail_span(span: int) -> int:
    return max(2, round(RAIL_SHARE_OF_SPAN * span))


@cache
def slow_and_mains(n_times: int, rate_hz: float) -> np.ndarray:
    """Orthonormal columns (n_times, k): two for offset and drift, then four each around 50 and 60 Hz."""
    time = (np.arange(n_times) - (n_times - 1) / 2) / rate_hz
    mains = [hz for hz in (50, 60) if hz + 2 < rate_hz / 2 and n_times >= _FEWEST_FOR_HUM]
    waves = [np.ones(n_times), *(wave(2 * np.pi * hz * time) for hz in mains for wave in (np.cos, np.sin))]
    return np.linalg.qr(np.transpose([wave * time**power for wave in waves for power in (0, 1)]))[0]


class Levels(NamedTuple):
    """Root mean squares, each (..., n_channels)."""

    signal: np.ndarray  # without offset, drift and hum
    hum: np.ndarray

    @classmethod
    def of(cls, spans: np.ndarray, rate_hz: float) -> Self:
        """Of raw spans (..., n_channels, n_times)."""
        n_times = spans.shape[-1]
        centred = spans - spans[..., :1].astype(np.float64)
        parts = np.square(centred @ slow_and_mains(n_times, rate_hz))
        left = np.maximum(np.square(centred).sum(axis=-1) - parts.sum(axis=-1), 0)
        return cls(np.sqrt(left / n_times), np.sqrt(parts[..., 2:].sum(axis=-1) / n_times))


def converter_step(span: np.ndarray, expected: float = 0.0) -> float:
    """The distance between the values that a raw span (n_channels, n_times) can take; 0 if it shows no grid."""
    changes = np.abs(span[:, 1:] - span[:, :-1])
    changes = changes[changes > 0]
    if len(changes) < FEWEST_CHANGES:
        return 0.0
    least = changes.min()
    if least == expected:  # the usual case, which needs no proof
        return expected
    steps = changes / least
    is_whole = (steps < MOST_STEPS) & (np.abs(steps - np.rint(steps)) < OFF_THE_GRID)
    return float(least) if np.count_nonzero(is_whole) >= ON_THE_GRID * len(steps) else 0.0


def _middle(values: np.ndarray) -> float:
    """Of values (n,). Far quicker than `np.median` on so few."""
    return sorted(values.tolist())[len(values) // 2]


def _stillest(ratios: np.ndarray) -> np.ndarray:
    """Of ratios (..., n_channels), the one a quarter of the way up, since any gesture leaves some channels stiller."""
    return np.sort(ratios)[..., ratios.shape[-1] // 4]


def _against_rest(levels: np.ndarray, resting: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many times louder than rest (n_channels,) levels (..., n_channels) are, and how unevenly."""
    logs = np.log((levels + 1e-30) / (resting + 1e-30))
    mean = logs.sum(axis=-1) / len(resting)
    return np.exp(mean), np.sqrt(np.square(logs - mean[..., None]).sum(axis=-1) / len(resting))


def _is_even_in_time(span: np.ndarray) -> bool:
    """Of a span (n_channels, n_times). One that holds two gestures has more channels raised than either."""
    first, second = (half.std(axis=1, dtype=np.float64) + 1e-30 for half in np.array_split(span, 2, axis=1))
    return bool(np.square(np.log(first / second)).mean() < UNCHANGED**2)


@dataclass(frozen=True)
class SignalProfile:
    """What the training signal looked like. Each array has shape (n_channels,)."""

    centre: np.ndarray
    quiet: np.ndarray
    resting: np.ndarray
    usual: np.ndarray
    loud: np.ndarray
    hum: np.ndarray  # at rest
    stillest: float  # the most that `_stillest` reached, in multiples of the quiet level
    evenest: float  # the least unevenness of any gesture
    step: float  # of a coarse converter, or 0
    has_rest: bool
    is_envelope: bool

    @classmethod
    def fit(cls, spans: np.ndarray, rate_hz: float, has_rest: bool, is_envelope: bool) -> Self:
        """From raw spans (n_spans, n_channels, n_times) without missing values."""
        levels = Levels.of(spans, rate_hz)
        quiet, loud = np.percentile(levels.signal, [2, 99.5], axis=0)
        usual, centre = np.sqrt(np.square(levels.signal).mean(axis=0)), np.median(spans.mean(axis=2), axis=0)
        quietest = np.argsort(levels.signal.mean(axis=1))[: 1 + len(spans) // 10]
        hum, resting = np.percentile(levels.hum[quietest], 95, axis=0), np.median(levels.signal[quietest], axis=0)
        step = _middle(np.array([converter_step(span) for span in spans[quietest]]))
        step *= _middle(quiet) < COARSE * step
        stillest = float(_stillest(levels.signal / _positive(quiet)).max())
        rises, unevenness = _against_rest(levels.signal, resting)
        evenest = float(np.percentile(unevenness[rises > RAISED], 1)) if has_rest and rises.max() > RAISED else 0.0
        return cls(centre, quiet, resting, usual, loud, hum, stillest, evenest, step, has_rest, is_envelope)

    @cached_property
    def flat_below(self) -> np.ndarray:
        return (FLAT if self.has_rest else FLAT_WITHOUT_REST) * self.quiet

    @cached_property
    def hum_above(self) -> np.ndarray:
        return np.maximum(self.usual, MORE_HUM * self.hum)

    @cached_property
    def loudest(self) -> float:
        return float(self.loud.max())

    @cached_property
    def _live(self) -> np.ndarray:
        """The channels (n_live,) that were not dead in training."""
        return np.flatnonzero(self.quiet > 0)

    @property
    def too_quiet(self) -> float:
        return TOO_QUIET if self.has_rest else FLAT_WITHOUT_REST

    def widened(self, other: "SignalProfile") -> Self:
        """To take both signals for sound."""
        quiet = np.minimum(self.quiet, other.quiet)
        return replace(
            self,
            quiet=quiet,
            loud=np.maximum(self.loud, other.loud),
            hum=np.maximum(self.hum, other.hum),
            stillest=max(one.stillest * float((one.quiet / _positive(quiet)).max()) for one in (self, other)),
            evenest=min(self.evenest, other.evenest),
            step=self.step if np.isclose(self.step, other.step, rtol=0.5) else 0.0,
            has_rest=self.has_rest or other.has_rest,
        )

    def faults(self, span: np.ndarray, rate_hz: float) -> tuple[np.ndarray, str]:
        """For a raw span (n_channels, n_times): each channel's fault (n_channels,), and that of the scale."""
        levels = Levels.of(span, rate_hz)
        faults, scale = self._channel_faults(span, levels), self._scale_fault(span, levels)
        if scale == "too small":
            faults[faults == "flat"] = ""  # they all are, beside the training signal
        elif scale and 2 * np.count_nonzero(faults == "railing") >= len(faults):
            scale = ""  # railing channels say nothing about it
        if not scale:
            faults[np.ptp(span, axis=1) > SPIKE * self.loudest] = "railing"
        return faults, scale

    def _railing(self, span: np.ndarray) -> np.ndarray:
        """Whether each channel of a raw span (n_channels, n_times) is."""
        end = span[:, -rail_span(span.shape[1]) :]
        low, high = end.min(axis=1), end.max(axis=1)
        reach, swing = np.maximum(high - self.centre, self.centre - low), high - low
        # A quiet channel of a coarse converter has few values too, but they lie near its centre.
        is_far = np.where(swing == 0, reach > self.loud, reach + swing > FAR * self.loud)
        if not is_far.any():
            return is_far
        extremes = ((end == low[:, None]) | (end == high[:, None])).mean(axis=1)
        return is_far & (extremes >= ON_THE_RAILS) & (self.quiet > 0)

    def _channel_faults(self, span: np.ndarray, levels: Levels) -> np.ndarray:
        """For a raw span (n_channels, n_times): flat, railing, hum or nothing, (n_channels,)."""
        faults, whole = np.zeros(len(span), "U7"), np.hypot(*levels)
        faults[(levels.hum**2 > MOSTLY_HUM * whole**2) & (levels.hum > self.hum_above)] = "hum"
        faults[whole < self.flat_below] = "flat"
        if not self.is_envelope:
            faults[self._railing(span)] = "railing"
        return faults

    def _is_like_no_gesture(self, signal: np.ndarray, over_quiet: np.ndarray) -> bool:
        """Whether every channel is raised, or all are raised alike, as in rest at a larger scale.

        `signal` (n_live,) is the live channels' level, and `over_quiet` (n_live,) that in quiet levels.
        """
        if len(signal) < FEWEST_FOR_A_PATTERN or not self.has_rest:
            return False
        is_never_still = _stillest(over_quiet) > NEVER_STILL * self.stillest
        if is_never_still or self.step:
            return bool(is_never_still)
        rise, unevenness = _against_rest(signal, self.resting[self._live])
        return bool(rise > RAISED and unevenness < EVENER * self.evenest)

    def _scale_fault(self, span: np.ndarray, levels: Levels) -> str:
        """For a raw span (n_channels, n_times): too large, too small or nothing."""
        live = self._live
        if not len(live):
            return ""
        signal = levels.signal[live]
        over_quiet, over_loud = signal / self.quiet[live], _middle(signal / self.loud[live])
        steps = converter_step(span, self.step) / self.step if self.step else 0.0
        if over_loud > TOO_LOUD or steps > OTHER_STEP:
            return "too large"
        if self._is_like_no_gesture(signal, over_quiet) and _is_even_in_time(span):
            return "too large"
        is_faint = _middle(over_quiet) < self.too_quiet
        return "too small" if (is_faint and _middle(signal) > 0) or 0 < steps < 1 / OTHER_STEP else ""


def _positive(levels: np.ndarray) -> np.ndarray:
    """Levels (n_channels,) to divide by, where a channel that was dead in training gives 0."""
    return np.where(levels > 0, levels, np.inf)


def faults_without_training(span: np.ndarray, rate_hz: float) -> list[str]:
    """For a raw span (n_channels, n_times), each channel's fault as far as it shows beside the others."""
    levels, (low, high) = Levels.of(span, rate_hz), (span.min(axis=1, keepdims=True), span.max(axis=1, keepdims=True))
    faults = np.full(len(span), "", object)
    faults[levels.hum**2 > MOSTLY_HUM * (levels.hum**2 + levels.signal**2)] = "hum"
    faults[np.hypot(*levels) <= FLAT_WITHOUT_REST * _middle(levels.signal)] = "flat"
    is_wide = (high - low)[:, 0] > COARSE * converter_step(span)  # unlike a quiet channel of a coarse converter
    faults[is_wide & (((span == low) | (span == high)).mean(axis=1) >= ON_THE_RAILS)] = "railing"
    return faults.tolist()
