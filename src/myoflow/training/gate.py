"""Fitting the gate that calls a static window rest."""

from myoflow.evaluation.splits import Fold
from myoflow.signal.motion import Gate
from myoflow.training.windows import View, WindowStore


def fit_gate(windows: WindowStore, view: View, fold: Fold) -> Gate | None:
    """On the fold's training side; None where the dataset has no rest class."""
    if windows.rest is None:
        return None
    return Gate.fit(windows.activity(view)[fold.train], windows.labels(fold)[fold.train] == windows.rest)
