"""Onsets, only where the study decides once a trial."""

from myoflow.datasets.detector import Detector
from myoflow.pipelines.stages.onsets import find_onsets
from myoflow.signal.motion import Onsets
from myoflow.training.fold_fits import FoldFits
from myoflow.training.windows import WindowStore


def find_if_wanted(windows: WindowStore, after_onset: bool, detector: Detector, audit: bool) -> FoldFits[Onsets]:
    return find_onsets(windows, detector, audit) if after_onset else FoldFits()
