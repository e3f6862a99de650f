"""The `everyday` task: a person's gestures from `myodisco` and activity from `everyday`, and what is counted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from myoflow.core.recording import Recording
from myoflow.datasets.detector import DEFAULT_LABELLING
from myoflow.datasets.labelling import label_motion
from myoflow.datasets.store import Dataset, Entry
from myoflow.evaluation.streams import commands_in

RATE_HZ = 200.0
REST = "rest"
SAME_DAY, NEXT_MORNING, NEXT_DAY, POSITIONS = "same day", "next day's first 45", "next day", "limb positions"
AT_REST, AFTERWARDS = "sitting still", "activity again"
_MORNING = 45  # gestures, which are five of each
_LAST_TRAINED = 14  # repetition, of day 1
# How many samples of each activity are background. `other` is never trained on, and only one person has `eating`.
_BACKGROUND_SAMPLES = {"walk": 6000, "type": 6000, "write": 6000, "phone": 6000, "other": 0}
# The origins do not say so, but by their signals these are the same people under the same names.
_SAME_PEOPLE = tuple(f"S{number}" for number in range(1, 10))


class EverydayTrial(NamedTuple):
    recording: Recording
    onset: int  # of its activity, as the label stage finds it
    offset: int
    is_found: bool  # otherwise those are the trial's own ends

    @property
    def gesture(self) -> str:
        return self.recording.segments[0].gesture


@dataclass(frozen=True)
class TrialStream:
    """Each gesture's trial between two trials of rest."""

    signal: np.ndarray  # (n_samples, n_channels)
    trials: list[EverydayTrial]
    starts: np.ndarray  # (n_trials,)

    @classmethod
    def of(cls, trials: Sequence[EverydayTrial]) -> "TrialStream":
        rests, gestures = ([one for one in trials if (one.gesture == REST) == wanted] for wanted in (True, False))
        parts = [rests[-1].recording.signal]
        for number, trial in enumerate(gestures):
            parts += [trial.recording.signal, rests[number % len(rests)].recording.signal]
        return cls(np.vstack(parts), gestures, np.cumsum([len(part) for part in parts])[:-1:2])

    def counted(self, times_s: np.ndarray, gestures: Sequence[str]) -> list[dict[str, Any]]:
        """A row for each trial, by decisions at times (n_decisions,). The rest after a trial counts as part of it."""
        commands = commands_in(gestures, REST)
        owners = np.maximum(np.searchsorted(self.starts / RATE_HZ, times_s[commands]) - 1, 0)
        rows = []
        for number, (trial, start) in enumerate(zip(self.trials, self.starts, strict=True)):
            own = commands[owners == number]
            is_exact = [gestures[place] for place in own] == [trial.gesture]
            delay_s = times_s[own[0]] - (start + trial.offset) / RATE_HZ if is_exact and trial.is_found else np.nan
            rows.append({"trials": 1, "exact": int(is_exact), "delay_ms": 1000 * delay_s})
        return rows


def counted_in_activity(signal: np.ndarray, gestures: Sequence[str]) -> dict[str, Any]:
    """Of the decisions on a signal (n_samples, n_channels) in which no gesture is meant."""
    seconds = len(signal) / RATE_HZ
    moving_s = seconds * float(np.mean(np.array(gestures) != REST))
    return {"seconds": seconds, "false_activations": len(commands_in(gestures, REST)), "moving_s": moving_s}


@dataclass(frozen=True)
class Person:
    subject: str
    training: list[EverydayTrial]
    background: list[Recording]
    days: dict[str, list[EverydayTrial]]  # to test on
    activities: dict[str, np.ndarray]  # to test on, each (n_samples, n_channels)
    positions: list[list[EverydayTrial]]  # to test on: of day 2, with the limb held otherwise


class WholeDay:
    """One stream: rest, the activities, that day's gestures, the next day's, and then the activities again."""

    def __init__(self, own: Person) -> None:
        rest = np.vstack([one.recording.signal for one in own.days[SAME_DAY] if one.gesture == REST])
        self._days = {day: TrialStream.of(trials) for day, trials in own.days.items()}
        self._parts = {AT_REST: rest, **own.activities, **{day: one.signal for day, one in self._days.items()}}
        self._parts[AFTERWARDS] = np.vstack(list(own.activities.values()))
        self.signal = np.vstack(list(self._parts.values()))

    def counted(self, times_s: np.ndarray, gestures: Sequence[str]) -> list[dict[str, Any]]:
        """A row for each trial and each activity, by decisions at times (n_decisions,)."""
        rows, edges_s = [], np.cumsum([0, *map(len, self._parts.values())]) / RATE_HZ
        places = np.searchsorted(times_s, edges_s, side="right")
        for (part, signal), start_s, first, last in zip(self._parts.items(), edges_s, places, places[1:], strict=False):
            if part not in self._days:
                rows.append({"part": part, **counted_in_activity(signal, gestures[first:last])})
                continue
            for number, row in enumerate(self._days[part].counted(times_s[first:last] - start_s, gestures[first:last])):
                rows.append({"part": NEXT_MORNING if part == NEXT_DAY and number < _MORNING else part, **row})
        return rows


def people_in(gestures: Dataset, everyday: Dataset) -> list[str]:
    both = set.intersection(*({entry.header.subject for entry in one.entries} for one in (gestures, everyday)))
    return [subject for subject in _SAME_PEOPLE if subject in both]


def _trials(dataset: Dataset, entries: list[Entry]) -> list[EverydayTrial]:
    motion = label_motion(dataset, DEFAULT_LABELLING, entries)[["onset", "offset", "status"]].to_numpy()
    return [
        EverydayTrial(dataset.recording(entry), onset, offset, status == "moving")
        for entry, (onset, offset, status) in zip(entries, motion, strict=True)
    ]


def person(gestures: Dataset, everyday: Dataset, subject: str) -> Person:
    own = [entry for entry in gestures.entries if entry.header.subject == subject and not entry.duplicate_of]
    sessions = ["day1", "day2", *sorted({e.header.session for e in own if e.header.session.startswith("position")})]
    first, second, *positions = (_trials(gestures, [e for e in own if e.header.session == one]) for one in sessions)
    trained, tested = (
        [one for one in first if (one.recording.segments[0].repetition <= _LAST_TRAINED) == wanted]
        for wanted in (True, False)
    )
    background, activities = [], {}
    for recording in (everyday.recording(entry) for entry in everyday.entries if entry.header.subject == subject):
        name = recording.segments[0].gesture
        if name not in _BACKGROUND_SAMPLES:
            continue
        first_tested = _BACKGROUND_SAMPLES[name]
        activities[name] = recording.signal[first_tested:]
        if first_tested:
            background.append(replace(recording, signal=recording.signal[:first_tested], segments=()))
    return Person(subject, trained, background, {SAME_DAY: tested, NEXT_DAY: second}, activities, positions)
