"""Effort on `contraction_intensity`: trained on its ramps, and streamed at each guided level.

python benchmarks/effort.py
"""

import logging

import numpy as np
import pandas as pd

import myoflow
from myoflow.decoding.options import Options
from myoflow.decoding.runner import Runner

ASKED = {f"{percent}P": percent for percent in range(20, 90, 10)}
SETTLED_S = 0.5  # into a contraction
STEP_SHARE = 0.9


def streamed(decoder: myoflow.Decoder, signal: np.ndarray) -> pd.DataFrame:
    rows = [
        (one.time_s, one.gesture, one.effort)
        for one in Runner(decoder.bundle, Options(effort=True, adapt=False, reject=False)).push(signal)
    ]
    return pd.DataFrame(rows, columns=["time_s", "gesture", "effort"])


def step_ms(decoder: myoflow.Decoder, first: myoflow.Recording, second: myoflow.Recording) -> float:
    """From the join of two contractions until the effort has gone most of the way to that of the next second."""
    found, join_s = streamed(decoder, np.vstack([first.signal, second.signal])), len(first.signal) / first.rate_hz
    since = found["time_s"] - join_s
    before, after = found["effort"][since <= 0].iloc[-1], found["effort"][since.between(0.3, 1.3)].median()
    has_followed = (since > 0) & (
        (found["effort"] - before) * np.sign(after - before) >= STEP_SHARE * abs(after - before)
    )
    return 1000 * since[has_followed].iloc[0]


def of_subject(recordings: list[myoflow.Recording]) -> dict[str, float]:
    decoder = myoflow.Decoder(myoflow.train([one for one in recordings if one.session == "Ramp"]))
    held = {
        (one.session, *one.segments[0][2:]): one
        for one in recordings
        if one.session in ASKED and one.segments[0].gesture != "rest"
    }
    frames = [
        streamed(decoder, one.signal).assign(asked=ASKED[level], made=gesture, take=number)
        for number, ((level, gesture, _), one) in enumerate(held.items())
    ]
    found = pd.concat(frames).query("time_s >= @SETTLED_S")
    right = found[found["gesture"] == found["made"]]

    def correlation(rows: pd.DataFrame) -> float:
        return rows.groupby("made").apply(lambda own: own["effort"].corr(own["asked"])).mean()

    pairs = [(one, held["80P", *key[1:]]) for key, one in held.items() if key[0] == "20P"]
    steps = [step_ms(decoder, *order) for pair in pairs for order in (pair, pair[::-1])]
    by_level = found.groupby("asked")["effort"].mean()
    return {
        "correlation": correlation(found),
        "where the gesture is right": correlation(right),
        "share right": len(right) / len(found),
        "at 20%": by_level[20],
        "at 80%": by_level[80],
        "step, median (ms)": np.median(steps),
        "steps within 300 ms": np.mean(np.array(steps) <= 300),
        "change between decisions": found.groupby("take")["effort"].diff().abs().mean(),
        "spread in a contraction": found.groupby("take")["effort"].std().mean(),
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    everyone = myoflow.load_dataset("contraction_intensity")
    subjects = dict.fromkeys(one.subject for one in everyone)
    table = pd.DataFrame({name: of_subject([one for one in everyone if one.subject == name]) for name in subjects})
    print(table.assign(mean=table.mean(axis=1)).round(3).to_string())
