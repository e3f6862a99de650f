"""A user's own folder of device logs."""

import logging
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import natural_key
from myoflow.core.recording import Block, Header, Segment
from myoflow.datasets.declaration import FIELDS, Declaration, pattern_regex
from myoflow.datasets.folders import visible_files
from myoflow.datasets.origin import DatasetDescription, Incoming
from myoflow.datasets.side_tables import read_events, read_rows
from myoflow.readers.detect import open_log
from myoflow.readers.log import Event, Log

_FOREVER = 1 << 62


def _event_segments(events: list[Event], rate_hz: float) -> list[Segment]:
    events = sorted(events, key=lambda event: event.onset_s)
    starts = [max(0, round(event.onset_s * rate_hz)) for event in events]
    return [
        Segment(
            start,
            min(following, start + round(event.duration_s * rate_hz) if event.duration_s else following),
            event.text,
        )
        for event, start, following in zip(events, starts, [*starts[1:], _FOREVER], strict=True)
    ]


class OwnDataset:
    def __init__(self, name: str, declared: Declaration) -> None:
        self.declared, self.folder = declared, Path(declared.folder)
        self.description = DatasetDescription(
            name=name, kind=declared.kind, rest=declared.rest, sessions=tuple(declared.sessions)
        )
        self._renames = {old.casefold(): new for old, new in declared.gestures.items()}
        self._spellings = {("gesture", declared.rest.casefold()): declared.rest}
        self._spellings |= {("session", name.casefold()): name for name in declared.sessions}
        self._holds_seen: Counter[tuple[str, str, str]] = Counter()
        self._first_channels: tuple[str, ...] = ()
        self.fields = self._from_manifest(declared.manifest) if declared.manifest else self._from_pattern()

    def _events_file(self, path: Path) -> Path:
        return path.parent / self.declared.events.replace("{stem}", path.stem)

    def _from_pattern(self) -> dict[Path, dict[str, str]]:
        files = visible_files(self.folder)
        if self.declared.labels == "events":
            files = sorted(set(files) - {self._events_file(path) for path in files}, key=natural_key)
        regex = pattern_regex(self.declared.pattern or "**/*")
        matches = {path: regex.fullmatch(path.relative_to(self.folder).as_posix()) for path in files}
        others = [path.relative_to(self.folder).as_posix() for path, found in matches.items() if not found]
        if len(others) == len(files):
            example = f"; one file is {others[0]}" if others else ""
            raise MyoflowError(
                f"{self.folder}: no file fits the pattern {self.declared.pattern!r}{example}. Fix `pattern`."
            )
        if others:
            logging.getLogger(__name__).warning(
                "%s: %d files do not fit the pattern and are left out, such as %s.",
                self.folder,
                len(others),
                others[0],
            )
        return {path: found.groupdict() for path, found in matches.items() if found}

    def _from_manifest(self, name: str) -> dict[Path, dict[str, str]]:
        manifest, fields, faults = self.folder / name, {}, []
        inside = set(visible_files(self.folder))
        rows = read_rows(manifest, ("file",), self.declared.encoding)
        filled = {key for _, row in rows for key in row if key in FIELDS}
        for number, row in rows:
            path = self.folder / row.get("file", "").replace("\\", "/")
            repetition = row.get("repetition", "0").removesuffix(".0").removesuffix(",0")
            if path not in inside or path in fields:
                faults.append(f"{manifest}, line {number}: {path} is not in the folder, or is listed twice.")
            elif empty := sorted(filled - set(row)):
                faults.append(f"{manifest}, line {number}: its {empty[0]} is empty.")
            elif not (repetition.isascii() and repetition.isdigit() and len(repetition) < 10):
                faults.append(f"{manifest}, line {number}: repetition {repetition!r} is not a whole number.")
            fields[path] = {key: repetition if key == "repetition" else row[key] for key in FIELDS if key in row}
        if faults or not fields:
            raise MyoflowError("\n".join([*faults, f"Mend {manifest}: it needs one row per recording."]))
        return fields

    def _as_first_seen(self, field: str, name: str) -> str:
        """Names that differ only in letter case are one name."""
        name = unicodedata.normalize("NFC", name.strip())
        return self._spellings.setdefault((field, name.casefold()), name)

    def _gesture(self, label: str) -> str | None:
        name = self._renames.get(unicodedata.normalize("NFC", label.strip()).casefold(), label)
        return self._as_first_seen("gesture", name) if name else None

    def _known_segments(self, log: Log, fields: dict[str, str], rate_hz: float) -> list[Segment] | None:
        """The labels that are known before the samples are read; None if they come with the samples."""
        source = self.declared.labels or ("path" if "gesture" in fields else "annotations" if log.events else "column")
        if source == "column":
            return None
        if source == "path":
            return [Segment(0, _FOREVER, fields.get("gesture", ""))]
        events = (
            log.events if source == "annotations" else read_events(self._events_file(log.path), self.declared.encoding)
        )
        return _event_segments(events, rate_hz) if events else []

    def _labelled(self, log: Log, fields: dict[str, str], header: Header) -> Iterator[Block]:
        known = self._known_segments(log, fields, header.rate_hz)
        offset, previous, repetition = 0, None, 0
        for block in log.blocks:
            size, segments = len(block.signal), []
            for raw in block.segments if known is None else known:
                shift = 0 if known is None else offset
                start, stop, gesture = (
                    max(0, raw.start - shift),
                    min(size, raw.stop - shift),
                    self._gesture(raw.gesture),
                )
                if start >= stop or gesture is None:
                    continue
                if previous != (offset + start, gesture):
                    # Without a given repetition, the holds of each gesture are counted.
                    self._holds_seen[header.subject, header.session, gesture] += 1
                    repetition = self._holds_seen[header.subject, header.session, gesture]
                previous = (offset + stop, gesture)
                given = raw.repetition if log.stored else raw.repetition or repetition
                segments.append(Segment(start, stop, gesture, int(fields.get("repetition", given))))
            yield block._replace(segments=segments)
            offset += size
        if late := [segment for segment in known or () if segment.start >= offset]:
            if 2 * len(late) > len(known or ()):
                raise MyoflowError(
                    f"{log.path}: most events begin after its end. Give times in seconds from its start."
                )
            log.warnings.append(f"{len(late)} events begin after the recording's end.")
        if previous is None and not self.declared.gestures:
            raise MyoflowError(
                f"{log.path}: no labels were found. Set `labels`, `label_column` or {{gesture}} in `pattern`."
            )

    def _in_first_order(self, incoming: Incoming) -> Incoming:
        """Files may list the same channels in another order or letter case."""
        self._first_channels = self._first_channels or incoming.header.channels
        have, want = ([name.casefold() for name in names] for names in (incoming.header.channels, self._first_channels))
        if sorted(have) != sorted(want) or len(set(have)) < len(have):
            return incoming
        order, blocks = [have.index(name) for name in want], incoming.blocks
        if have != want:
            blocks = (block._replace(signal=block.signal[:, order]) for block in blocks)
        return Incoming(replace(incoming.header, channels=self._first_channels), blocks, incoming.warnings)

    def read_file(self, path: Path) -> Iterator[Incoming]:
        declared, fields = self.declared, self.fields[path]
        log = open_log(path, declared)
        header = log.header()
        header = replace(
            header,
            name=path.relative_to(self.folder).as_posix(),
            subject=self._as_first_seen("subject", fields.get("subject", header.subject)),
            session=self._as_first_seen("session", fields.get("session", header.session)),
            layout=declared.layout or header.layout,
        )
        if declared.grid:
            rows, columns = declared.grid
            if rows * columns != len(header.channels):
                raise MyoflowError(
                    f"{path}: {len(header.channels)} channels do not fill {rows} x {columns}. Fix `grid`."
                )
            header = replace(header, grid=tuple(tuple(range(r * columns, (r + 1) * columns)) for r in range(rows)))
        incoming = self._in_first_order(Incoming(header, self._labelled(log, fields, header), log.warnings))
        if declared.resample_hz and declared.resample_hz != header.rate_hz:
            if not 1e-3 < declared.resample_hz / header.rate_hz < 100:
                raise MyoflowError(f"{path}: {header.rate_hz:g} Hz is too far from `resample_hz`. Correct one of them.")
            incoming.resample_hz = declared.resample_hz
        yield incoming
