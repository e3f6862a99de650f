"""Any board that BrainFlow lists EMG channels for, as a source."""

import logging
import math
import re
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.installation import how_to_add
from myoflow.devices.serial_port import ports_here
from myoflow.devices.source import POLL_S, Chunk, Disconnected, Source
from myoflow.readers.boards import board_named, board_shim, plain_name
from myoflow.readers.columns.column import Column
from myoflow.readers.detect import open_log
from myoflow.readers.log import ReadOptions
from myoflow.readers.lost_samples import LossCounter

_PLAYBACK = ("playback", "playback_file", "-3")
_START_S = 10.0  # a radio takes a while
_WIFI_PORT = 6677  # on this computer; any free one serves
_TELL_EVERY_S = 10.0
# Without these, BrainFlow opens no dongle unless it has a MAC address, and misreads the Ganglion's firmware 2.
_NEEDED = {"ganglion": {"other_info": "fw:auto"}, "ganglion_native": {"other_info": "fw:auto"}}


def connection_to(port: str) -> dict[str, Any]:
    """BrainFlow's parameters for a serial port, a Bluetooth address, or an IP address with or without a port."""
    if re.fullmatch(r"([0-9a-f]{2}:){5}[0-9a-f]{2}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", port, re.I):
        return {"mac_address": port}
    if found := re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{1,3}){3})(?::([0-9]{1,5}))?", port):
        return {"ip_address": found[1], "ip_port": int(found[2] or _WIFI_PORT)}
    return {"serial_port": port} if port else {}


def _split(address: str) -> tuple[str, str, dict[str, str]]:
    """BOARD[@PORT][,KEY=VALUE]... A comma that no key follows belongs to what stands before it."""
    head, *pairs = re.split(r",\s*(\w+)=", address)
    name, _, port = head.partition("@")
    return name, port, dict(zip(pairs[::2], pairs[1::2], strict=True))


def _typed(source: str, given: dict[str, str], defaults: dict[str, Any]) -> dict[str, Any]:
    """As the input parameters of the same names are."""
    for key, text in given.items():
        if key not in defaults:
            raise MyoflowError(f"{source}: BrainFlow has no input parameter {key!r}. Allowed: {', '.join(defaults)}.")
        if isinstance(defaults[key], int) and not re.fullmatch(r"-?[0-9]{1,9}", text):
            raise MyoflowError(f"{source}: {key} is {text!r}. Give a whole number.")
    return {key: int(text) if isinstance(defaults[key], int) else text for key, text in given.items()}


def _rows_played(path: Path, n_columns: int) -> int:
    with path.open("rb") as lines:
        return sum(len(re.split(rb"[\t,]", line.strip())) == n_columns for line in lines)


class BrainFlowBoard(Source):
    """Its channels are named by their columns, as they are in a BrainFlow log."""

    def __init__(self, address: str, options: ReadOptions) -> None:
        super().__init__(f"brainflow:{address}", options)
        (name, port, given), self._module = _split(address), board_shim()
        if self._module is None:
            raise MyoflowError(
                f"{self.name} needs BrainFlow, which cannot be loaded. Install it: {how_to_add('brainflow')}"
            )
        self._is_playback = plain_name(name) in _PLAYBACK or name in _PLAYBACK
        self.is_recorded = self._is_playback
        if self._is_playback and not (port and options.board):
            raise MyoflowError(f"{self.name}: write it as brainflow:playback@FILE, with the log's board in --board.")
        try:
            board = board_named(str(options.board) if self._is_playback else name)
        except ValueError as error:
            raise MyoflowError(f"--source brainflow: {error}, or playback.") from None
        if options.board and board_named(options.board) != board:
            raise MyoflowError(f"--board is {options.board}, and the source is {self.name}. Leave --board out.")
        self._number, self._connection = board.number, connection_to(port) | _NEEDED.get(board.name, {})
        self._has_address = bool(port or given)
        self._n_rows, self._n_read = math.inf, 0
        if self._is_playback:
            # BrainFlow only falls silent, at a log's end as at a wrong file or board.
            deque(open_log(Path(port), options).blocks, maxlen=0)
            self._n_rows = _rows_played(Path(port), board.n_columns)
            self._number = self._module.BoardIds.PLAYBACK_FILE_BOARD.value
            self._connection = {"file": str(Path(port).resolve()), "master_board": board.number}
        self._connection |= _typed(self.name, given, vars(self._module.BrainFlowInputParams()))
        self._choose([Column(position) for position in range(board.n_columns)], board.emg_columns)
        self.rate_hz, self.unit = options.rate_hz or float(board.rate_hz), options.unit or board.unit
        self.sets_its_own_pace = self.rate_hz != board.rate_hz
        self._counter, self._told_at = board.packet_counter(self.rate_hz), -math.inf
        self._n_ever, self._ready = 0, deque[Chunk]()
        self._session: Any = None

    @property
    def patience_s(self) -> float:
        return super().patience_s if self._n_read else _START_S

    def _lost(self, error: Exception) -> Disconnected:
        self.close()
        ports = f". {ports_here()}" if "serial_port" in self._connection else ""
        cure = "Check that the board is on" + ", and give its port as BOARD@PORT" * (not self._has_address)
        return Disconnected(f"BrainFlow says {error}{ports}", cure)

    def connect(self) -> None:
        if self._session:
            return
        parameters = self._module.BrainFlowInputParams()
        vars(parameters).update(self._connection)
        try:
            self._session, self._n_read = self._module.BoardShim(self._number, parameters), 0
            self._losses = LossCounter(self._counter)
            self._session.prepare_session()
            self._session.start_stream()
        except self._module.BrainFlowError as error:
            raise self._lost(error) from None

    def _count(self, lost: np.ndarray) -> None:
        """The samples lost before each new one (n_samples,)."""
        self._n_read, self._n_ever = self._n_read + len(lost), self._n_ever + len(lost)
        self.n_lost += int(lost.sum())
        if lost.any() and time.monotonic() - self._told_at > _TELL_EVERY_S:
            self._told_at = time.monotonic()
            logging.getLogger(__name__).warning(
                "%s has lost %d of %d samples so far. Keep the dongle near the board, and away from USB 3 ports.",
                *(self.name, self.n_lost, self._n_ever + self.n_lost),
            )

    def _receive(self) -> list[Chunk]:
        """Cut at each gap. A short run of lost samples repeats the one after it, which keeps time true."""
        time.sleep(POLL_S)
        try:
            columns = self._session.get_board_data()
        except self._module.BrainFlowError as error:
            raise self._lost(error) from None
        samples, lost = columns.T, self._losses.lost_before(columns[0])
        self._count(lost)
        missing = np.where(lost > self._counter.longest_filled, lost, 0)
        return [
            self._chunk(np.repeat(samples[rows], 1 + (lost - missing)[rows], axis=0), int(missing[rows].sum()))
            for rows in np.split(np.arange(len(samples)), missing.nonzero()[0])
        ]

    def read(self) -> Chunk:
        if not self._ready and self._n_read >= self._n_rows:
            raise EOFError
        if not self._ready:
            self._ready.extend(self._receive())
        return self._ready.popleft()

    def close(self) -> None:
        session, self._session = self._session, None
        if session:
            with suppress(self._module.BrainFlowError):  # it may never have opened
                session.release_session()
