"""LibEMG's LDA with its rejection on the scoreboard's `everyday` task. It rewrites the counts that the report shows.

Run it in a clone after `make benchmarks/.venv-libemg/ready`. LibEMG trains on each trial's activity, as myoflow's
classifier does, with Hudgins features of 250 ms every 50 ms. A rejected window is rest. It votes over half a second.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import LIBEMG, ingested

from myoflow.pipelines.scoreboard.everyday_counts import LIBEMG_COUNTS, SUMMED
from myoflow.pipelines.scoreboard.everyday_protocol import (
    AFTERWARDS,
    POSITIONS,
    RATE_HZ,
    REST,
    TrialStream,
    WholeDay,
    people_in,
    person,
)

WINDOW, STEP, VOTE = 50, 10, 10
THRESHOLDS = (0, 0.9, 0.99, 0.999, 0.9999)
DECODERS = {"LibEMG's LDA": False, "LibEMG's LDA, background as rest": True}


def decided(training, tests, folder):
    """For each test signal, the gestures (n_thresholds, n_windows)."""
    signals, gestures = zip(*training, strict=True)
    about = {"window": WINDOW, "step": STEP, "vote": VOTE, "thresholds": THRESHOLDS, "rest": REST}
    np.savez(folder / "given.npz", *signals, *tests, gestures=gestures, **about)
    subprocess.run([*LIBEMG, "streams", folder / "given.npz", folder / "found.npz"], check=True)
    return list(np.load(folder / "found.npz").values())


def rows_of(own, folder):
    trials = [(t.recording.signal[t.onset : max(t.offset, t.onset + WINDOW)], t.gesture) for t in own.training]
    trials = [(signal, gesture) for signal, gesture in trials if len(signal) >= WINDOW]
    day, positions = WholeDay(own), [*map(TrialStream.of, own.positions)]
    streams = [day, *positions]
    for decoder, has_background in DECODERS.items():
        training = trials + [(one.signal, REST) for one in own.background] * has_background
        for stream, found in zip(streams, decided(training, [one.signal for one in streams], folder), strict=True):
            for threshold, gestures in zip(THRESHOLDS, found.tolist(), strict=True):
                about = {"subject": own.subject, "decoder": decoder, "setting": threshold, "part": POSITIONS}
                times_s = (WINDOW + STEP * np.arange(len(gestures))) / RATE_HZ
                yield from (about | row for row in stream.counted(times_s, gestures))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        gestures = ingested("myodisco", Path(name, "a"))
        everyday = ingested("everyday", Path(name, "b"))
        people = (person(gestures, everyday, subject) for subject in people_in(gestures, everyday))
        table = pd.DataFrame(row for own in people for row in rows_of(own, Path(name)))
    # All the activities in one row keep the file small.
    table["part"] = table["part"].where((table["trials"] > 0) | (table["part"] == AFTERWARDS), "activity")
    parts = table.groupby(["decoder", "setting", "subject", "part"], sort=False)
    sums = parts[SUMMED].sum().assign(delay_ms=parts["delay_ms"].median())
    sums.to_csv(LIBEMG_COUNTS, float_format="%g")
    print(sums.groupby(["decoder", "setting", "part"], sort=False).sum().to_string())
