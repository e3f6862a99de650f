"""Samples in, decisions out. The decisions do not depend on how the samples are chunked."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from myoflow.bundles.format import Bundle, given_bundle
from myoflow.core.arguments import as_number, as_whole
from myoflow.core.errors import MyoflowError
from myoflow.decoding.adaptation import Adapter
from myoflow.decoding.effort import EffortMeter
from myoflow.decoding.fit_watcher import FitWatcher
from myoflow.decoding.guard import Guard
from myoflow.decoding.smoothing import GestureChooser, Verdict, without_nan
from myoflow.decoding.spotting import BurstSpotting, HoldSpotting, spotting_of
from myoflow.decoding.stream import GuardedStream, causal_filters, hop_of
from myoflow.decoding.waking import waker_of
from myoflow.signal.motion import activity, window_activity
from myoflow.signal.placement import Placement

LOOK_BACK_S = 2.0  # the trailing buffer that filters which look ahead run on
MISFIT = "no longer fits: calibrate"


class Decision(NamedTuple):
    """One decision.

    Attributes
    ----------
    time_s : float
        The end of its window, counted from the first sample pushed.
    gesture : str
        One of ``Decoder.classes``, or ``Decoder.rest``.
    confidence : float
        The model's probability for `gesture`. It is 1 where the gate, the onset detector or a bad signal forces rest.
    probabilities : tuple of float
        The model's, in the order of ``Decoder.classes``. With smoothing, they take in the windows before.

    Examples
    --------
    >>> time_s, gesture, confidence, probabilities = myoflow.Decision(0.25, "fist", 0.9, (0.1, 0.9))
    >>> gesture
    'fist'
    """

    time_s: float
    gesture: str
    confidence: float
    probabilities: tuple[float, ...]


def _refuse_what_it_lacks(
    bundle: Bundle, gate: bool | None, steady: bool | None, step_ms: float | None, guard: bool | None
) -> None:
    if gate and bundle.model.gate is None:
        raise MyoflowError("This bundle has no gate, since its dataset has no rest class. Leave the gate off.")
    if guard and bundle.profile is None:
        raise MyoflowError("This bundle does not know its training signal, so it cannot guard. Export it again.")
    if bundle.model.trigger and (steady or step_ms is not None):
        raise MyoflowError("This bundle decides after each onset, not in steps. Leave `steady` and `step_ms` out.")


class Decoder:
    """Run a bundle on a stream of samples.

    Its decisions depend on no later sample, and not on how the samples are chunked.

    Parameters
    ----------
    bundle : str, Path or bundle
        A file from ``myoflow train`` or ``myoflow export``, or what `myoflow.train` returned.
    vote : int, optional
        Take a majority vote over this many decisions. By default as in the study.
    min_confidence : float
        Reject a decision below this confidence, as rest.
    gate : bool, optional
        Decide on rest for a quiet window, without the model. By default as in the study.
    adapt : bool, optional
        Adapt without labels to a new session or electrode shift, in the manner of [1]_. It is for robust and the LDA
        baselines. By default it is on only if the bundle was saved while adapting.
    steady : bool, optional
        Smooth decisions with a hidden Markov model [2]_. By default on for bundles from `myoflow.train`.
    step_ms : float, optional
        The time from one decision to the next. By default the bundle's own.
    guard : bool, optional
        Detect a bad channel or a wrong scale. By default on, if the bundle knows what its training signal looked like.
    strictness : float
        For a bundle with background. Above 0 it misses more gestures and has fewer false activations; try 1 or -1.
    wake : str, optional
        A gesture that switches the output on, and off again. Until then it is rest.
    sleep_after_s : float, optional
        With `wake`, switch off after this long without a gesture. By default 20.

    Attributes
    ----------
    classes, channels : tuple of str
        The gestures, and the channels that `push` expects.
    rate_hz : float
        The sampling rate that `push` expects.
    rest : str
        The gesture that stands for 'do nothing', even if the model has no such class.
    effort : float
        The intensity of the latest decision's contraction, from 0 to 1, for proportional control [3]_. It is 0 at rest
        and on a fault. With a bundle that has no scale for it, reading it raises `MyoflowError`.
    status : str
        'ok', or what is wrong with the latest samples, such as 'flat: ch3' or 'scale: too large'.
    placement : str
        How an armband lies against training, such as 'reversed, and rotated by 3'. Empty without a ring.
    advice : str
        Empty, 'no longer fits: calibrate', or a placement with ': adapt or calibrate'. It forces nothing.
    is_awake : bool
        Always true without `wake`.
    adapt : bool
        It can be switched while running. What was learnt is kept meanwhile.

    References
    ----------
    .. [1] Vidaurre, Kawanabe, von Bünau, Blankertz and Müller (2011). Toward unsupervised adaptation of LDA for
       brain-computer interfaces. IEEE Transactions on Biomedical Engineering 58(3), 587-597.
    .. [2] Rabiner (1989). A tutorial on hidden Markov models and selected applications in speech recognition.
       Proceedings of the IEEE 77(2), 257-286.
    .. [3] Scheme, Lock, Hargrove, Hill, Kuruganti and Englehart (2014). Motion normalized proportional control for
       improved pattern recognition-based myoelectric control. IEEE Transactions on Neural Systems and Rehabilitation
       Engineering 22(1), 149-157.

    Examples
    --------
    >>> recordings = myoflow.load_dataset("handsigns", subjects="rr", sessions="s1")
    >>> decoder = myoflow.Decoder(myoflow.train(recordings[:3], method="htd_lda"))
    >>> rock = recordings[3].segments[1]
    >>> decisions = decoder.push(recordings[3].signal[rock.start : rock.stop - 500])
    >>> decisions[-1].gesture, decoder.status
    ('rock', 'ok')
    """

    def __init__(
        self,
        bundle: "str | Path | Bundle",
        *,
        vote: int | None = None,
        min_confidence: float = 0.0,
        gate: bool | None = None,
        adapt: bool | None = None,
        steady: bool | None = None,
        step_ms: float | None = None,
        guard: bool | None = None,
        strictness: float = 0.0,
        wake: str | None = None,
        sleep_after_s: float | None = None,
    ) -> None:
        self.bundle = bundle = Bundle.as_classifier(*given_bundle(bundle))
        self.classes, self.channels, self.rate_hz = bundle.classes, bundle.channels, bundle.rate_hz
        self.rest = bundle.resting_gesture
        self._model, self._chain = bundle.model, bundle.model.chain
        vote = bundle.vote if vote is None else as_whole(vote, "vote")
        min_confidence = as_number(min_confidence, "min_confidence")
        if vote < 1 or not 0 <= min_confidence <= 1:
            raise MyoflowError(f"Got vote={vote} and min_confidence={min_confidence}. Allowed: 1 or more, and 0 to 1.")
        _refuse_what_it_lacks(bundle, gate, steady, step_ms, guard)
        self.gate = self._model.gate if (bundle.gated if gate is None else gate) else None
        self._profile = bundle.profile if guard is None or guard else None
        self.hop = hop_of(bundle, step_ms)
        steady_step_s = self.hop / self.rate_hz if (bundle.steady if steady is None else steady) else None
        self.chooser = GestureChooser(self.classes, self.rest, vote, min_confidence, steady_step_s)
        self._buffered = self._chain.filters[len(causal_filters(self._chain)) :]
        self._context = max(self._chain.window, round(LOOK_BACK_S * self.rate_hz) if self._buffered else 0)
        self.spotting, self.waker = spotting_of(bundle, strictness, self.hop), waker_of(bundle, wake, sleep_after_s)
        self._block = bundle.spotter.view.block if bundle.spotter else 0
        self._context = max(self._context, self._block)
        likeness = bundle.likeness() if bundle.can_adapt and not isinstance(self.spotting, BurstSpotting) else None
        self._watcher = FitWatcher(likeness, bundle.rest_number, self.hop / self.rate_hz) if likeness else None
        step_s = self.hop / self.rate_hz if self._model.trigger is None else None
        is_brief = isinstance(self.spotting, BurstSpotting)
        self.meter = EffortMeter(bundle.effort, step_s, is_brief) if bundle.effort else None
        self.adapter: Adapter | None = None
        self.has_decided = False
        self._leader = 0  # the latest window's likeliest class
        self._adapted_inputs: np.ndarray | None = None  # its inputs, if adaptation had a say
        self.adapt = bundle.has_adapted if adapt is None else adapt
        self.reset()

    @property
    def adapt(self) -> bool:
        return self._adapt

    @adapt.setter
    def adapt(self, wanted: bool) -> None:
        if wanted and not self.bundle.can_adapt:
            raise MyoflowError(
                "This bundle cannot adapt: only robust and the LDA baselines do, and not after an onset. Leave "
                "`adapt` off, or make one with `myoflow train`."
            )
        if wanted and self.adapter is None and self._watcher:
            self.adapter = Adapter(self._model.classifier, self.bundle.feature_turn(), self._watcher)
            self.adapter.reset(self.bundle.memory)
        self._adapt = bool(wanted)

    @property
    def status(self) -> str:
        return self.guard.status if self.guard else "ok"

    @property
    def effort(self) -> float:
        if self.meter is None:
            raise MyoflowError("This bundle is from before myoflow measured effort. Train or export it again.")
        if self._gesture == self.rest or (self.guard and self.guard.is_harmed):
            return 0.0
        return self.meter.effort_of(self.classes.index(self._gesture))

    @property
    def is_awake(self) -> bool:
        return self.waker is None or self.waker.is_awake

    @property
    def _found(self) -> Placement | None:
        """Against the placement that the bundle expects."""
        watcher = self._watcher
        return watcher.placements.every[watcher.placement] if watcher and watcher.placements else None

    @property
    def placement(self) -> str:
        return "" if self._found is None else str(self.bundle.placement_with(self._found))

    @property
    def advice(self) -> str:
        found = self._found
        if found and not self._adapt and (found.is_reversed or abs(found.rotation) > self.bundle.tolerated_rotation()):
            return f"{self.placement}: adapt or calibrate"
        return MISFIT if self._watcher and self._watcher.is_misfit else ""

    @property
    def leaders(self) -> tuple[int, int]:
        """The latest window's likeliest class: as it runs, and unadapted."""
        if self._adapted_inputs is None:
            return self._leader, self._leader
        return self._leader, int(self._model.classifier.probabilities(self._adapted_inputs).argmax())

    @property
    def is_forced_to_rest(self) -> bool:
        """By a bad signal, beyond the one channel that robust can do without."""
        if self.guard is None:
            return False
        return bool(self.guard.scale) or len(self.guard.bad_channels) > (self.bundle.stand_in is not None)

    def reset(self, *, keep_adaptation: bool = False) -> None:
        """Forget all samples, as before a new recording.

        Parameters
        ----------
        keep_adaptation : bool
            Keep what was learnt since the bundle was opened.
        """
        self.chooser.reset()
        self._gesture = self.rest  # of the latest decision
        if self.meter:
            self.meter.reset()
        self._due: int | None = None if self._model.trigger else self._chain.window  # the next decision's sample count
        self._moving, self._run = False, 0
        names, profile, trigger = self.bundle.channels_in_use, self._profile, self._model.trigger
        self.guard = Guard(profile, names, self.rate_hz, self._chain) if profile else None
        n_kept = self._context + (trigger.window + trigger.delay if trigger else 0)
        self._stream = GuardedStream(self._chain, self.guard, n_kept)
        self._block_due = self._block
        if self.waker:
            self.waker.reset()
        if self.spotting and self.bundle.spotter:
            self.spotting.reset(self.spotting.spotter if keep_adaptation else self.bundle.spotter)
        if keep_adaptation:
            self._interrupt()
            return
        if self._watcher:
            self._watcher.reset()
        if self.adapter:
            self.adapter.reset(self.bundle.memory)

    def _interrupt(self) -> None:
        if self._watcher:
            self._watcher.interrupt()
        if self.adapter:
            self.adapter.interrupt()

    def save(self, path: str | Path) -> None:
        """Write the bundle with what adaptation has learnt.

        Parameters
        ----------
        path : str or Path
            The file to write. A decoder of that file goes on from there.
        """
        bundle, placements = self.bundle, self._watcher and self._watcher.placements
        if self.spotting:
            bundle = replace(bundle, spotter=self.spotting.spotter)
        if self.adapter:
            bundle = replace(bundle, memory=self.adapter.memory)
            bundle = bundle.placed(placements.every[self.adapter.placement]) if placements else bundle
        bundle.save(path)

    def push(self, samples: ArrayLike) -> list[Decision]:
        """Take the next samples.

        Parameters
        ----------
        samples : array-like, shape (n_samples, n_channels)
            A DataFrame, a dictionary or a structured array with all the names in `channels` is matched by name, in any
            letter case. Any other goes by position, and is refused if one of the names stands in another place.

        Returns
        -------
        list of Decision
            The decisions that these samples complete, which may be none.
        """
        return list(self.one_by_one(samples))

    def one_by_one(self, samples: ArrayLike) -> Iterator[Decision]:
        """As `push`, with `status` and `effort` at those of each decision as it comes. It must be read to its end."""
        for n_new in self._stream.taking(samples, self.channels):
            decisions = self._follow_motion(n_new) if self._model.trigger else self._in_steps()
            yield from map(self._unless_asleep, decisions)
            self._watch_up_to(self._stream.count)

    def _unless_asleep(self, decision: Decision) -> Decision:
        if self.waker and not self.waker.lets_through(decision.gesture, round(decision.time_s * self.rate_hz)):
            decision = Decision(decision.time_s, *self.chooser.certain_rest)
        self._gesture, self.has_decided = decision.gesture, True
        return decision

    def _in_steps(self) -> Iterator[Decision]:
        """The decisions that the latest piece completes."""
        assert self._due is not None
        if self._watcher and self._due > self._stream.count:
            self._watcher.work()
            if self.adapter:
                self.adapter.work()
        while self._due <= self._stream.count:
            self._watch_up_to(self._due)
            yield self._decide(self._due)
            self._due += self.hop

    def _watch_up_to(self, count: int) -> None:
        """Each block goes to the spotter once the guard has seen it."""
        while self.spotting and self._block_due <= count:
            self._stream.check_up_to(self._block_due)
            self.spotting.take(self._stream.before(self._block_due, self._block), self.is_forced_to_rest, self._adapt)
            self._block_due += self._block
        self._stream.check_up_to(count)

    def _follow_motion(self, n_new: int) -> Iterator[Decision]:
        """Decide a window after each onset, and return to rest when the motion ends or the signal goes bad."""
        trigger, stream = self._model.trigger, self._stream
        assert trigger is not None
        levels = activity(stream.before(stream.count, n_new + trigger.window), trigger.window)[-n_new:]
        for count, is_above in enumerate((levels > trigger.threshold).tolist(), stream.count - n_new + 1):
            has_gone_bad = False
            if self.guard and stream.check_due <= count:
                was_forced = self.is_forced_to_rest
                stream.check_up_to(count)
                has_gone_bad = self.is_forced_to_rest and not was_forced
            self._run = self._run + 1 if is_above != self._moving else 0
            if not self._moving and self._run >= trigger.hold:
                self._moving, self._run = True, 0
                self._due = max(0, count - trigger.delay) + self._chain.window
            if self._due is not None and self._due <= count:
                yield self._decide(self._due)
                self._due = self._due + trigger.repeat if trigger.repeat else None
            elif self._moving and self._run >= trigger.hold and (self._due is None or trigger.repeat):
                self._moving, self._run, self._due = False, 0, None
                yield Decision(count / self.rate_hz, *self.chooser.forced_rest())
            elif has_gone_bad:
                yield Decision(count / self.rate_hz, *self.chooser.forced_rest())

    def _decide(self, count: int) -> Decision:
        time_s, bad, spotting = count / self.rate_hz, self.guard.bad_channels if self.guard else [], self.spotting
        if bad or self.is_forced_to_rest:
            self._interrupt()
        is_harmed = self.guard is not None and self.guard.is_harmed
        if self.meter and is_harmed:
            self.meter.reset()
        if self.is_forced_to_rest:
            return Decision(time_s, *self.chooser.forced_rest())
        window = self._window_at(count, bad)
        if self.meter and not is_harmed:
            self.meter.take(window, isinstance(spotting, BurstSpotting) and spotting.command is not None)
        if isinstance(spotting, BurstSpotting):
            verdict = self.chooser.of_command(spotting.command)
            self._leader = int(np.argmax(verdict[2]))
            return Decision(time_s, *verdict)
        verdict = self._of_window(window, bad)
        if isinstance(spotting, HoldSpotting):
            spotting.proposed = None if verdict[0] == self.rest else self.classes.index(verdict[0])
            verdict = verdict if spotting.is_engaged else self.chooser.certain_rest
        return Decision(time_s, *verdict)

    def _window_at(self, count: int, bad_channels: list[int]) -> np.ndarray:
        """As the model is to see it, (n_times, n_channels)."""
        signal = self._stream.before(count, self._context)
        for stage in self._buffered:
            signal = stage(signal)
        signal = signal[-self._chain.window :]
        if bad_channels and self.bundle.stand_in:
            signal = self.bundle.stand_in(signal, bad_channels[0])
        return signal

    def _of_window(self, signal: np.ndarray, bad_channels: list[int]) -> Verdict:
        """Of a window (n_times, n_channels)."""
        if self.gate and self.gate.is_static(window_activity(signal.T[None]))[0]:
            self._leader, self._adapted_inputs = self.classes.index(self.rest), None
            return self.chooser.after_static_window()
        inputs, classify = self._chain.inputs(signal, np.zeros(1, int)), self._model.classifier.probabilities
        may_be_background = isinstance(self.spotting, HoldSpotting) and not self.spotting.is_deliberate
        if may_be_background:
            self._interrupt()
        may_learn = not (bad_channels or may_be_background)
        if self.adapter and self._adapt:
            classify = self.adapter.follow if may_learn else self.adapter.probabilities
        elif self._watcher and may_learn:
            self._watcher.take(inputs, is_adapting=False)
        scores = without_nan(classify(inputs)[0])
        self._leader, self._adapted_inputs = int(scores.argmax()), inputs if self._adapt else None
        return self.chooser.after(scores)
