"""Samples in, estimates of a regressor's targets out. They do not depend on how the samples are chunked."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from myoflow.bundles.format import Bundle, given_bundle
from myoflow.core.arguments import as_number
from myoflow.core.errors import MyoflowError
from myoflow.decoding.guard import Guard
from myoflow.decoding.stream import GuardedStream, hop_of
from myoflow.methods.regression.method import RegressionModel
from myoflow.signal.windows import with_lead_in


class Estimate(NamedTuple):
    """One estimate of every target.

    Attributes
    ----------
    time_s : float
        The end of its window, counted from the first sample pushed.
    values : tuple of float
        In the order of ``Tracker.targets``, and in the units that they had in training.

    Examples
    --------
    >>> time_s, (force,) = myoflow.Estimate(0.25, (12.5,))
    >>> force
    12.5
    """

    time_s: float
    values: tuple[float, ...]


def smoothing_gain(smooth_ms: float, step_s: float) -> float:
    """Of an exponential mean that delays a slow change by `smooth_ms`."""
    return step_s / (step_s + smooth_ms / 1000)


class Tracker:
    """Run a regressor's bundle on a stream of samples.

    On a fault of the signal it holds still, at the estimate from just before the fault began.

    Parameters
    ----------
    bundle : str, Path or bundle
        A file from ``myoflow train --targets``, or what `myoflow.train` returned for recordings with targets.
    step_ms : float, optional
        The time from one estimate to the next. By default the bundle's own.
    smooth_ms : float
        Smooth the estimates, which delays them by as much.
    guard : bool, optional
        Detect a bad channel or a wrong scale. By default on.

    Attributes
    ----------
    targets, channels : tuple of str
        What it estimates, and the channels that `push` expects.
    rate_hz : float
        The sampling rate that `push` expects.
    status : str
        'ok', or what is wrong with the latest samples, such as 'flat: ch3' or 'scale: too large'.
    is_holding : bool
        Whether a fault keeps the estimates still.

    Examples
    --------
    A made-up signal whose amplitude follows a force:

    >>> random = np.random.default_rng(0)
    >>> force = np.repeat(random.uniform(0, 10, 30), 200)
    >>> signal = random.normal(0, 1 + force[:, None], (len(force), 4))
    >>> recording = myoflow.Recording(signal=signal, rate_hz=200, channels=list("abcd"), targets={"force": force})
    >>> tracker = myoflow.Tracker(myoflow.train(recording, method="htd_ridge"))
    >>> estimates = tracker.push(random.normal(0, 1 + 5, (200, 4)))
    >>> round(np.mean([estimate.values for estimate in estimates]))
    5
    """

    def __init__(
        self,
        bundle: "str | Path | Bundle[RegressionModel]",
        *,
        step_ms: float | None = None,
        smooth_ms: float = 0.0,
        guard: bool | None = None,
    ) -> None:
        self.bundle = bundle = Bundle.as_regressor(*given_bundle(bundle))
        self.targets, self.channels, self.rate_hz = bundle.targets, bundle.channels, bundle.rate_hz
        if (smooth_ms := as_number(smooth_ms, "smooth_ms")) < 0:
            raise MyoflowError(f"Got smooth_ms={smooth_ms}. Allowed: 0 or more.")
        if guard and bundle.profile is None:
            raise MyoflowError("This bundle had too little training signal to guard. Train it on more.")
        self._model, self._profile = bundle.model, bundle.profile if guard is None or guard else None
        self.hop = hop_of(bundle, step_ms)
        self.gain = smoothing_gain(smooth_ms, self.hop / self.rate_hz)
        self._recent: deque[np.ndarray] = deque()
        self.reset()

    @property
    def status(self) -> str:
        return self.guard.status if self.guard else "ok"

    @property
    def is_holding(self) -> bool:
        return self.guard is not None and self.guard.is_harmed

    @property
    def n_remembered(self) -> int:
        """Estimates, of which the earliest is from before any fault that the guard has only now found."""
        return math.ceil((self.guard.span + self.guard.interval) / self.hop) + 1 if self.guard else 1

    def reset(self, *, keep_estimate: bool = False) -> None:
        """Forget all samples, as before a new recording.

        Parameters
        ----------
        keep_estimate : bool
            Go on from the latest estimate, so that nothing jumps after a gap.
        """
        chain, warm_up = self._model.chain, self._model.warm_up
        # After a fault it starts anew, so only the warm-up need be sound, and not the whole window.
        watched = (self.bundle.channels_in_use, self.rate_hz, replace(chain, window=warm_up))
        self.guard = Guard(self._profile, *watched) if self._profile else None
        self._stream, self._due = GuardedStream(chain, self.guard, chain.window), warm_up
        self._sound_from: int | None = None  # the sample at which the present stretch of sound signal began
        self._recent = deque(list(self._recent)[-1:] if keep_estimate else [], self.n_remembered)

    def push(self, samples: ArrayLike) -> list[Estimate]:
        """Take the next samples.

        Parameters
        ----------
        samples : array-like, shape (n_samples, n_channels)
            A DataFrame, a dictionary or a structured array with all the names in `channels` is matched by name, in any
            letter case. Any other goes by position, and is refused if one of the names stands in another place.

        Returns
        -------
        list of Estimate
            The estimates that these samples complete, which may be none.
        """
        return list(self.one_by_one(samples))

    def one_by_one(self, samples: ArrayLike) -> Iterator[Estimate]:
        """As `push`, with `status` at that of each estimate as it comes. It must be read to its end."""
        for _ in self._stream.taking(samples, self.channels):
            while self._due <= self._stream.count:
                self._stream.check_up_to(self._due)
                values = self._held() if self.is_holding else self._estimated(self._due)
                yield Estimate(self._due / self.rate_hz, tuple(values.tolist()))
                self._due += self.hop
            self._stream.check_up_to(self._stream.count)

    def _held(self) -> np.ndarray:
        """The values (n_targets,) from before the fault."""
        values, self._sound_from = self._recent[0] if self._recent else self._model.ranges.resting, None
        self._recent.extend([values] * self.n_remembered)
        return values

    def _estimated(self, count: int) -> np.ndarray:
        """The values (n_targets,) at so many samples."""
        model, window = self._model, self._model.chain.window
        if self._sound_from is None:
            self._sound_from = count - model.warm_up
        signal = self._stream.before(count, min(window, count - self._sound_from))
        signal = with_lead_in(signal, model.warm_up, window - len(signal))
        values = model.estimates(model.chain.inputs(signal, np.zeros(1, int)))[0]
        earlier = self._recent[-1] if self._recent else np.where(np.isfinite(values), values, model.ranges.resting)
        self._recent.append(np.where(np.isfinite(values), earlier + self.gain * (values - earlier), earlier))
        return self._recent[-1]
