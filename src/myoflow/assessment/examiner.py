"""Leading the wearer through the trials. Its clock is the signal's, so a slow page cannot change a measure."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from myoflow.assessment.cursor import Cursor
from myoflow.assessment.saving import TrialFolder
from myoflow.assessment.trials import Trial
from myoflow.decoding.output import Output, Silence
from myoflow.devices.sink import Sink
from myoflow.live.loop import Arrival
from myoflow.live.web.attendance import Attendance

logger = logging.getLogger(__name__)
_RELAXED_S = 0.5  # before a cue
_LONGEST_WAIT_S = 10.0  # for the wearer to relax
_NEAR_HOME = 0.15  # where a tracked cursor counts as at rest
_KEPT_BEFORE_CUE_S = 0.5  # of the signal, so that the first decisions' windows are whole


class Examiner(Sink):
    """`phase` is ready, pause (between trials), trial, waiting (for the wearer) or done."""

    def __init__(
        self,
        trials: Sequence[Trial],
        cursor: Cursor,
        saved: TrialFolder,
        rate_hz: float,
        rest: str | None,
        pause_s: float,
        attendance: Attendance,
    ) -> None:
        self.cursor, self.saved, self.n_trials, self.phase = cursor, saved, len(trials), "ready"
        self.when_done: Callable[[], None] = lambda: None
        self._to_do, self._rate_hz, self._rest, self._pause_s = deque(trials), rate_hz, rest, pause_s
        self._attendance, self._lock = attendance, threading.Lock()
        self._arrivals: deque[Arrival] = deque()
        self._now_s = self._phase_began_s = self._active_at_s = 0.0
        self._outcome = ""  # of the latest trial

    def watch(self, arrival: Arrival) -> None:
        """Keeps the signal from just before the present trial, or the next."""
        needed_s = (self._phase_began_s if self.phase == "trial" else self._now_s) - _KEPT_BEFORE_CUE_S
        if self._arrivals and self._arrivals[-1].n_after != arrival.n_before:  # samples were skipped or lost
            self._arrivals.clear()
            self._void()
        while self._arrivals and self._arrivals[0].n_after < needed_s * self._rate_hz:
            self._arrivals.popleft()
        self._arrivals.append(arrival)

    def _enter(self, phase: str) -> None:
        self.phase, self._phase_began_s = phase, self._now_s

    def _void(self) -> None:
        """The link failed, and not the wearer or the model."""
        with self._lock:
            if self.phase == "trial":
                logger.warning("The signal broke off, so that trial will be repeated.")
                self._outcome = "void"
                self.cursor.go_home()
                self._enter("pause")

    def _wait(self, output: Output) -> None:
        self.cursor.go_home()
        is_active = self._is_away() if output.estimates else output.gesture != self._rest
        self._active_at_s = self._now_s if is_active else self._active_at_s
        waited = self._now_s - self._phase_began_s
        is_relaxed = self._now_s - self._active_at_s >= _RELAXED_S or waited >= _LONGEST_WAIT_S
        if waited >= self._pause_s and is_relaxed:
            self._to_do[0].begin()
            self._enter("trial")

    def _is_away(self) -> bool:
        return bool(np.hypot(*self.cursor.position) > _NEAR_HOME)

    def _save(self, trial: Trial) -> None:
        cue, now = (round(time_s * self._rate_hz) for time_s in (self._phase_began_s, self._now_s))
        kept, origin = np.concatenate([one.chunk.samples for one in self._arrivals]), self._arrivals[0].n_before
        first = max(origin, cue - round(_KEPT_BEFORE_CUE_S * self._rate_hz))
        self.saved.add(trial, self._phase_began_s, kept[first - origin : now - origin], cue - first)

    def _follow(self, output: Output) -> None:
        trial = self._to_do[0]
        trial.take(output, self._now_s - self._phase_began_s)
        if trial.measures and trial.measures.is_over:
            self._save(self._to_do.popleft())
            self._outcome = "completed" if trial.measures.completed else "missed"
            self._enter("pause" if self._to_do else "done")
            if not self._to_do:
                self.when_done()

    def send(self, output: Output) -> None:
        if output.status.silence:
            if output.status.silence is not Silence.STOPPED:
                self._void()
            return
        with self._lock:
            self.cursor.follow(output, output.time_s - self._now_s)
            self._now_s = output.time_s
            if self.phase in ("ready", "waiting") and self._attendance.is_following:
                self._enter("pause")
            elif self.phase in ("pause", "trial") and not self._attendance.is_following:
                logger.info("Waiting for the page, where Resume goes on. No trial is scored until then.")
                self._outcome = ""
                self._enter("waiting")
            if self.phase == "pause":
                self._wait(output)
            elif self.phase == "trial":
                self._follow(output)

    def state(self) -> dict[str, Any]:
        """For the page."""
        with self._lock:
            trial = self._to_do[0] if self._to_do else None
            running = trial if self.phase == "trial" else None
            return {
                "phase": self.phase,
                "test": trial and trial.test,
                "asked": running and running.asked,
                "progress": running.measures.progress if running and running.measures else 0,
                "cursor": self.cursor.position.tolist(),
                "n_done": self.n_trials - len(self._to_do),
                "outcome": self._outcome,
            }
