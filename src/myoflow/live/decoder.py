"""Samples in, decisions out. The decisions do not depend on how the samples are chunked."""

from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from myoflow.bundles.format import Bundle
from myoflow.core.errors import MyoflowError
from myoflow.evaluation.decoding import MajorityVote
from myoflow.signal.motion import activity, window_activity

LOOK_BACK_S = 2.0  # the trailing buffer that filters which look ahead run on
_PIECE = 4096  # samples handled at once, which bounds the buffer


class Decision(NamedTuple):
    """One decision.

    Attributes
    ----------
    time_s : float
        The end of the window behind it, counted from the first sample pushed.
    gesture : str
    confidence : float
        The model's probability for `gesture`; 1 where the gate or the onset detector says rest.
    probabilities : tuple of float
        The model's, in the order of `Decoder.classes`.
    """

    time_s: float
    gesture: str
    confidence: float
    probabilities: tuple[float, ...]


class Decoder:
    """Runs a bundle on a stream of samples.

    Parameters
    ----------
    bundle : str or Path
        A file from ``myoflow export``.
    vote : int, optional
        Take the majority of so many decisions. By default as in the study.
    min_confidence : float
        A decision below this becomes rest.
    gate : bool, optional
        Call a static signal rest without asking the model. By default as in the study.

    Attributes
    ----------
    classes, channels : tuple of str
    rate_hz : float
    rest : str
        The gesture that stands for 'do nothing', even if the model has no such class.
    """

    def __init__(
        self,
        bundle: "str | Path | Bundle",
        *,
        vote: int | None = None,
        min_confidence: float = 0.0,
        gate: bool | None = None,
    ) -> None:
        self.bundle = bundle = bundle if isinstance(bundle, Bundle) else Bundle.load(Path(bundle))
        self.classes, self.channels, self.rate_hz = bundle.classes, bundle.channels, bundle.rate_hz
        self.rest = bundle.rest or "rest"
        self._model, self._chain = bundle.model, bundle.model.chain
        self._vote_length, self._min_confidence = bundle.vote if vote is None else vote, min_confidence
        if self._vote_length < 1 or not 0 <= min_confidence <= 1:
            raise MyoflowError(f"Got vote={vote} and min_confidence={min_confidence}. Allowed: 1 or more, and 0 to 1.")
        if gate and self._model.gate is None:
            raise MyoflowError("This bundle has no gate, since its dataset has no rest class. Leave the gate off.")
        self._gate = self._model.gate if (bundle.gated if gate is None else gate) else None
        self._causal = tuple(takewhile(lambda stage: not stage.looks_ahead, self._chain.filters))
        self._buffered = self._chain.filters[len(self._causal) :]
        self._context = max(self._chain.window, round(LOOK_BACK_S * self.rate_hz) if self._buffered else 0)
        self.reset()

    def reset(self) -> None:
        """Forget all samples, as before a new recording."""
        self._filters = [stage.stream() for stage in self._causal]
        self._vote = MajorityVote[str](self._vote_length)
        self._buffer: np.ndarray | None = None
        self._count = 0
        self._due: int | None = None if self._model.trigger else self._chain.window  # the next decision's sample count
        self._moving, self._run = False, 0

    def push(self, samples: ArrayLike) -> list[Decision]:
        """Take the next samples, shape (n_samples, n_channels), and return the decisions that they complete."""
        try:
            chunk = np.array(samples, np.float32, ndmin=2)
        except (TypeError, ValueError):
            raise MyoflowError("samples: not a table of numbers. Pass an array of (n_samples, n_channels).") from None
        if chunk.size and chunk.shape[1:] != (len(self.channels),):
            raise MyoflowError(
                f"samples: got shape {chunk.shape}, and this bundle needs (n_samples, {len(self.channels)}) channels."
            )
        return [
            decision
            for first in range(0, chunk.size and len(chunk), _PIECE)
            for decision in self._take(chunk[first : first + _PIECE])
        ]

    def _take(self, piece: np.ndarray) -> list[Decision]:
        """The decisions that a piece (n_samples, n_channels) completes."""
        for stage in self._filters:
            piece = stage(piece)
        trigger, decisions = self._model.trigger, []
        keep = self._context + (trigger.window + trigger.delay if trigger else 0)
        self._buffer = piece if self._buffer is None else np.concatenate([self._buffer[-keep:], piece])
        self._count += len(piece)
        if trigger:
            return self._follow_motion(len(piece))
        while self._due is not None and self._due <= self._count:
            decisions.append(self._decide(self._due))
            self._due += self._chain.hop
        return decisions

    def _follow_motion(self, n_new: int) -> list[Decision]:
        """Decide a window after each onset, and return to rest when the motion ends."""
        trigger, decisions = self._model.trigger, []
        assert trigger is not None and self._buffer is not None
        above = activity(self._buffer[-(n_new + trigger.window) :], trigger.window)[-n_new:] > trigger.threshold
        for count, is_above in enumerate(above.tolist(), self._count - n_new + 1):
            self._run = self._run + 1 if is_above != self._moving else 0
            if not self._moving and self._run >= trigger.hold:
                self._moving, self._run, self._due = (
                    True,
                    0,
                    max(0, count - trigger.delay) + self._chain.window,
                )
            if self._due is not None and self._due <= count:
                decisions.append(self._decide(self._due))
                self._due = self._due + trigger.repeat if trigger.repeat else None
            elif self._moving and self._run >= trigger.hold and (self._due is None or trigger.repeat):
                self._moving, self._run, self._due = False, 0, None
                self._vote = MajorityVote[str](self._vote_length)
                decisions.append(Decision(count / self.rate_hz, self.rest, 1.0, self._certain_rest()))
        return decisions

    def _certain_rest(self) -> tuple[float, ...]:
        return tuple(float(name == self.rest) for name in self.classes)

    def _decide(self, count: int) -> Decision:
        assert self._buffer is not None
        end = len(self._buffer) - (self._count - count)
        signal = self._buffer[max(0, end - self._context) : end]
        for stage in self._buffered:
            signal = stage(signal)
        signal = signal[-self._chain.window :]
        if self._gate and self._gate.is_static(window_activity(signal.T[None]))[0]:
            probabilities, gesture = self._certain_rest(), self.rest
        else:
            scores = np.nan_to_num(
                self._model.classifier.probabilities(self._chain.inputs(signal, np.zeros(1, int)))[0]
            )
            sure = scores.max() > 0 and scores.max() >= self._min_confidence
            probabilities, gesture = (
                tuple(scores.tolist()),
                self.classes[int(scores.argmax())] if sure else self.rest,
            )
        gesture = self._vote(gesture)
        confidence = probabilities[self.classes.index(gesture)] if gesture in self.classes else 0.0
        return Decision(count / self.rate_hz, gesture, confidence, probabilities)
