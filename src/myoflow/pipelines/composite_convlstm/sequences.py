"""Voting, and decoding each repetition into a sequence of actions."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from myoflow.decoding.smoothing import (
    MajorityVote,
    T,
)
from myoflow.evaluation.metrics import edit_distance
from myoflow.pages.page import Table
from myoflow.pipelines.composite_convlstm.settings import Study
from myoflow.reporting.inputs import ReportInputs
from myoflow.signal.windows import samples

_COLUMNS = ["recording", "cued", "decoded", "edit distance", "nearest composite", "right", "repetition"]


def primitives(decisions: Iterable[T], shortest: int, rest: T | None) -> list[T]:
    """The actions held for at least `shortest` decisions, in order, without rest."""
    held = [action for action, run in groupby(decisions) if len(list(run)) >= shortest]
    return [action for action, _ in groupby(held) if action != rest]


def nearest_composite(sequence: Sequence[str], dictionary: Mapping[str, Sequence[str]]) -> str | None:
    """The entry at the least edit distance, or None if two are as near."""
    distances = {name: edit_distance(sequence, actions) for name, actions in dictionary.items()}
    nearest = [name for name, distance in distances.items() if distance == min(distances.values())]
    return nearest[0] if len(nearest) == 1 else None


def voted(predictions: pd.DataFrame, length: int, hop: int) -> pd.DataFrame:
    """The vote starts anew wherever two test windows are more than `hop` samples apart."""
    codes, starts = predictions["predicted"].cat.codes.to_numpy().copy(), predictions["start"].to_numpy()
    for rows in predictions.groupby(["fold", "recording"], observed=True).indices.values():
        for run in np.split(rows, np.flatnonzero(np.diff(starts[rows]) > hop) + 1):
            codes[run] = list(map(MajorityVote[int](length), codes[run].tolist()))
    return predictions.assign(predicted=pd.Categorical.from_codes(codes, dtype=predictions["truth"].dtype))


def sequence_table(inputs: ReportInputs[Study], main: pd.DataFrame) -> Table:
    windows, decoding, rest = inputs.windows, inputs.settings.decoding, inputs.recordings.rest
    shortest = -(-samples(decoding.shortest_action_ms, windows.rate_hz) // windows.signal.chain.hop)
    holds = inputs.motion[inputs.motion["recording"].isin(windows.index["recording"].unique())]
    cued = {key: primitives(own, 1, rest) for key, own in holds.groupby(["recording", "repetition"])["gesture"]}
    dictionary = decoding.composites or {" > ".join(order): order for order in cued.values() if order}
    repetitions = windows.index["repetition"].to_numpy()[main["window"]]
    rows = []
    for (recording, repetition), own in main.groupby([main["recording"], repetitions], observed=True)["predicted"]:
        truth, decoded = cued[recording, repetition], primitives(own, shortest, rest)
        if not truth and not decoded:
            continue
        match = nearest_composite(decoded, dictionary)
        right = match is not None and list(dictionary[match]) == truth
        verdict = ("yes" if right else "no") if len(dictionary) > 1 else None  # one entry always matches
        distance = edit_distance(truth, decoded)
        rows.append((recording, " > ".join(truth), " > ".join(decoded), distance, match, verdict, repetition))
    note = (
        f"Each repetition's decoded sequence is matched to the nearest of {len(dictionary)} composite action(s); a tie "
        "matches none."
    )
    return Table("sequences", "Decoded sequences", pd.DataFrame(rows, columns=_COLUMNS), note)
