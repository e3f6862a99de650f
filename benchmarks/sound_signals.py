"""How often the guard stops a sound signal: hard contractions, and later days of an armband that its wearer put on.

Run it in a workspace. It needs `contraction_intensity` and `myo_readings`.
"""

import logging

import numpy as np
import pandas as pd

from myoflow import load_dataset, train
from myoflow.decoding.output import OK
from myoflow.decoding.runner import Runner


def shares(bundle, recordings):
    """In percent of the decisions."""
    runner, found = Runner(bundle), []
    for one in recordings:
        runner.reset()
        found += [(output.status != OK, output.status.is_forcing) for output in runner.push(one.signal)]
    return dict(zip(("named", "forced to rest"), 100 * np.mean(found, axis=0), strict=True)) | {"decisions": len(found)}


def show(title, rows):
    table = pd.DataFrame.from_dict(rows, orient="index")
    overall = np.average(table[["named", "forced to rest"]], axis=0, weights=table["decisions"])
    print(title, table.round(2).to_string(), f"over all: {overall[0]:.3f} named, {overall[1]:.3f} forced\n", sep="\n")


def trained_on(name, first, later=None):
    by_session, rows = {}, {}
    for one in load_dataset(name, sessions=later and [first, *later]):
        by_session.setdefault(one.subject, {}).setdefault(one.session, []).append(one)
    for subject, sessions in by_session.items():
        bundle = train(sessions.pop(first), "htd_lda")
        rows |= {(subject, session): shares(bundle, recordings) for session, recordings in sessions.items()}
    show(f"{name}, trained on {first}", rows)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    trained_on("contraction_intensity", "Medium", ["Hard", "MVC"])
    trained_on("myo_readings", "1")
