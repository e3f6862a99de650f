"""A band that is put on any way round, and swapped leads: with `train` and the decoder.

Run it in a workspace. It needs `myo_readings` and `multiday`. Name parts to run only those.
"""

import logging
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from sklearn.metrics import balanced_accuracy_score
from streams import on_one_thread, table

from myoflow import Decoder, load_dataset, train
from myoflow.decoding.options import Options
from myoflow.decoding.runner import Runner
from myoflow.signal.placement import Placement

LAG_S, SCORED_FROM_S, STEP_MS = 1.5, 90, 100
REVERSED = [("45744", "2"), ("51425", "2"), ("95462", "2")]  # model-labelled, by their patterns of amplitude


def mixed_stream(recordings):
    """Each gesture in turn, with its rest before it: the signal, and each sample's gesture, empty during the lag."""
    holds = [(s.repetition, one.signal[s.start : s.stop], s.gesture) for one in recordings[1:] for s in one.segments]
    holds.sort(key=lambda hold: hold[0])
    labels = [np.where(np.arange(len(x)) < LAG_S * recordings[0].rate_hz, "", gesture) for _, x, gesture in holds]
    return np.vstack([hold[1] for hold in holds]), np.concatenate(labels)


def followed(bundle, signal, labels, adapt):
    """Balanced accuracy, whether there was advice for most of the scored time, and the placement at the end."""
    runner, rows = Runner(bundle, Options(adapt=adapt, reject=False, steady=False, step_ms=STEP_MS)), []
    for decision in runner.push(signal):
        if decision.time_s > SCORED_FROM_S and (truth := labels[round(decision.time_s * bundle.rate_hz) - 1]):
            rows.append((truth, decision.gesture, bool(decision.fit.advice)))
    truths, gestures, advised = zip(*rows, strict=True)
    return 100 * balanced_accuracy_score(truths, gestures), np.mean(advised) > 0.5, str(runner.now.fit.placement or "")


def placements_by_labels(bundle, signal, labels):
    """As `calibrate` finds them: from all gestures, and from the first three seconds of each one alone."""
    chain, likeness = bundle.model.chain, bundle.likeness()
    starts = np.arange(0, len(signal) - chain.window, chain.hop)
    starts = starts[(labels[starts] != "") & (labels[starts] == labels[starts + chain.window])]
    inputs, numbers = chain.inputs(chain.filter(signal), starts), pd.Index(bundle.classes).get_indexer(labels[starts])
    alone = [np.flatnonzero(numbers == k)[:60] for k in np.unique(numbers) if k != bundle.rest_number]
    found = [likeness.placement_of(inputs[rows], numbers[rows], bundle.rest_number) for rows in (slice(None), *alone)]
    return [likeness.placements.every[number] for number in found]


def is_near(one, other):
    return one.is_reversed == other.is_reversed and abs(Placement(-other.rotation).after(one, 8).rotation) <= 1


@cache
def myo_readings():
    return load_dataset("myo_readings")


def later_sessions_of(subject):
    sessions = {}
    for one in (one for one in myo_readings() if one.subject == subject):
        sessions.setdefault(one.session, []).append(one)
    bundle, rows = train(sessions.pop("1")), {}
    for session, recordings in sessions.items():
        signal, labels = mixed_stream(recordings)
        true, *by_one = placements_by_labels(bundle, signal, labels)
        row = dict(zip(("fixed", "fixed, advised"), followed(bundle, signal, labels, False), strict=False))
        row |= zip(("adapting", "adapting, advised", "found"), followed(bundle, signal, labels, True), strict=True)
        row["told"] = followed(bundle.placed(true), signal, labels, True)[0] if any(true) else row["adapting"]
        row["reversed by us"] = followed(bundle, signal[:, ::-1], labels, True)[0]
        row["half-rotated by us"] = followed(bundle, np.roll(signal, 4, axis=1), labels, True)[0]
        rows[session] = row | {
            "by labels": str(true),
            "one gesture finds it": np.mean([is_near(p, true) for p in by_one]),
        }
    return {"rows": rows}


def any_way_round():
    subjects = dict.fromkeys(one.subject for one in myo_readings() if one.session == "2")
    found = table(later_sessions_of, [(subject,) for subject in subjects])["rows"]
    rows = pd.concat({who[0]: pd.DataFrame.from_dict(own, orient="index") for who, own in found.items()})
    print(rows.round(2).to_string(), rows.select_dtypes("number").agg(["mean", "min"]).round(2).to_string(), sep="\n")
    print("really reversed:", rows.loc[REVERSED, ["fixed", "adapting", "told"]].agg(["mean", "min"]).round(1), sep="\n")
    for name in ("reversed by us", "half-rotated by us"):
        print(f"{name}: the largest loss is {(rows['adapting'] - rows[name]).max():.1f}")
    for name in ("fixed", "adapting"):
        poor, good = (rows.loc[kept, f"{name}, advised"] for kept in (rows[name] < 50, rows[name] > 85))
        print(f"{name}: advice in {poor.sum()} of {len(poor)} under 50%, and {good.sum()} of {len(good)} over 85%")


def accuracy(bundle, holds):
    decoder, right = Decoder(bundle, steady=False, guard=False, adapt=False, reject=False), []
    for hold in holds:
        decoder.reset()
        right += [decision.gesture == hold.segments[0].gesture for decision in decoder.push(hold.signal)]
    return 100 * np.mean(right)


def steady_part(hold):
    """From 1 s to 5 s. The others hold the onset and the release."""
    signal = hold.signal[round(hold.rate_hz) : round(5 * hold.rate_hz)]
    return replace(hold, signal=signal, segments=(hold.segments[0]._replace(stop=len(signal)),))


def polarity():
    holds = [steady_part(hold) for hold in load_dataset("multiday")]
    earlier, later = ([h for h in holds if (int(h.session.removeprefix("day")) > 60) == side] for side in (False, True))
    for method in ("robust", "htd_lda"):
        bundle = train(earlier, method)
        inverted = [
            accuracy(bundle, [replace(h, signal=h.signal * signs) for h in later]) for signs in 1 - 2 * np.eye(4)
        ]
        days = [accuracy(bundle, [h for h in later if h.session == day]) for day in {h.session for h in later}]
        print(f"{method}: {accuracy(bundle, later):.1f}, worst day {min(days):.1f}; inverted {np.round(inverted, 1)}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in (any_way_round, polarity):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n{part.__name__}", flush=True)
            on_one_thread(part)
