"""`myoflow record --web`: the page prompts through the gestures, and then a model is trained on them."""

import logging
import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from myoflow.bundles.format import Bundle
from myoflow.core.errors import UnusableBackground
from myoflow.core.recording import Recording
from myoflow.decoding.output import OK, Silence, Status
from myoflow.devices.controls import Controls
from myoflow.devices.source import Disconnected
from myoflow.live.recorder import IDLE_S, Recorder
from myoflow.live.web.attendance import Attendance
from myoflow.live.web.monitor import Monitor
from myoflow.live.web.server import ServedPage
from myoflow.signal.health import faults_without_training

logger = logging.getLogger(__name__)
_HEALTH_S = 0.5  # of signal behind each look at the channels
_ENVELOPES_UP_TO_HZ = 100  # a slower stream is hardly ever raw EMG
_LAST_CHANCE_S = 3.0  # to take a hold again before training, or the countdown if that is shorter
_AFTER_THE_HOLDS = ("before_background", "background", "training")  # phases
_WITH_CUES = ("countdown", "hold", "review", "before_background")  # during background, the wearer does other things


class _Unattended(Exception):
    """The page is gone or paused, so nobody follows its cue."""


class Hold(NamedTuple):
    gesture: str
    repetition: int


def shuffled_holds(gestures: list[str], repetitions: range) -> list[Hold]:
    """Each repetition has every gesture, so that stopping early leaves them balanced."""
    return [Hold(gesture, number) for number in repetitions for gesture in random.sample(gestures, len(gestures))]


def _trained(recorder: Recorder, method: str) -> Bundle:
    from myoflow.fitting.from_recordings import train

    holds = [Recording.load(file) for file in sorted(recorder.folder.parent.glob("*/*.parquet"))]
    try:
        return train(holds, method, background=[Recording.load(file) for file in recorder.background_files])
    except UnusableBackground as error:
        logger.warning("%s Going on without it.", error)
        return train(holds, method)


