"""A study's first models on their continuous test recordings, transitions included, as a wearer would meet them."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from myoflow.bundles.format import Bundle
from myoflow.core.blocks import Segment
from myoflow.core.threads import one_thread
from myoflow.datasets.store import Dataset, Entry
from myoflow.decoding.decoder import Decoder
from myoflow.decoding.smoothing import GestureChooser
from myoflow.fitting.assembly import segments_with
from myoflow.training.predictions import PredictionStore
from myoflow.training.windows import WindowStore

SECONDS_PER_SUBJECT = 120  # whole stretches are replayed until there are so many
MOST_SUBJECTS = 6


class Replays(NamedTuple):
    decisions: pd.DataFrame  # stretch, time_s, gesture, and steadied unless the model waits for onsets
    cues: pd.DataFrame  # stretch, subject, recording, start_s, stop_s, gesture
    rest: str
    step_ms: float | None


def _stretches(dataset: Dataset, tests: pd.DataFrame, window: int) -> Iterator[tuple[Entry, list[Segment], np.ndarray]]:
    """Runs of test segments that follow each other without a gap, each with its signal (n_samples, n_channels)."""
    seconds = 0.0
    for entry, segments in segments_with(dataset, tests, window):
        signal = dataset.signal(entry)
        starts = [k for k, segment in enumerate(segments) if not k or segments[k - 1].stop != segment.start]
        for run in (segments[first:last] for first, last in zip(starts, [*starts[1:], None], strict=False)):
            yield entry, run, signal[run[0].start : run[-1].stop]
            seconds += (run[-1].stop - run[0].start) / entry.header.rate_hz
            if seconds >= SECONDS_PER_SUBJECT:
                return


def _replayed(bundle: Bundle, signal: np.ndarray) -> pd.DataFrame:
    """Of a signal (n_samples, n_channels)."""
    decisions, model = Decoder(bundle).push(signal), bundle.model
    frame = pd.DataFrame([decision[:2] for decision in decisions], columns=["time_s", "gesture"])
    if model.trigger:
        return frame
    step_s = model.chain.hop / bundle.rate_hz
    chooser = GestureChooser(bundle.classes, bundle.resting_gesture, 1, 0, steady_step_s=step_s)
    return frame.assign(steadied=[chooser.after(decision.probabilities)[0] for decision in decisions])


def replays(dataset: Dataset, store: WindowStore, results: PredictionStore, protocol: str) -> Replays | None:
    """None unless the recordings are continuous and whole segments of them were held out."""
    jobs = results.jobs.dropna(subset="model")
    jobs = jobs[(jobs["variant"] == results.main) & (jobs["protocol"] == protocol)]
    if dataset.kind != "continuous" or protocol.endswith("leaky") or jobs.empty:
        return None
    decisions, cues = list[pd.DataFrame](), []
    rest = None if store.rest is None else store.classes[store.rest]
    folds = {fold.subject: fold for fold in store.folds if (fold.protocol, fold.number) == (protocol, 0)}
    tested = [
        (job.model, rows)
        for _, job in jobs.iterrows()
        for _, rows in store.index.iloc[folds[job.subject].test].groupby("subject", observed=True)
    ]
    model_at = lru_cache(maxsize=1)(results.model_at)  # a pooled model serves several subjects in a row
    for place, rows in tested[:MOST_SUBJECTS]:
        model = model_at(place)
        is_gated = model.gate is not None
        bundle = Bundle(model, tuple(store.classes), rest, store.rate_hz, store.channels, store.unit, gated=is_gated)
        for entry, run, signal in _stretches(dataset, rows, model.chain.window):
            first, where = run[0].start, {"subject": entry.header.subject, "recording": entry.header.name}
            times = (np.array([segment[:2] for segment in run]) - first) / store.rate_hz
            cues += [
                {"stretch": len(decisions), **where, "start_s": start, "stop_s": stop, "gesture": segment.gesture}
                for segment, (start, stop) in zip(run, times, strict=True)
            ]
            with one_thread():
                frame = _replayed(bundle, signal)
            decisions.append(frame.assign(stretch=len(decisions)))
    if not cues:
        return None
    step_ms = None if model.trigger else 1000 * model.chain.hop / store.rate_hz
    return Replays(pd.concat(decisions), pd.DataFrame(cues), bundle.resting_gesture, step_ms)
