"""Background beyond the scoreboard: held gestures, the time of a decision, and the firmware on real streams.

Run it in a workspace. It needs `everyday`, `myodisco` and `myo_readings`, and for `firmware` the tools of firmware.py.
Name parts to run only those.
"""

import sys
import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from common import REPOSITORY, ingested
from streams import on_one_thread, table

from myoflow import Decoder, load_dataset, train
from myoflow.decoding.options import Options
from myoflow.evaluation.streams import commands_in, poisson_interval
from myoflow.firmware.writing import write_firmware
from myoflow.pipelines.scoreboard.everyday_protocol import RATE_HZ, SAME_DAY, TrialStream, people_in, person

sys.path.append(str(REPOSITORY / "tests"))
from toolchains import on_cortex, on_host

LAST_TRAINED, SETTLED_S = 4, 2
N_SEEN = 6  # people of myo_readings, on whom the held form was designed


@cache
def people():
    with tempfile.TemporaryDirectory() as name:
        gestures = ingested("myodisco", Path(name, "a"), keep=lambda path: "positions" not in path.parts)
        everyday = ingested("everyday", Path(name, "b"))
        return [person(gestures, everyday, subject) for subject in people_in(gestures, everyday)]


@cache
def wearers():
    """Each one's first recording session of myo_readings, without its file of rest alone."""
    found = {}
    for one in load_dataset("myo_readings", sessions="1"):
        if len(one.segments) > 1:
            found.setdefault(one.subject, []).append(one)
    return list(found.values())[N_SEEN:]


def held_case(number):
    """The recordings to train on, the later holds in turn, and the stranger whose activity it is."""
    training, holds = [], []
    for one in wearers()[number]:
        early = tuple(hold for hold in one.segments if hold.repetition <= LAST_TRAINED)
        training.append(replace(one, signal=one.signal[: early[-1].stop], segments=early))
        holds += [(h.repetition, one.signal[h.start : h.stop], h.gesture) for h in one.segments[len(early) :]]
    return training, [hold[1:] for hold in sorted(holds, key=lambda hold: hold[0])], people()[number]


def followed(bundle, holds, stranger):
    times_s, gestures, *_ = map(list, zip(*Decoder(bundle).push(np.vstack([hold[0] for hold in holds])), strict=True))
    times_s, gestures, rows = np.array(times_s), np.array(gestures), []
    edges = np.cumsum([0, *(len(signal) for signal, _ in holds)]) / RATE_HZ
    for start, stop, (_, gesture) in zip(edges, edges[1:], holds, strict=False):
        if gesture != "rest":
            own = (times_s > start) & (times_s <= stop)
            is_right = gestures[own] == gesture
            delay_s = times_s[own][is_right.argmax()] - start if is_right.any() else np.nan
            rows.append((is_right.any(), is_right[times_s[own] > start + SETTLED_S].mean(), delay_s))
    streams = [[one.gesture for one in Decoder(bundle).push(signal)] for signal in stranger.activities.values()]
    return {
        "started (%)": 100 * np.mean([row[0] for row in rows]),
        "held (%)": 100 * np.mean([row[1] for row in rows]),
        "delay (ms)": 1000 * np.nanmedian([row[2] for row in rows]),
        "false activations": sum(len(commands_in(stream, "rest")) for stream in streams),
        "moving (%)": 100 * np.mean(np.concatenate(streams) != "rest"),
        "hours": sum(map(len, stranger.activities.values())) / RATE_HZ / 3600,
    }


def held_scores(number):
    training, holds, stranger = held_case(number)
    bundles = {"without": train(training), "with": train(training, background=stranger.background)}
    return {name: followed(bundle, holds, stranger) for name, bundle in bundles.items()}


def held():
    people()  # before the workers start, so that they need not ingest it again
    found = table(held_scores, [(number,) for number in range(len(wearers()))])
    for name, column in found.items():
        rows = pd.DataFrame(column.tolist())
        count, hours = rows["false activations"].sum(), rows["hours"].sum()
        print(f"{name} background", pd.concat([rows, rows.agg(["mean"])]).round(2).to_string(), sep="\n")
        print(
            f"{count} in {60 * hours:.0f} min: {count / hours:.1f} an hour,",
            np.round(poisson_interval(count, hours), 1),
        )


def typing_with_gestures(own):
    """Ten seconds of typing before each gesture's first test trial, which lies between two trials of rest."""
    trials = own.days[SAME_DAY]
    rest = next(one for one in trials if one.gesture == "rest")
    firsts = {one.gesture: one for one in reversed(trials) if one.gesture != "rest"}
    typing = np.array_split(own.activities["type"], len(firsts))
    gestures = (TrialStream.of([one, rest]).signal for one in firsts.values())
    return np.vstack([part for pair in zip(typing, gestures, strict=True) for part in pair])


def both_forms():
    """Each as its name, the recordings, the background and a stream of gestures amid typing."""
    own = people()[0]
    yield "brief", [trial.recording for trial in own.training], own.background, typing_with_gestures(own)
    training, holds, stranger = held_case(0)
    yield "held", training, stranger.background, np.vstack([stranger.activities["type"], *(one[0] for one in holds)])


def latency():
    """Of pushes of 50 ms, in turns with the same model without background."""
    for form, recordings, background, signal in both_forms():
        decoders = {"without": Decoder(train(recordings)), "with": Decoder(train(recordings, background=background))}
        times = {name: [] for name in decoders}
        for chunk in np.array_split(signal, len(signal) // 10):
            for name, decoder in decoders.items():
                began = time.perf_counter()
                decoder.push(chunk)
                times[name].append(1000 * (time.perf_counter() - began))
        print(form, "p50 and p99 (ms):", {name: np.percentile(own, [50, 99]).round(2) for name, own in times.items()})


def firmware():
    for form, recordings, background, signal in both_forms():
        bundle = train(recordings, background=background)
        for options in ({}, {"wake": "snap" if form == "brief" else "extension"}):
            decoder = Decoder(bundle, **options)
            with tempfile.TemporaryDirectory() as name:
                write_firmware(bundle, Options(**options), Path(name))
                host, cortex = on_host(Path(name), signal)["gesture"], on_cortex(Path(name), signal)
            python = np.array([decision.gesture for decision in decoder.push(signal)])
            differing = [int((found != python).sum()) for found in (host, np.array(decoder.classes)[cortex.gestures])]
            print(
                f"{form} {options}: {len(commands_in(python, 'rest'))} commands; {differing} of {len(python)} differ; "
                f"{cortex.flash / 1000:.1f} kB of flash, {cortex.ram / 1000:.1f} of RAM; instructions, p50 and most:",
                np.percentile(cortex.instructions, [50, 100]),
            )


if __name__ == "__main__":
    for part in (held, latency, firmware):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n{part.__name__}", flush=True)
            on_one_thread(part)
