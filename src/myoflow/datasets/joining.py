"""Segments of a dataset's recordings as one recording, to replay."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from myoflow.core.recording import Recording, Segment
from myoflow.datasets.store import Dataset, Entry


def end_to_end(
    dataset: Dataset, chosen: Iterable[tuple[Entry, Sequence[Segment]]], name: str, seconds: float = math.inf
) -> Recording:
    """It ends with the recording in which it passes so many seconds."""
    parts, segments, length = [], [], 0
    for entry, own in chosen:
        signal = dataset.signal(entry)
        for segment in own:
            parts.append(signal[segment.start : segment.stop])
            segments.append(Segment(length, length + len(parts[-1]), *segment[2:]))
            length += len(parts[-1])
        if length >= seconds * entry.header.rate_hz:
            break
    return Recording(**{**entry.header.fields(), "name": name}, signal=np.concatenate(parts), segments=tuple(segments))
