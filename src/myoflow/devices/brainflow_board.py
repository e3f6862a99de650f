"""Any board that BrainFlow lists EMG channels for, as a source."""

import math
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.installation import how_to_add
from myoflow.devices.serial_port import ports_here
from myoflow.devices.source import POLL_S, Chunk, Disconnected, Source
from myoflow.readers.boards import board_named, board_shim, plain_name
from myoflow.readers.columns.column import Column, find_column
from myoflow.readers.detect import open_log
from myoflow.readers.log import ReadOptions

_PLAYBACK = ("playback", "playback_file", "-3")
_START_S = 10.0  # a radio takes a while
_WIFI_PORT = 6677  # on this computer; any free one serves


def connection_to(port: str) -> dict[str, Any]:
    """BrainFlow's parameters for a serial port, a Bluetooth address, or an IP address with or without a port."""
    if re.fullmatch(r"([0-9a-f]{2}:){5}[0-9a-f]{2}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", port, re.I):
        return {"mac_address": port}
    if found := re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{1,3}){3})(?::([0-9]{1,5}))?", port):
        return {"ip_address": found[1], "ip_port": int(found[2] or _WIFI_PORT)}
    return {"serial_port": port} if port else {}


class BrainFlowBoard(Source):
    """Its channels are named by their columns, as they are in a BrainFlow log."""

    def __init__(self, address: str, options: ReadOptions) -> None:
        super().__init__(f"brainflow:{address}", options)
        (name, _, port), self._module = address.partition("@"), board_shim()
        if self._module is None:
            raise MyoflowError(
                f"{self.name} needs BrainFlow, which cannot be loaded. Install it: {how_to_add('brainflow')}"
            )
        self._is_playback = plain_name(name) in _PLAYBACK or name in _PLAYBACK
        if self._is_playback and not (port and options.board):
            raise MyoflowError(f"{self.name}: write it as brainflow:playback@FILE, with the log's board in --board.")
        try:
            board = board_named(str(options.board) if self._is_playback else name)
        except ValueError as error:
            raise MyoflowError(f"--source brainflow: {error}, or playback.") from None
        if options.board and board_named(options.board) != board:
            raise MyoflowError(f"--board is {options.board}, and the source is {self.name}. Leave --board out.")
        self._number, self._connection = board.number, connection_to(port)
        self._n_samples, self._n_read = math.inf, 0
        if self._is_playback:
            # BrainFlow only falls silent, at a log's end as at a wrong file or board.
            self._n_samples = sum(len(block.signal) for block in open_log(Path(port), options).blocks)
            self._number = self._module.BoardIds.PLAYBACK_FILE_BOARD.value
            self._connection = {"file": str(Path(port).resolve()), "master_board": board.number}
        columns = [Column(position) for position in range(board.n_columns)]
        wanted = options.channels or board.emg_columns
        chosen = [find_column(Path(self.name), columns, one, "channels") for one in wanted]
        self._positions, self.channels = [c.position for c in chosen], tuple(c.title for c in chosen)
        self.rate_hz, self.unit = options.rate_hz or float(board.rate_hz), options.unit or "uV"
        self._session: Any = None

    @property
    def patience_s(self) -> float:
        return super().patience_s if self._n_read else _START_S

    def _lost(self, error: Exception) -> Disconnected:
        self.close()
        ports = f". {ports_here()}" if "serial_port" in self._connection else ""
        cure = "Check that the board is on" + ", and give its port as BOARD@PORT" * (not self._connection)
        return Disconnected(f"BrainFlow says {error}{ports}", cure)

    def connect(self) -> None:
        if self._session:
            return
        parameters = self._module.BrainFlowInputParams()
        vars(parameters).update(self._connection)
        try:
            self._session, self._n_read = self._module.BoardShim(self._number, parameters), 0
            self._session.prepare_session()
            self._session.start_stream()
        except self._module.BrainFlowError as error:
            raise self._lost(error) from None

    def read(self) -> Chunk:
        if self._n_read >= self._n_samples:
            raise EOFError
        time.sleep(POLL_S)
        try:
            samples = self._session.get_board_data()[self._positions].T.astype(np.float32)
        except self._module.BrainFlowError as error:
            raise self._lost(error) from None
        self._n_read += len(samples)
        return Chunk(samples)

    def close(self) -> None:
        session, self._session = self._session, None
        if session:
            with suppress(self._module.BrainFlowError):  # it may never have opened
                session.release_session()
