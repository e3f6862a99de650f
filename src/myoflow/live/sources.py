"""Where live samples come from: a replayed file, a serial line, or Lab Streaming Layer."""

import re
import time
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from myoflow.errors import MyoflowError
from myoflow.limits import MAX_LINE_BYTES
from myoflow.readers.cells import MONITOR_CLOCK, labelled_values
from myoflow.readers.columns import Column, find_column, voltage_unit
from myoflow.readers.log import ReadOptions

POLL_S = 0.01
FIRST_CONNECTION_S = 10.0  # a source that never appears is more likely a wrong name
DEFAULT_BAUD = 115200
_LINES_TO_AGREE = 8  # on the number of values, when a serial source is first opened


class Disconnected(Exception):
    """The source is not there now; it may come back."""

    def as_error(self, source: "Source") -> MyoflowError:
        return MyoflowError(f"{source.name}: {self}. Check the name and the cable.")


class Chunk(NamedTuple):
    samples: np.ndarray  # (n_samples, n_channels); may be empty
    labels: np.ndarray | None = None  # per sample; "" where there is none


class Source:
    """`connect` sets the rate and the channels. `read` waits at most POLL_S, and raises EOFError at the end."""

    paced = True  # False where samples come as fast as they are asked for

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name, self.options = name, options
        self.rate_hz, self.unit = options.rate_hz, str(options.unit or "unknown")
        self.channels: tuple[str, ...] = ()
        self.n_garbled = 0
        self._positions: list[int] = []

    def _choose(self, names: list[str]) -> None:
        columns = [Column(position, name) for position, name in enumerate(names)]
        chosen = [
            find_column(Path(self.name), columns, wanted, "channels") for wanted in self.options.channels or ()
        ] or columns
        self._positions, self.channels = (
            [column.position for column in chosen],
            tuple(column.title for column in chosen),
        )

    def connect(self) -> None:
        raise NotImplementedError

    def read(self) -> Chunk:
        raise NotImplementedError

    def close(self) -> None:
        """Let go of the device; `connect` may follow."""


class Replay(Source):
    def __init__(
        self,
        path: Path,
        options: ReadOptions,
        *,
        fast: bool = False,
        loop: bool = False,
        rate_hz: float | None = None,
    ) -> None:
        super().__init__(str(path), options)
        self.path, self.paced, self._loop, self._fallback_hz = path, not fast, loop, rate_hz

    def connect(self) -> None:
        from myoflow.readers.detect import open_log, whole

        log = open_log(self.path, self.options)
        log.rate_hz = log.rate_hz or self._fallback_hz
        self._recording = recording = whole(log)
        self.rate_hz, self.channels, self.unit = recording.rate_hz, recording.channels, recording.unit
        self._labels = np.full(len(recording.signal), "", object) if recording.segments else None
        for segment in recording.segments:
            self._labels[segment.start : segment.stop] = segment.gesture  # type: ignore[index]
        self._position, self._began = 0, 0.0

    def read(self) -> Chunk:
        signal, rate_hz = self._recording.signal, self._recording.rate_hz
        if self._position >= len(signal) and not self._loop:
            raise EOFError
        self._began = self._began or time.monotonic()
        time.sleep(POLL_S * self.paced)
        due = int((time.monotonic() - self._began) * rate_hz) if self.paced else self._position + int(rate_hz) + 1
        rows = np.arange(self._position, due if self._loop else min(due, len(signal))) % len(signal)
        self._position += len(rows)
        return Chunk(signal[rows], None if self._labels is None else self._labels[rows])


def port_and_baud(address: str) -> tuple[str, int]:
    found = re.fullmatch(r"(.+?)(?:@([1-9][0-9]{1,7}))?", address)
    assert found is not None
    return found[1], int(found[2] or DEFAULT_BAUD)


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


class Lsl(Source):
    def __init__(self, stream: str, options: ReadOptions) -> None:
        super().__init__(f"lsl:{stream}", options)
        self._stream, self._inlet = stream, None

    def connect(self) -> None:
        try:
            import pylsl
        except (ImportError, RuntimeError) as error:
            raise MyoflowError(f"{self.name}: pylsl cannot load liblsl ({error}). Install liblsl.") from None
        # Names are compared here, so that none is ever part of a query.
        found = [info for info in pylsl.resolve_streams(0.3) if info.name() == self._stream]
        if not found:
            raise Disconnected("no LSL stream has that name")
        info = found[0]
        if info.channel_format() == pylsl.cf_string:
            raise MyoflowError(f"{self.name} is a stream of markers. Name the stream of samples.")
        inlet = pylsl.StreamInlet(info, max_buflen=10, recover=False)
        try:
            described = inlet.info(1.0)
            inlet.open_stream(1.0)
        except RuntimeError as error:
            raise Disconnected(str(error)) from None
        labels, node = [], described.desc().child("channels").child("channel")
        self.unit = self.options.unit or voltage_unit(node.child_value("unit")) or "unknown"
        for _ in range(info.channel_count()):
            labels.append(node.child_value("label"))
            node = node.next_sibling()
        self._inlet, self._width, self.rate_hz = (
            inlet,
            len(labels),
            self.options.rate_hz or info.nominal_srate() or None,
        )
        self._choose(labels)

    def read(self) -> Chunk:
        inlet: Any = self._inlet
        try:
            first, _ = inlet.pull_sample(POLL_S)
            rows = [first] if first else []
            while first and (more := inlet.pull_chunk(0.0)[0]):
                rows += more
        except RuntimeError as error:
            self.close()
            raise Disconnected(str(error)) from None
        samples = np.array(rows, np.float32).reshape(-1, self._width)[:, self._positions]
        good = np.isfinite(samples).all(axis=1)
        self.n_garbled += int((~good).sum())
        return Chunk(samples[good])

    def close(self) -> None:
        self._inlet = None


def open_source(spec: str, options: ReadOptions, **replay: Any) -> Source:
    kind, _, address = spec.partition(":")
    if kind not in ("replay", "serial", "lsl") or not address:
        raise MyoflowError(f"--source: got {spec!r}. Allowed: replay:FILE, serial:PORT[@BAUD] or lsl:NAME.")
    if kind == "replay":
        return Replay(Path(address), options, **replay)
    return Serial(address, options) if kind == "serial" else Lsl(address, options)
