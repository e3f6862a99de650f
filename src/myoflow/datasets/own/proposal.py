"""From a folder to a declaration."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.files import visible_files
from myoflow.datasets.own import bids
from myoflow.datasets.own.declaration import Declaration, pattern_regex
from myoflow.datasets.own.files import without_wfdb_samples
from myoflow.datasets.own.glances import Glance, look_at
from myoflow.datasets.own.path_pattern import PathLevels, doubt_about, guess_pattern
from myoflow.datasets.own.places import Place
from myoflow.datasets.own.side_tables import read_rows

_LARGEST_MANIFEST = 1 << 24  # bytes
_MOST_CLASSES = 256


@dataclass
class Proposal:
    settings: dict[str, Any]  # as they would stand in params.yaml
    questions: list[str] = field(default_factory=list)
    needs_rate: bool = False
    is_sound: bool = True  # otherwise its labels are probably wrong, and a question says why


def _manifest(folder: Path, files: list[Path], encoding: str | None) -> str | None:
    tables = [path for path in files if path.parent == folder and path.suffix.lower() in (".csv", ".tsv", ".txt")]
    for path in sorted(tables, key=lambda path: path.stat().st_size)[:5]:
        with suppress(MyoflowError):
            rows = read_rows(path, ("file",), encoding) if path.stat().st_size < _LARGEST_MANIFEST else []
            if rows and folder / rows[0][1].get("file", "").replace("\\", "/") in files:
                return path.name
    return None


def _label_column(glances: list[Glance]) -> int | None:
    """The last column that in every file holds steps, text or a constant, and not always the same constant."""
    always = set.intersection(*(glance.stepping | set(glance.constants) for glance in glances))
    for position in sorted(always, reverse=True):
        values = {glance.constants.get(position) for glance in glances}
        if None in values or 1 < len(values) <= _MOST_CLASSES:
            return position
    return None


def _examples(place: Place) -> str:
    values = list(dict.fromkeys(place.values))
    return ", ".join(values[:4]) + ", ..." * (len(values) > 4)


def _levels(recordings: list[Path], glances: dict[Path, Glance]) -> PathLevels:
    files = [number for number, path in enumerate(recordings) if path in glances]
    width = min(len(glance.levels) for glance in glances.values())
    return PathLevels(files, np.stack([glances[recordings[file]].levels[:width] for file in files]))


def _misread(pattern: str, paths: list[str], places: list[Place]) -> str | None:
    """A pattern cuts a name at the first separator that fits, which may lie inside a gesture's."""
    regex = pattern_regex(pattern)
    for number, path in enumerate(paths):
        found = regex.fullmatch(path)
        for place in (place for place in places if place.field):
            if found and found[place.field].lower() != place.values[number].lower():
                return f"it would read {found[place.field]} as the {place.field} of {path}"
    return None


def _doubt(proposal: Proposal, given: Declaration, glances: dict[Path, Glance], places: list[Place]) -> str | None:
    """The question that must be answered before any training, if there is one."""
    gesture = next((place for place in places if place.field == "gesture"), None)
    pattern = proposal.settings["pattern"]
    confirm = f"If so, confirm it with --set 'pattern={pattern}' (in Python, that keyword); if not, correct it."
    markers = next((glance.events_from for glance in glances.values() if glance.events_from), None)
    if gesture and markers and given.labels != "path":
        return f"The files have markers in {markers}. Is each of {_examples(gesture)} a gesture even so? {confirm}"
    listed = next((name for glance in glances.values() for name in glance.may_list_gestures), None)
    if gesture and gesture.is_guess and listed:
        return (
            f"{listed} in the files may list their gestures, and an events file beside each could say when. Is each "
            f"of {_examples(gesture)} a gesture even so? {confirm}"
        )
    if gesture and not (given.cut_into or given.gestures) and (why := doubt_about(places)):
        return f"Is each of {_examples(gesture)} a gesture, though {why}? {confirm}"
    return None


