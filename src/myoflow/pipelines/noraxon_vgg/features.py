"""Band-passed windows, split by repetition."""

import logging

import pandas as pd

from myoflow.core.errors import MyoflowError
from myoflow.datasets.store import Dataset
from myoflow.evaluation.splits import HeldOutRepetitions
from myoflow.pipelines.noraxon_vgg.settings import Features
from myoflow.signal.filters import bandpass, carried_edge, conditioning
from myoflow.training.selection import select, sliding_windows
from myoflow.training.windows import SIGNAL, WindowWriter


def prepare(dataset: Dataset, motion: pd.DataFrame, settings: Features) -> WindowWriter:
    chosen = select(dataset, motion, settings)
    rate_hz, (low, high) = chosen.rate_hz, settings.band_hz
    edge = carried_edge(high, rate_hz)
    if low >= edge:
        raise MyoflowError(f"band_hz starts at {low:g} Hz and ends, at this rate, at {edge:g} Hz. Lower its start.")
    if edge < high:
        chosen.notes.append(f"A rate of {rate_hz:g} Hz cannot carry {high:g} Hz, so the band ends at {edge:g} Hz.")
        logging.getLogger(__name__).info("noraxon_vgg: %s", chosen.notes[-1])
    filters = (*conditioning(rate_hz, settings.highpass_hz, settings.mains_hz), bandpass(rate_hz, low, high))
    index = sliding_windows(chosen)
    folds = HeldOutRepetitions(settings.folds).split(index)
    return WindowWriter(chosen, index, {SIGNAL: chosen.chain(filters=filters)}, folds)
