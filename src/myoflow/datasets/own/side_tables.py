"""The small tables beside a user's recordings: manifests and events files."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.readers.columns.names import words
from myoflow.readers.log import Event
from myoflow.readers.text.cells import as_float, is_number, split
from myoflow.readers.text.file import TextFile
from myoflow.readers.text.layout import is_blank

_SYNONYMS = {
    "file": ("file", "path", "filename", "file name"),
    "gesture": ("gesture", "label", "class", "trial type"),
    "onset": ("onset", "onset s", "start", "start s", "time", "time s"),
    "duration": ("duration", "duration s"),
    "end": ("end", "end s", "stop", "stop s"),
    "subject": ("subject", "participant"),
    "session": ("session",),
    "repetition": ("repetition", "rep"),
}
_KEY_OF = {synonym: key for key, synonyms in _SYNONYMS.items() for synonym in synonyms}


def read_rows(
    path: Path, required: Sequence[str], encoding: str | None, key_of: Mapping[str, str] = _KEY_OF
) -> list[tuple[int, dict[str, str]]]:
    """Each row with its line number, by the known column names. Title rows are passed over."""
    if not path.is_file():
        raise MyoflowError(f"{path} is missing. Add it, or correct the dataset's declaration.")
    file = TextFile(path, encoding)
    text = b"".join(file.chunks()).decode()
    for warning in file.warnings:
        logging.getLogger(__name__).warning("%s: %s", path, warning)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not is_blank(line)]
    for place, (_, line) in enumerate(lines[:50]):
        for delimiter in sorted(",;\t| ", key=lambda mark: (mark == " ", -line.count(mark))):
            keys = [key_of.get(words(cell)) for cell in split(line, delimiter)]
            if all(key in keys for key in required):
                return [_row(path, number, keys, split(row, delimiter)) for number, row in lines[place + 1 :]]
    raise MyoflowError(f"{path}: no header row with the columns {' and '.join(required)}. Add one.")


def _row(path: Path, number: int, keys: list[str | None], cells: list[str]) -> tuple[int, dict[str, str]]:
    if any(cells[len(keys) :]):
        raise MyoflowError(f"{path}, line {number}: more values than the header has names. Quote or mend them.")
    return number, {key: cell for key, cell in zip(keys, cells, strict=False) if key and cell}


def read_events(path: Path, encoding: str | None) -> list[Event]:
    events = []
    for number, row in read_rows(path, ("onset", "gesture"), encoding):
        times = {key: row[key] for key in ("onset", "duration", "end") if row.get(key, "n/a").lower() != "n/a"}
        if "onset" not in times or "gesture" not in row or not all(map(is_number, times.values())):
            raise MyoflowError(f"{path}, line {number}: an event needs a gesture and times in seconds. Mend it.")
        seconds = {key: as_float(text) for key, text in times.items()}
        duration = seconds["end"] - seconds["onset"] if "end" in seconds else seconds.get("duration")
        if not all(0 <= value < 1e9 for value in (seconds["onset"], duration or 0)):
            raise MyoflowError(f"{path}, line {number}: times count from the recording's start. Mend them.")
        events.append(Event(seconds["onset"], duration, row["gesture"]))
    return events
