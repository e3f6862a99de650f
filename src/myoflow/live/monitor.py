"""What the live page shows, kept within a fixed amount of memory."""

import threading
from collections import deque
from typing import Any

import numpy as np

from myoflow.live.decoder import Decision
from myoflow.signal.windows import thin

SHOWN_SECONDS = 4
_SHOWN_CHANNELS = 16
_SHOWN_RATE_HZ = 250


class Monitor:
    def __init__(self, rate_hz: float, channels: tuple[str, ...]) -> None:
        self._positions = thin(np.arange(len(channels)), _SHOWN_CHANNELS)
        self._stride, self._n_seen = max(1, round(rate_hz / _SHOWN_RATE_HZ)), 0
        self.channels, self.n_points = (
            [channels[i] for i in self._positions],
            int(SHOWN_SECONDS * rate_hz / self._stride) + 1,
        )
        self._points: deque[list[float]] = deque(maxlen=self.n_points)
        self._latencies_ms: deque[float] = deque(maxlen=200)
        self._lock = threading.Lock()
        self.status, self.gesture, self.cue = "connecting", "", ""
        self.probabilities: tuple[float, ...] = ()
        self.n_points_ever = self.n_decisions = self.n_labelled = self.n_right = self.n_skipped = 0

    def saw(self, samples: np.ndarray) -> None:
        """Take the next samples (n_samples, n_channels)."""
        points = np.nan_to_num(samples[-self._n_seen % self._stride :: self._stride, self._positions]).tolist()
        with self._lock:
            self._points.extend(points)
            self._n_seen, self.n_points_ever = self._n_seen + len(samples), self.n_points_ever + len(points)

    def decided(self, decision: Decision, cue: str, latency_ms: float) -> None:
        with self._lock:
            self._latencies_ms.append(latency_ms)
            self.probabilities, self.cue = decision.probabilities, cue
            self.n_decisions += 1
            self.n_labelled += bool(cue)
            self.n_right += cue.casefold() == decision.gesture.casefold()

    def snapshot(self, n_points_had: int) -> dict[str, Any]:
        """The present state, with the points that a page which has had so many lacks."""
        with self._lock:
            n_new = min(len(self._points), self.n_points_ever - n_points_had)
            return {
                **{
                    key: getattr(self, key)
                    for key in (
                        "status",
                        "gesture",
                        "cue",
                        "probabilities",
                        "n_decisions",
                        "n_skipped",
                        "n_points_ever",
                    )
                },
                "points": list(self._points)[len(self._points) - n_new :],
                "latency_ms": float(np.median(self._latencies_ms)) if self._latencies_ms else None,
                "recognition": self.n_right / self.n_labelled if self.n_labelled else None,
            }
