"""What one to three envelope sensors can tell apart, on envelopes made from real recordings.

Run it in a workspace. It needs the datasets `3dc` and `myo_armband`.
"""

import logging
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.signal import butter, sosfilt

from myoflow import load_dataset, train
from myoflow.decoding.options import Options
from myoflow.decoding.output import OK
from myoflow.decoding.runner import Runner
from myoflow.live.readiness import look_like_envelopes

TRAINS_ON = {"3dc": ("train", ["test"]), "myo_armband": ("training0", ["Test0", "Test1"])}
GESTURES = {3: ("rest", "flexion", "extension"), 5: ("rest", "flexion", "extension", "fist", "open")}
ALSO_CALLED = {"power_grip": "fist", "close": "fist", "open_hand": "open"}
SETTLED_S = 0.5  # of each contraction's start go, while the made-up sensor settles


def gesture_of(hold):
    return ALSO_CALLED.get(hold.segments[0].gesture, hold.segments[0].gesture)


def smoothed(hold):
    """As a sensor's circuit does: a high-pass at 20 Hz, a rectifier, and a first-order low-pass at 3.6 Hz."""
    raw = sosfilt(butter(2, 20, "high", fs=hold.rate_hz, output="sos"), hold.signal - hold.signal.mean(axis=0), axis=0)
    return replace(hold, signal=sosfilt(butter(1, 3.6, fs=hold.rate_hz, output="sos"), np.abs(raw), axis=0))


def sampled(hold, n_channels, rate_hz, gain):
    """By a converter of 10 bits, from sensors spread evenly round the arm from the first electrode."""
    positions = np.arange(n_channels) * len(hold.channels) // n_channels
    signal = hold.signal[round(SETTLED_S * hold.rate_hz) :: round(hold.rate_hz / rate_hz), positions]
    return replace(
        hold,
        signal=np.round(gain[positions] * signal).clip(0, 1023),
        segments=(hold.segments[0]._replace(start=0, stop=len(signal), gesture=gesture_of(hold)),),
        channels=tuple(f"A{k}" for k in range(n_channels)),
        rate_hz=rate_hz,
        layout="none",
        grid=(),
    )


def scores(training, test):
    detected = look_like_envelopes(training)
    runner, found = (
        Runner(
            train([replace(hold, is_envelope=True) for hold in training]),
            Options(steady=False, adapt=False, reject=False),
        ),
        [],
    )
    for hold in test:
        runner.reset()
        found += [(d.gesture == gesture_of(hold), d.status != OK) for d in runner.push(hold.signal)]
    accuracy, alarms = 100 * np.mean(found, axis=0)
    return {"accuracy": accuracy, "alarms": alarms, "detected": 100 * detected}


def rows_of(name):
    first, later = TRAINS_ON[name]
    holds = [smoothed(hold) for hold in load_dataset(name, sessions=[first, *later]) if gesture_of(hold) in GESTURES[5]]
    for subject in dict.fromkeys(hold.subject for hold in holds if hold.session in later):
        own = [hold for hold in holds if hold.subject == subject]
        gain = 700 / np.vstack([hold.signal for hold in own if hold.session == first]).max(axis=0)
        for n_gestures, n_channels, rate_hz in product(GESTURES, (1, 2, 3), (20, 50, 100)):
            made = [sampled(h, n_channels, rate_hz, gain) for h in own if gesture_of(h) in GESTURES[n_gestures]]
            found = scores([h for h in made if h.session == first], [h for h in made if h.session != first])
            yield {"dataset": name, "gestures": n_gestures, "sensors": n_channels, "Hz": rate_hz, **found}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    table = pd.DataFrame([row for name in TRAINS_ON for row in rows_of(name)])
    summary = {"accuracy": ["count", "mean", "min"], "alarms": ["mean", "max"], "detected": "mean"}
    print(table.groupby(["dataset", "gestures", "sensors", "Hz"]).agg(summary).round(2).to_string())
