"""From a stream of decisions to steadier ones, and on to sequences of actions."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Generic, TypeVar

T = TypeVar("T")


class MajorityVote(Generic[T]):
    """The commonest of the last `length` decisions; the most recent wins a tie."""

    def __init__(self, length: int) -> None:
        self._recent: deque[T] = deque(maxlen=length)

    def __call__(self, decision: T) -> T:
        self._recent.append(decision)
        return max(reversed(self._recent), key=self._recent.count)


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
