"""The runner of a regressor, as programs know it."""

from pathlib import Path
from typing import NamedTuple

from numpy.typing import ArrayLike

from myoflow.bundles.format import AnyBundle, given_bundle
from myoflow.decoding.options import Options
from myoflow.decoding.runner import Runner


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
        bundle: "str | Path | AnyBundle",
        *,
        step_ms: float | None = None,
        smooth_ms: float = 0.0,
        guard: bool | None = None,
    ) -> None:
        given, called = given_bundle(bundle)
        self.bundle = given.as_regressor(called)
        self.targets, self.channels, self.rate_hz = given.targets, given.channels, given.rate_hz
        self._runner = Runner(given, Options(step_ms=step_ms, smooth_ms=smooth_ms, guard=guard), called)

    @property
    def status(self) -> str:
        return str(self._runner.now.status)

    @property
    def is_holding(self) -> bool:
        return self._runner.now.status.is_forcing

    def reset(self, *, keep_estimate: bool = False) -> None:
        """Forget all samples, as before a new recording.

        Parameters
        ----------
        keep_estimate : bool
            Go on from the latest estimate, so that nothing jumps after a gap.
        """
        self._runner.reset(keep_estimate)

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
        return [Estimate(output.time_s, tuple(output.estimates.values())) for output in self._runner.push(samples)]
