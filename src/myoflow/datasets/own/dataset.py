"""A user's own folder of device logs."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from myoflow.core.blocks import Block, Header
from myoflow.core.errors import MyoflowError
from myoflow.core.names import ChannelOrders, readable
from myoflow.datasets.ingestion import Ingestion, Review
from myoflow.datasets.origin import DatasetDescription, Incoming, rows_of
from myoflow.datasets.own import bids
from myoflow.datasets.own.declaration import Declaration
from myoflow.datasets.own.files import recordings_of
from myoflow.datasets.own.labels import Labeller
from myoflow.datasets.trials import HoldCutter
from myoflow.readers.columns.values import CONSTANT, LARGEST_LABEL
from myoflow.readers.detect import open_log
from myoflow.readers.log import ColumnFate, Log
from myoflow.readers.remembered import Reading
from myoflow.signal.resample import can_resample


def _open(declared: Declaration, is_bids: bool, path: Path) -> Log:
    return (bids.open_recording if is_bids else open_log)(path, declared)


class OwnDataset:
    def __init__(self, name: str, declared: Declaration, only: Path | None = None) -> None:
        """With `only`, the rest of the folder is not looked at."""
        self.declared, self.folder, self._is_bids = declared, Path(declared.folder), not only and bids.is_bids(declared)
        self.fields = {only: {}} if only else recordings_of(declared, self._is_bids)
        self.opener = partial(_open, declared, self._is_bids)
        self._labeller = Labeller(declared, self.fields, self._is_bids)
        self._cutter = HoldCutter(declared.cut_into, declared.cut_gap_ms) if declared.cut_into else None
        self.description = DatasetDescription(
            name=name,
            kind=declared.kind,
            rest=declared.rest,
            sessions=tuple(declared.sessions),
            is_envelope=declared.envelope,
        )
        self._reading: Reading | None = None  # of the first file
        self._orders = ChannelOrders()
        self._constants: dict[ColumnFate, dict[Path, float]] = {}

    def ingestion(self) -> Ingestion:
        return Ingestion(self.description, list(self.fields), self.read_file, self.review)

    def _description_as_read(self) -> DatasetDescription:
        read_with = self._reading.model_dump(mode="json", exclude_defaults=True) if self._reading else None
        caveats = (self._cutter.caveat(),) if self._cutter and self._cutter.has_cut else ()
        return replace(self.description, caveats=caveats, read_with=read_with)

    def review(self, sessions: list[str]) -> Review:
        """Call it once every file has been read."""
        for column, values in self._constants.items():
            # An unused input stands at zero or on a rail, and may change between them.
            are_codes = max(map(abs, values.values())) < LARGEST_LABEL
            if are_codes and len(values) == len(self.fields) and len(set(values.values())) > 1:
                raise MyoflowError(
                    f"{self.folder}: column {column.position} ({column.name}) is constant in each file and differs "
                    f"between them, as a label does. Set `label_column: {column.position}`, or choose with `channels`."
                )
        self._labeller.refuse_unknown_names()
        found = self._labeller.unused_settings()
        if unknown := [session for session in self.declared.sessions if session not in sessions]:
            found.append(f"`sessions` names {', '.join(unknown)}, and the files have {', '.join(sessions[:30])}.")
        return Review(self._description_as_read(), found)

    def _noting_constants(self, log: Log, blocks: Iterable[Block]) -> Iterator[Block]:
        channels = [column for column in log.columns if column.use == "EMG"][: len(log.channels)]
        constant = {k: column for k, column in enumerate(channels) if column.look == CONSTANT}
        for block in blocks:
            for k, column in constant.items():
                self._constants.setdefault(column, {})[log.path] = float(np.nan_to_num(block.signal[0, k]))
            yield block

    def _in_first_order(self, incoming: Incoming) -> Incoming:
        """Files may list the same channels in another order or letter case."""
        order, names = self._orders.arranged(incoming.header.channels, incoming.header.name)
        blocks = incoming.blocks
        if order != sorted(order):
            blocks = (block._replace(signal=block.signal[:, order]) for block in blocks)
        return replace(incoming, header=replace(incoming.header, channels=names), blocks=blocks)

    def _header(self, log: Log) -> Header:
        declared, fields, own = self.declared, self.fields[log.path], log.header()
        header = replace(
            own,
            name=readable(log.path.relative_to(self.folder).as_posix()),
            subject=self._labeller.spellings.as_first_seen("subject", fields.get("subject", own.subject)),
            session=self._labeller.spellings.as_first_seen("session", fields.get("session", own.session)),
            layout=declared.layout or own.layout,
        )
        count = len(header.channels)
        if declared.grid and declared.grid[0] * declared.grid[1] != count:
            rows, columns = declared.grid
            raise MyoflowError(f"{log.path}: {count} channels do not fill {rows} x {columns}. Fix `grid`.")
        if count % declared.rings:
            raise MyoflowError(f"{log.path}: {count} channels do not make {declared.rings} equal rings. Fix `rings`.")
        if declared.grid or declared.rings > 1:
            return replace(header, grid=rows_of(count, declared.grid[0] if declared.grid else declared.rings))
        return header if header.layout == own.layout else replace(header, grid=())

    def read_file(self, path: Path) -> Iterator[Incoming]:
        """A recording for each trial of the file. Each must be read before the next."""
        return self.recordings_in(self.opener(path))

    def recordings_in(self, log: Log) -> Iterator[Incoming]:
        path, cutter = log.path, self._cutter
        self._reading = self._reading or Reading.of(log, self.declared, self.declared.resample_hz)
        if cutter and log.is_whole_session and any(column.use == "repetition" for column in log.columns):
            log.warnings.append("`cut_into` is not used, as the file has repetitions of its own. Remove it.")
            cutter = None
        header, resample_hz = self._header(log), self.declared.resample_hz
        if resample_hz and not can_resample(header.rate_hz, resample_hz):
            raise MyoflowError(f"{path}: {header.rate_hz:g} Hz is too far from `resample_hz`. Correct one of them.")
        log.blocks = self._noting_constants(log, log.blocks)
        for trial, numbered in groupby(self._labeller.labelled(log, header), lambda pair: pair[0]):
            own = replace(header, name=f"{header.name}#{trial}") if log.trial_starts else header
            blocks: Iterator[Block] = (block for _, block in numbered)
            blocks = cutter.cut(blocks, own) if cutter else blocks
            new_rate = None if resample_hz == header.rate_hz else resample_hz
            yield self._in_first_order(Incoming(own, blocks, log.warnings, new_rate))
