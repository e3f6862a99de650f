"""From a folder to a declaration."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.files import visible_files
from myoflow.core.progress import progress
from myoflow.datasets.own import bids
from myoflow.datasets.own.declaration import Declaration
from myoflow.datasets.own.files import without_wfdb_samples
from myoflow.datasets.own.path_pattern import Place, guess_pattern
from myoflow.datasets.own.side_tables import read_rows
from myoflow.readers.columns import values as column_values
from myoflow.readers.detect import open_log

_LARGEST_MANIFEST = 1 << 24  # bytes
_MAY_BE_LABELS = (column_values.STEPWISE, column_values.CONSTANT, column_values.TEXT)
_MOST_CLASSES = 256


class _Glance(NamedTuple):
    """What the start of a file shows."""

    has_rate: bool
    has_labels: bool
    levels: np.ndarray  # (n_channels,), the log amplitudes
    stepping: set[int]  # the positions of columns that change as labels do, or hold text
    constants: dict[int, float]  # by position


@dataclass
class Proposal:
    settings: dict[str, Any]  # as they would stand in params.yaml
    questions: list[str] = field(default_factory=list)
    needs_rate: bool = False


def _glance(path: Path, given: Declaration) -> _Glance:
    log = open_log(path, given)
    signal = np.nan_to_num(next(log.blocks).signal.astype(float), posinf=0, neginf=0)
    spreads, channels = signal.std(axis=0), [column for column in log.columns if column.use == "EMG"]
    odd = [column for column in log.columns if column.look in _MAY_BE_LABELS]
    return _Glance(
        has_rate=log.rate_hz is not None,
        has_labels=bool(log.events) or any(column.use == "label" for column in log.columns),
        levels=np.log(spreads + 0.01 * spreads.mean() + 1e-30),
        stepping={column.position for column in odd if column.use != "EMG"},
        constants={c.position: value for c, value in zip(channels, signal[0].tolist(), strict=False) if c in odd},
    )


def _glances(folder: Path, files: list[Path], given: Declaration) -> dict[Path, _Glance]:
    """Of the commonest kind of file that can be read."""

    def kind(path: Path) -> tuple[int, str]:
        return len(path.parts), path.suffix.lower()

    found, faults = {}, {}
    for path in progress("looking", files):
        try:
            found[path] = _glance(path, given)
        except MyoflowError as fault:
            faults[path] = fault
    commonest = Counter(map(kind, files)).most_common(1)[0][0]
    if not found:
        example = next(faults[path] for path in faults if kind(path) == commonest)
        raise MyoflowError(f"No file in {folder} can be read as it is. Settings go after --set KEY=VALUE.\n{example}")
    commonest = Counter(map(kind, found)).most_common(1)[0][0]
    return {path: glance for path, glance in found.items() if kind(path) == commonest}


def _manifest(folder: Path, files: list[Path], encoding: str | None) -> str | None:
    tables = [path for path in files if path.parent == folder and path.suffix.lower() in (".csv", ".tsv", ".txt")]
    for path in sorted(tables, key=lambda path: path.stat().st_size)[:5]:
        with suppress(MyoflowError):
            rows = read_rows(path, ("file",), encoding) if path.stat().st_size < _LARGEST_MANIFEST else []
            if rows and folder / rows[0][1].get("file", "").replace("\\", "/") in files:
                return path.name
    return None


def _label_column(glances: list[_Glance]) -> int | None:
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


def _propose_pattern(proposal: Proposal, folder: Path, glances: dict[Path, _Glance], has_labels: bool) -> None:
    width = min(len(glance.levels) for glance in glances.values())
    levels = None if has_labels else np.stack([glance.levels[:width] for glance in glances.values()])
    proposal.settings["pattern"], places = guess_pattern([p.relative_to(folder).as_posix() for p in glances], levels)
    for place in places:
        if place.is_guess:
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


def _propose_labels(proposal: Proposal, glances: dict[Path, _Glance], given: Declaration) -> bool:
    """Whether the labels come from anywhere but the path."""
    if source := given.label_source():
        return source != "path"
    if all(given.events_file(path).is_file() for path in glances):
        proposal.settings["labels"] = "events"
        return True
    if all(glance.has_labels for glance in glances.values()):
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
    glances = _glances(folder, [path for path in files if path not in beside], given)
    proposal.needs_rate = not all(glance.has_rate for glance in glances.values())
    has_labels = _propose_labels(proposal, glances, given)
    if given.pattern or given.manifest:
        return proposal
    if manifest := _manifest(folder, [path for path in files if path not in glances] + list(glances), given.encoding):
        proposal.settings["manifest"] = manifest
    else:
        _propose_pattern(proposal, folder, glances, has_labels)
    return proposal
