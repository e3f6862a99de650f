"""Measuring how fast a source's samples come, and holding that against the rate that they are taken for."""

import math
import time

import numpy as np

from myoflow.devices.source import Source

_SETTLE_S = 0.3  # what had piled up comes at once
_PAUSE_S = 0.5
_USUAL_HZ = (50, 100, 125, 200, 250, 256, 400, 500, 512, 800, 1000, 1024, 2000, 2048, 4000)
_MEASURING_S = 1.0
_UNMEASURABLE_S = 2.5  # without a measure, as where samples come in rare bursts
_TOLERANCE = 0.1
_LATER_TOLERANCE = 0.3  # once the rate is confirmed, a radio may lose some samples
_FASTEST_DRIVER_HZ = 10_000  # a pipe that is quicker has a file behind it


class RateMeter:
    """Fits a line to the count of samples over time, as they arrive in bursts. A pause starts it anew."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._counts: list[int] = []

    def after(self, n_samples: int, seconds: float) -> float | None:
        """Note so many more samples. The rate comes once it has watched for `seconds`."""
        now = time.monotonic()
        if not n_samples:
            return None
        if self._times and now - self._times[-1] > _PAUSE_S:
            self._times, self._counts = [], []
        self._times.append(now)
        self._counts.append(n_samples)
        if now - self._times[0] < seconds:
            return None
        times = np.array(self._times) - self._times[0]
        settled = times > _SETTLE_S
        return float(np.polyfit(times[settled], np.cumsum(self._counts)[settled], 1)[0])


def proposed_rate(measured_hz: float) -> int:
    usual = min(_USUAL_HZ, key=lambda hz: abs(hz - measured_hz))
    return usual if abs(usual / measured_hz - 1) < 0.015 else round(measured_hz)


class PaceCheck:
    """A rate is wrong once two measures in a row agree on another, which a hiccup does not bring about."""

    def __init__(self, source: Source, rate_hz: float) -> None:
        self._source, self._rate_hz, self._meter = source, rate_hz, RateMeter()
        self._latest_hz, self._unmeasurable_at = math.nan, math.inf
        self._is_watching = not source.options.ignore_clock
        self.is_pending = self._is_watching and source.sets_its_own_pace and source.keeps_real_time
        self.is_measured_right = False
        self.wrong_hz: float | None = None

    def _settle(self) -> None:
        self.is_pending, self.wrong_hz = False, None
        self._is_watching &= not self._source.can_wait  # from now on, it comes at the pace at which it is taken

    def count(self, n_samples: int) -> None:
        """So many more have just come, which may be none."""
        if not (self._is_watching and self._source.keeps_real_time):
            self._settle()
            return
        if n_samples and math.isinf(self._unmeasurable_at):
            self._unmeasurable_at = time.monotonic() + _UNMEASURABLE_S
        measured = self._meter.after(n_samples, _MEASURING_S)
        if measured is None:
            if self.is_pending and time.monotonic() > self._unmeasurable_at:
                self._settle()
            return
        earlier, self._latest_hz = self._latest_hz, measured
        self._meter, self._unmeasurable_at = RateMeter(), time.monotonic() + _UNMEASURABLE_S
        tolerance = _TOLERANCE if self.is_pending else _LATER_TOLERANCE
        self.is_measured_right = abs(measured / self._rate_hz - 1) <= tolerance
        if self.is_measured_right or (self._source.can_wait and measured > _FASTEST_DRIVER_HZ):
            self._settle()
        elif abs(earlier - measured) <= 2 * _TOLERANCE * measured:
            self.wrong_hz = measured

    def trouble(self) -> str:
        return f"{self._source.name} sends about {proposed_rate(self.wrong_hz or self._rate_hz)} Hz"
