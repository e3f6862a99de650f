"""From a stream of decisions to steadier ones, and on to sequences of actions."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")
# Chosen on held-out cycles of the first recording sessions of handsigns.
EVIDENCE_PER_S = 8.0  # overlapping windows say much the same, so a second of them counts as this many
SWITCHES_PER_S = 0.1
SURE_ENOUGH = 0.95  # to leave the present gesture
FAIRLY_SURE = 0.9
DOUBT = 1e-3  # that any one window leaves


class MajorityVote(Generic[T]):
    """The commonest of the last `length` decisions; the most recent wins a tie."""

    def __init__(self, length: int) -> None:
        self._recent: deque[T] = deque(maxlen=length)

    def __call__(self, decision: T) -> T:
        self._recent.append(decision)
        return max(reversed(self._recent), key=self._recent.count)


class Steadier:
    """A forward filter that expects gestures to last, and leaves the present one only when it is sure of another."""

    def __init__(self, n_classes: int, step_s: float, first: int | None) -> None:
        """`first` is the class to begin with; without one, nothing is decided until one is sure."""
        self.weight, self.leak = min(1.0, EVIDENCE_PER_S * step_s), min(0.5, SWITCHES_PER_S * step_s)
        self.belief, self.present = np.full(n_classes, 1 / n_classes), first

    def __call__(self, probabilities: np.ndarray) -> int | None:
        """The class in force after a window with these probabilities (n_classes,)."""
        expected = (1 - self.leak) * self.belief + self.leak / len(self.belief)
        belief = expected * (probabilities + DOUBT) ** self.weight
        self.belief = belief / belief.sum()
        # Torn between two others, it must still let go of a gesture that has plainly ended.
        has_ended = self.present is None or self.belief[self.present] < self.leak / len(self.belief) / 2
        if self.belief.max() > (FAIRLY_SURE if has_ended else SURE_ENOUGH):
            self.present = int(self.belief.argmax())
        return self.present


def primitives(decisions: Iterable[T], shortest: int, rest: T | None) -> list[T]:
    """The actions held for at least `shortest` decisions, in order, without rest."""
    held = [action for action, run in groupby(decisions) if len(list(run)) >= shortest]
    return [action for action, _ in groupby(held) if action != rest]


def nearest_composite(sequence: Sequence[str], dictionary: Mapping[str, Sequence[str]]) -> str | None:
    """The entry at the least edit distance, or None if two are as near."""
    from myoflow.evaluation.metrics import edit_distance

    distances = {name: edit_distance(sequence, actions) for name, actions in dictionary.items()}
    nearest = [name for name, distance in distances.items() if distance == min(distances.values())]
    return nearest[0] if len(nearest) == 1 else None
