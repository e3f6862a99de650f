"""A source that sends text lines over a serial port."""

import re
import time
from collections import Counter
from typing import Any

import numpy as np

from myoflow.core.limits import MAX_LINE_BYTES
from myoflow.devices.serial_port import port_and_baud
from myoflow.devices.source import POLL_S, Chunk, Disconnected, Source
from myoflow.readers.cells import MONITOR_CLOCK, labelled_values
from myoflow.readers.log import ReadOptions

_LINES_TO_AGREE = 8  # on the number of values, when a serial source is first opened


def parse_line(line: bytes) -> list[float]:
    """The numbers of '512,498', '512 498' or 'A0: 512, A1: 498'; none for anything else."""
    text = MONITOR_CLOCK.sub("", line.decode("ascii", "replace")).strip(" \t,;")
    labelled = labelled_values(text)
    try:
        values = [float(cell) for cell in (labelled[1] if labelled else re.split(r"\s*[,;]\s*|\s+", text))]
    except ValueError:
        return []
    return values if all(abs(value) < 1e12 for value in values) else []


class Serial(Source):
    """Text lines, one sample each. A line that is not the usual count of numbers is garbage."""

    def __init__(self, address: str, options: ReadOptions) -> None:
        super().__init__(f"serial:{address}", options)
        self._address, self._port, self._width = port_and_baud(address), None, 0
        self._rows: list[list[float]] = []

    def connect(self) -> None:
        import serial

        if self._port is None:
            try:
                self._port = serial.Serial(*self._address, timeout=POLL_S)
            except (OSError, ValueError) as error:
                raise Disconnected(str(error)) from None
            self._rest: bytes | None = None  # nothing counts before the first line end, as that line may be cut
        deadline = time.monotonic() + 0.2
        while not self._width:
            self._rows += self._lines()
            width, count = next(iter(Counter(map(len, filter(None, self._rows))).most_common(1)), (0, 0))
            if count >= _LINES_TO_AGREE:
                self._width = width
                self._choose([""] * width)
            elif time.monotonic() > deadline:
                self._rows = self._rows[-100:]
                raise Disconnected("it sends no lines of numbers; check the baud rate, as in serial:PORT@9600")

    def _lines(self) -> list[list[float]]:
        port: Any = self._port
        try:
            data = port.read(1)
            while port.in_waiting and len(data) < 16 * MAX_LINE_BYTES:
                data += port.read(port.in_waiting)
        except OSError as error:
            self.close()
            raise Disconnected(str(error)) from None
        *lines, rest = re.split(rb"[\r\n]+", (self._rest or b"") + data)
        whole = lines if self._rest is not None else lines[1:]
        self._rest = rest[:MAX_LINE_BYTES] if lines or self._rest is not None else None
        return [parse_line(line) for line in whole if line]

    def read(self) -> Chunk:
        rows, self._rows = self._rows + self._lines(), []
        good = [row for row in rows if len(row) == self._width]
        self.n_garbled += len(rows) - len(good)
        # Among so much noise, the lines that happen to parse are no signal either.
        good = good if 2 * len(good) >= len(rows) else []
        return Chunk(np.array(good, np.float32).reshape(-1, self._width)[:, self._positions])

    def close(self) -> None:
        port: Any = self._port
        self._port = None
        if port is not None:
            port.close()
