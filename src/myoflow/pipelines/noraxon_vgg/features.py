"""Band-passed windows, split by repetition."""

import logging

import pandas as pd

from myoflow.core.errors import MyoflowError
from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.pipelines.noraxon_vgg.settings import VggWindowing
from myoflow.signal.filters import ZeroPhase, bandpass, carried_edge, conditioning
from myoflow.training.window_writer import WindowWriter
from myoflow.training.windows import SIGNAL
from myoflow.windowing.selection import select, sliding_windows


def band_filter(features: VggWindowing, rate_hz: float) -> ZeroPhase:
    low, high = features.band_hz
    if low >= (edge := carried_edge(high, rate_hz)):
        raise MyoflowError(f"band_hz starts at {low:g} Hz and ends, at this rate, at {edge:g} Hz. Lower its start.")
    return bandpass(rate_hz, low, high)


def cut_windows(recordings: Dataset, motion: pd.DataFrame, features: VggWindowing) -> WindowWriter:
    chosen = select(recordings, motion, features)
    rate_hz, high = chosen.rate_hz, features.band_hz[1]
    band, edge = band_filter(features, rate_hz), carried_edge(high, rate_hz)
    if edge < high and not recordings.is_envelope:
        chosen.notes.append(f"A rate of {rate_hz:g} Hz cannot carry {high:g} Hz, so the band ends at {edge:g} Hz.")
        logging.getLogger(__name__).info("noraxon_vgg: %s", chosen.notes[-1])
    filters = (*conditioning(rate_hz, features.highpass_hz, features.mains_hz), band)
    index = sliding_windows(chosen)
    folds = HeldOutRepetitions(features.folds).split(index)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain(filters=filters)}, folds)
