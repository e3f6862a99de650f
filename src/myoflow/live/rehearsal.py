"""Checking a new bundle: its test recordings go through the live decoder."""

import numpy as np
import pandas as pd

from myoflow.bundles.format import Bundle
from myoflow.datasets.store import Dataset
from myoflow.decoding.decoder import Decoder

_REPLAYED_DECISIONS = 1000  # whole recordings are replayed until there are so many


def replayed_scores(bundle: Bundle, tests: pd.DataFrame, dataset: Dataset) -> dict[str, float]:
    """Offline and live accuracy on the stored predictions `tests`, without a vote."""
    offline, live, trigger = list[bool](), list[bool](), bundle.model.trigger
    decoder, entries = Decoder(bundle, vote=1), {entry.header.name: entry for entry in dataset.entries}
    for name, own in tests.groupby("recording", observed=True, sort=False):
        decoder.reset()
        decisions = decoder.push(dataset.signal(entries[str(name)]))
        counts = [round(decision.time_s * bundle.rate_hz) for decision in decisions]
        # The decision in force when each test window ends; an onset may be confirmed just after that.
        ends = own["start"].to_numpy() + bundle.model.chain.window
        latest = np.searchsorted(counts, ends + (trigger.hold if trigger and trigger.repeat else 0), side="right")
        gestures = np.array([decoder.rest, *(decision.gesture for decision in decisions)])[latest]
        live += (gestures == own["truth"].astype(str).to_numpy()).tolist()
        offline += (own["predicted"] == own["truth"]).tolist()
        if len(live) >= _REPLAYED_DECISIONS:
            break
    return {
        "offline_accuracy": float(np.mean(offline)),
        "live_accuracy": float(np.mean(live)),
        "replayed_windows": len(live),
    }
