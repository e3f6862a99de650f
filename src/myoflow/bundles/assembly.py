"""From a fitted model to a bundle: its own gestures only, and what its training signal looked like."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from myoflow.bundles.format import Bundle
from myoflow.core.recording import Segment
from myoflow.datasets.store import Dataset, Entry
from myoflow.evaluation.splits import Fold
from myoflow.methods.parts.fitted import Model
from myoflow.signal.augment import rotated
from myoflow.signal.covariance import LogCovariance
from myoflow.signal.health import SignalProfile, span_of
from myoflow.signal.stand_in import FEWEST_CHANNELS, StandIn
from myoflow.signal.windows import cut, thin
from myoflow.training.windows import WindowStore, fit_gate

_MOST_WINDOWS = 3000
_MOST_VALUES = 1 << 24


def segments_with(dataset: Dataset, windows: pd.DataFrame, length: int) -> Iterator[tuple[Entry, list[Segment]]]:
    """The recordings and their segments that hold these windows, given by recording and start."""
    entries = {entry.header.name: entry for entry in dataset.entries}
    for name, own in windows.groupby("recording", observed=True, sort=False):
        entry, middles = entries[str(name)], own["start"].to_numpy() + length // 2
        yield entry, [s for s in entry.segments if ((s.start <= middles) & (middles < s.stop)).any()]


def trained_classes(store: WindowStore, fold: Fold) -> np.ndarray:
    """Their numbers, (n_trained,)."""
    return np.unique(store.labels(fold)[fold.train])


def _profile(dataset: Dataset, store: WindowStore, model: Model, fold: Fold, has_rest: bool) -> SignalProfile | None:
    """Of the training side's whole segments, since a stream has the moments that a study's windows leave out."""
    span, spans = span_of(store.rate_hz), []
    found = list(segments_with(dataset, store.index.iloc[fold.train], model.chain.window))
    most = min(_MOST_WINDOWS, _MOST_VALUES // (span * len(store.channels)))
    chosen = [found[k] for k in thin(np.arange(len(found)), most // 4)]
    for entry, segments in chosen:
        starts = [np.arange(segment.start, segment.stop - span + 1, span) for segment in segments]
        if sum(map(len, starts)):
            raw = model.chain.raw(dataset.signal(entry))
            spans.append(cut(raw, thin(np.concatenate(starts), most // len(chosen)), span))
    return SignalProfile.fit(np.concatenate(spans), store.rate_hz, has_rest, dataset.is_envelope) if spans else None


def _stand_in(dataset: Dataset, store: WindowStore, model: Model, fold: Fold) -> StandIn | None:
    """Only for robust, on which it was measured."""
    is_robust = any(isinstance(step, LogCovariance) for step in model.chain.steps)
    if not is_robust or dataset.is_envelope or store.signal.array().shape[1] < FEWEST_CHANNELS:
        return None
    windows, rings = store.take(store.signal, thin(fold.train, _MOST_WINDOWS)), store.turning_rings()
    # A band that has turned puts other muscles under the bad electrode.
    return StandIn.fit(rotated(windows, np.arange(len(windows)) % 3 - 1, rings) if rings else windows)


def bundle_of(dataset: Dataset, store: WindowStore, model: Model, fold: Fold, origin: dict[str, Any]) -> Bundle:
    """`model` scores the `trained_classes` of the fold, and no others."""
    classes = tuple(store.classes[number] for number in trained_classes(store, fold))
    rest = dataset.rest if dataset.rest in classes else None
    gate = (model.gate or fit_gate(store, store.signal, fold)) if rest else None
    made_from = {"dataset": store.dataset.name, "dataset_hash": store.dataset.digest}
    return Bundle(
        replace(model, gate=gate),
        classes,
        rest,
        store.rate_hz,
        store.channels,
        store.unit,
        gated=bool(gate and model.gate),
        origin={**origin, **made_from, "myoflow": metadata.version("myoflow")},
        rings=store.turning_rings(),
        profile=_profile(dataset, store, model, fold, rest is not None),
        stand_in=_stand_in(dataset, store, model, fold),
    )
