"""The blocks of a stream that adaptation keeps, and those that it lets go."""

from typing import NamedTuple

import numpy as np

KEPT_PER_GESTURE = 24  # blocks, so that a long rest pushes nothing else out
HOLD_BLOCKS = 3  # in a row, decided alike
STALE_AFTER = 2  # further holds of each of half the gestures


class SeenBlock(NamedTuple):
    """One row of a `StreamMemory`."""

    inputs: np.ndarray  # (n_features,)
    whitened: np.ndarray  # (n_features,)
    advice: np.ndarray  # (n_classes,)
    label: int
    worn: np.ndarray  # (n_features,), the inputs before the armband's placement was undone
    number: int  # in the stream


def with_newest(blocks: list[SeenBlock], newest: SeenBlock, is_stale: list[bool]) -> list[SeenBlock]:
    """The blocks and one more, without those of stale gestures, or the oldest of a gesture that has too many."""
    blocks = [block for block in blocks if not is_stale[block.label]] + [newest]
    alike = [place for place, block in enumerate(blocks) if block.label == newest.label]
    for place in reversed(alike[:-KEPT_PER_GESTURE]):
        del blocks[place]
    return blocks


class Staleness:
    """Which gestures have long not been decided, while most others have come and gone.

    Blocks that were mistaken for a gesture draw its mean away. It is then never decided again, and so would keep them.
    """

    def __init__(self, n_classes: int) -> None:
        self._holds_since = np.zeros((n_classes, n_classes), int)  # (gesture, other gesture)
        self._label, self._n_alike = -1, 0

    def after(self, label: int) -> np.ndarray:
        """Whether each gesture is stale (n_classes,), after a block with this label."""
        self._label, self._n_alike = label, self._n_alike + 1 if label == self._label else 1
        self._holds_since[:, label] += self._n_alike == HOLD_BLOCKS
        self._holds_since[label] = 0
        return (self._holds_since >= STALE_AFTER).sum(axis=1) >= max(2, len(self._holds_since) / 2)
