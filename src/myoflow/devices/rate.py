"""Measuring how fast a source's samples come."""

import time

import numpy as np

_SETTLE_S = 0.3  # what had piled up comes at once
_PAUSE_S = 0.5
_USUAL_HZ = (50, 100, 125, 200, 250, 256, 400, 500, 512, 800, 1000, 1024, 2000, 2048, 4000)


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