class GuidedRecording:
    def __init__(self, recorder: Recorder, controls: Controls) -> None:
        self.recorder, self.controls, source = recorder, controls, recorder.source
        self.holds = shuffled_holds(recorder.plan.gesture_names, recorder.repetitions())
        self.monitor, self._latest = Monitor(recorder.rate_hz, source.channels), np.empty((0, len(source.channels)))
        self._lock, self._attendance = threading.Lock(), Attendance(recorder.stopping)
        self._to_do = list(range(len(self.holds)))
        self._faults_of: dict[int, list[str]] = {}  # by hold that is done: what was wrong during it
        self._faults, self._faults_in_hold, self._n_unchecked = dict[str, str](), set[str](), 0
        self._phase, self._current, self._left, self._hold_began = "ready", -1, 0, 0
        self._wants_background = recorder.wants_background
        # An envelope may stand still at rest, so nothing in it is a fault before training.
        self._is_guarded = not source.is_envelope and (
            source.is_envelope is False or recorder.rate_hz > _ENVELOPES_UP_TO_HZ
        )
        recorder.watch = self._watch

    def page(self) -> ServedPage:
        setup = {
            "title": f"{self.recorder.source.name} · {self.recorder.rate_hz:g} Hz",
            "guarded": self.recorder.source.channels if self._is_guarded else (),
            "holds": self.holds,
            "ramps": list(filter(self.recorder.plan.is_ramp, self.recorder.plan.gesture_names)),
            "poses": self.controls.poses,
            "background_seconds": self.recorder.plan.background_seconds,
        }
        again = {f"/again/{number}": partial(self._again, number) for number in range(len(self.holds))}
        switch = {f"/background/{word}": partial(self._want_background, word == "on") for word in ("on", "off")}
        commands: dict[str, Callable[[], object]] = {**self._attendance.commands, **again, **switch}
        return ServedPage("record.html", self.monitor, setup, commands, self._state, self._attendance.page_open)

    def _want_background(self, wanted: bool) -> None:
        self._wants_background = wanted

    def _again(self, number: int) -> None:
        with self._lock:
            if self._phase not in _AFTER_THE_HOLDS and self._faults_of.pop(number, None) is not None:
                self.recorder.discard(*self.holds[number])
                self._to_do.insert(0, number)

    def _state(self) -> dict[str, Any]:
        with self._lock:
            plan = self.recorder.plan
            seconds = plan.background_seconds if self._phase == "background" else plan.seconds
            held = (self.recorder.n_received - self._hold_began) / self.recorder.samples_after_prompt(seconds)
            now = {"phase": self._phase, "current": self._current, "left": self._left, "held": min(1, held)}
            now["wants_background"] = self._wants_background
            return {**now, "done": dict(self._faults_of), "faults": self._faults}

    def _watch(self, samples: np.ndarray) -> None:
        """Of the samples (n_samples, n_channels) that have just come."""
        span = round(_HEALTH_S * self.recorder.rate_hz)
        self.monitor.saw(samples)
        self.monitor.status, self._n_unchecked = OK, self._n_unchecked + len(samples)
        self._latest = np.concatenate([self._latest, np.nan_to_num(samples)])[-span:]
        if len(self._latest) == span and 2 * self._n_unchecked >= span:
            found, self._n_unchecked = faults_without_training(self._latest.T, self.recorder.rate_hz), 0
            self._faults = {
                name: fault
                for name, fault in zip(self.recorder.source.channels, found, strict=True)
                if fault and self._is_guarded
            }
            self._faults_in_hold |= {f"{fault}: {name}" for name, fault in self._faults.items()}
        if self._phase in _WITH_CUES and not self._attendance.is_following:
            raise _Unattended

    def _prompt(self, left: int, phases: tuple[str, str] = ("countdown", "hold")) -> None:
        with self._lock:
            self._phase, self._left, self._hold_began = phases[not left], left, self.recorder.n_received
            self._faults_in_hold = set()

    def _wait_for_the_source(self) -> None:
        self.monitor.status = Status(silence=Silence.DISCONNECTED)
        while self.monitor.status.silence:
            self.recorder.end_if_asked()
            self.recorder.source.close()
            self.recorder.forget()
            time.sleep(0.2)
            with suppress(Disconnected, _Unattended):
                self.recorder.source.connect()
                self.recorder.take(_HEALTH_S)

    def _wait_for_the_wearer(self) -> None:
        while not self._attendance.is_following:
            self._survives(partial(self.recorder.take, IDLE_S))

    def _survives(self, work: Callable[[], object]) -> bool:
        """Whether the source and the wearer's attention lasted. If not, this waits until they are back."""
        try:
            work()
            return True
        except Disconnected as trouble:
            logger.warning("%s: %s. Waiting for it.", self.recorder.source.name, trouble)
            self._wait_for_the_source()
        except _Unattended:
            logger.info("Waiting for the page, where Resume goes on. Nothing is recorded until then.")
            self._phase = "waiting"
            self._wait_for_the_wearer()
        return False

    def _next_hold(self, otherwise: str) -> bool:
        with self._lock:
            self._phase, self._current = ("countdown", self._to_do.pop(0)) if self._to_do else (otherwise, -1)
            return self._current >= 0

    def record(self) -> None:
        self._wait_for_the_wearer()
        self._record_holds()
        while self._wants_background and not self._survives(self._take_background):
            self._record_holds()  # any that were rejected meanwhile
        self._phase = "training"

    def _take_background(self) -> None:
        self.recorder.background(partial(self._prompt, phases=("before_background", "background")))

    def _take_hold(self, hold: Hold) -> None:
        """One that is cut short is not kept, as it comes again, or its end saw the wearer reach for Stop."""
        try:
            self.recorder.hold(*hold, self._prompt)
        except Exception:
            self.recorder.discard(*hold)
            raise

    def _record_holds(self) -> None:
        last_chance = partial(self.recorder.take, min(_LAST_CHANCE_S, self.recorder.plan.countdown))
        while True:
            if not self._next_hold("review"):
                if not self._survives(last_chance):
                    continue
                if not self._next_hold("before_background" if self._wants_background else "training"):
                    return
            is_whole = self._survives(partial(self._take_hold, self.holds[self._current]))
            with self._lock:
                if is_whole:
                    self._faults_of[self._current] = sorted(self._faults_in_hold)
                else:
                    self._to_do.insert(0, self._current)

    def train(self, method: str) -> Bundle:
        """On all of the subject's recordings. The source is read meanwhile, so that nothing piles up."""
        trained: Future[Bundle] = Future()

        def work() -> None:
            try:
                trained.set_result(_trained(self.recorder, method))
            except Exception as error:  # raised again on the main thread
                trained.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        with suppress(EOFError, Disconnected):  # the live loop meets that in its turn
            self.recorder.take_until(trained.done)
        while wait([trained], IDLE_S).not_done:
            self.recorder.end_if_asked()
        return trained.result()