def _propose_pattern(
    proposal: Proposal, given: Declaration, recordings: list[Path], glances: dict[Path, Glance], has_labels: bool
) -> None:
    paths = [path.relative_to(given.folder).as_posix() for path in recordings]
    are_sessions = all(glance.is_whole_session for glance in glances.values())
    pattern, places = guess_pattern(paths, None if has_labels else _levels(recordings, glances), are_sessions)
    proposal.settings["pattern"] = pattern
    doubt = _doubt(proposal, given, glances, places)
    if not doubt and (why := _misread(pattern, paths, places)):
        doubt = f"Can you give a `pattern` or a `manifest`? {pattern} comes nearest, but {why}."
    if not has_labels and all(place.field != "gesture" for place in places):
        doubt = "Where are the labels? The paths show no gesture. Set `labels`, `label_column` or `pattern`."
    if doubt:
        proposal.is_sound = False
        proposal.questions.append(doubt)
    for place in places:
        if place.is_guess:
            if not (doubt and place.field == "gesture"):
                proposal.questions.append(f"Is each of {_examples(place)} a {place.field}? If not, change `pattern`.")
        elif not place.field:
            proposal.questions.append(
                f"Do {_examples(place)} tell subjects, recording sessions or gestures apart? Then name that place in "
                "`pattern`."
            )
        if place.field == "session":
            training = [name for name in dict.fromkeys(place.values) if re.search("train|calib", name, re.I)]
            if training:
                proposal.settings.setdefault("sessions", training)


def _propose_labels(proposal: Proposal, glances: dict[Path, Glance], given: Declaration) -> bool:
    """Whether the labels come from anywhere but the path."""
    if source := given.label_source():
        return source != "path"
    if all(given.events_file(path).is_file() for path in glances):
        proposal.settings["labels"] = "events"
        return True
    first = next(iter(glances.values()))
    if all(glance.has_labels for glance in glances.values()):
        if first.events_from:
            proposal.questions.append(f"Are the codes in {first.events_from} gestures? If not, set `labels: path`.")
        return True
    if names := [name for name in first.possible_labels if all(name in g.possible_labels for g in glances.values())]:
        proposal.settings["label_column"] = names[0]
        proposal.questions.append(f"Does {names[0]} hold the labels? If not, set `labels: path` or `label_column`.")
        return True
    position = _label_column(list(glances.values()))
    if position is not None:
        proposal.settings["label_column"] = position
        proposal.questions.append(f"Is column {position} the label? If not, replace `label_column` with `channels`.")
    return position is not None


def propose(given: Declaration) -> Proposal:
    """Whatever `given` sets is kept."""
    folder, proposal = Path(given.folder), Proposal(given.model_dump(mode="json", exclude_defaults=True))
    files = without_wfdb_samples(visible_files(folder))
    if not files:
        raise MyoflowError(f"{folder} holds no files. Give the folder of the recordings.")
    if bids.is_bids(given):
        return proposal
    beside = {given.events_file(path) for path in files}
    recordings, glances, elsewhere = look_at(folder, [path for path in files if path not in beside], given)
    first = next(iter(glances.values()))
    if all(glance.inferred == first.inferred for glance in glances.values()):
        proposal.settings = first.inferred | proposal.settings
    proposal.needs_rate = not all(glance.has_rate for glance in glances.values())
    has_labels = _propose_labels(proposal, glances, given)
    if given.pattern or given.manifest:
        return proposal
    if manifest := _manifest(folder, files, given.encoding):
        proposal.settings["manifest"] = manifest
    else:
        _propose_pattern(proposal, given, recordings, glances, has_labels)
        if elsewhere:
            example = elsewhere[0].relative_to(folder).as_posix()
            proposal.questions.append(
                f"Are the {len(elsewhere)} recordings at another depth, such as {example}, needed too? Then use **/ "
                "in `pattern`, or a `manifest`."
            )
    return proposal
