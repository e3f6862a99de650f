"""Streaming the `everyday` task through the decoder."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from myoflow.bundles.format import Bundle
from myoflow.core.progress import progress
from myoflow.core.threads import one_thread
from myoflow.datasets.store import Dataset
from myoflow.decoding.decoder import Decoder
from myoflow.decoding.options import Options
from myoflow.decoding.runner import Runner
from myoflow.fitting.from_recordings import train
from myoflow.pipelines.absent import Absent
from myoflow.pipelines.scoreboard.everyday_counts import FIXED, MADE_UP, PLAIN, RECORDED, WAKE, WAKING, EverydayCounts
from myoflow.pipelines.scoreboard.everyday_protocol import (
    POSITIONS,
    Person,
    TrialStream,
    WholeDay,
    counted_in_activity,
    people_in,
    person,
)
from myoflow.training.pools import worker_pool
from myoflow.training.settings import Execution

STRICTNESS = (-2, -1, 0, 1)
Row = dict[str, Any]


def _decided(decoder: Decoder, signal: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """The times (n_decisions,) and the gestures, of a signal (n_samples, n_channels)."""
    times_s, gestures, *_ = zip(*decoder.push(signal), strict=True)
    return np.array(times_s), gestures


def _streamed(own: Person, bundle: Bundle, **options: Any) -> Iterator[Row]:
    """The whole day has one decoder. Each limb position has a new one, which has learnt nothing yet."""
    day = WholeDay(own)
    yield from day.counted(*_decided(Decoder(bundle, **options), day.signal))
    for stream in map(TrialStream.of, own.positions):
        rows = stream.counted(*_decided(Decoder(bundle, **options), stream.signal))
        yield from ({"part": POSITIONS, **row} for row in rows)


def _waking(own: Person, bundle: Bundle) -> Iterator[Row]:
    """Here a trial is exact if it leaves the decoder awake, and a false activation is a false wake."""
    for day, trials in own.days.items():
        rests = [one for one in trials if one.gesture == bundle.rest]
        for number, snap in enumerate(one for one in trials if one.gesture == WAKE):
            decoder = Decoder(bundle, wake=WAKE)
            decoder.push(TrialStream.of([snap, rests[number % len(rests)]]).signal)
            yield {"part": day, "trials": 1, "exact": int(decoder.is_awake)}
    for activity, signal in own.activities.items():
        outputs = Runner(bundle, Options(wake=WAKE)).push(signal)
        states = [WAKE if output.awake else bundle.resting_gesture for output in outputs]
        yield {"part": activity, **counted_in_activity(signal, states)}


def counts_of(own: Person, strictness: tuple[int, ...] = STRICTNESS) -> pd.DataFrame:
    recordings = [trial.recording for trial in own.training]
    with one_thread():
        bundle, unrecorded = train(recordings, background=own.background), train(recordings)
        runs = {
            **{(RECORDED, setting): _streamed(own, bundle, strictness=setting) for setting in strictness},
            **{(MADE_UP, setting): _streamed(own, unrecorded, strictness=setting) for setting in strictness},
            (FIXED, 0): _streamed(own, bundle, adapt=False),
            (PLAIN, 0): _streamed(own, bundle, adapt=False, reject=False),
            (WAKING, 0): _waking(own, bundle),
        }
        return pd.DataFrame(
            {"subject": own.subject, "decoder": decoder, "setting": float(setting), **row}
            for (decoder, setting), rows in runs.items()
            for row in rows
        )


def stream_everyday(
    gestures: Dataset | Absent, everyday: Dataset | Absent, execution: Execution
) -> EverydayCounts | Absent:
    if isinstance(gestures, Absent):
        return gestures
    if isinstance(everyday, Absent):
        return everyday
    people = [person(gestures, everyday, subject) for subject in people_in(gestures, everyday)]
    if not people:
        return Absent("myodisco and everyday have none of S1 to S9 in common")
    with worker_pool(execution, 0) as workers:
        futures = [workers.executor.submit(counts_of, own) for own in people]
        table = pd.concat([future.result() for future in progress("stream everyday", futures)], ignore_index=True)
    credits = [f"{dataset.name} ({dataset.credit})" for dataset in (gestures, everyday)]
    return EverydayCounts(table, credits, [gestures.digest, everyday.digest])
