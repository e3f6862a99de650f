"""What every sink of decisions or estimates takes, and the two that send JSON lines."""

import json
import logging
import socket
import sys
from typing import NamedTuple

from myoflow.core.errors import MyoflowError
from myoflow.devices.line_writer import LineWriter

logger = logging.getLogger(__name__)


class Message(NamedTuple):
    time_s: float
    gesture: str
    confidence: float
    status: str = "ok"  # or stalled, garbage, disconnected, stopped, or the decoder's own
    advice: str = ""
    awake: bool | None = None  # with a wake gesture
    effort: float | None = None  # if it is asked for

    @property
    def wakefulness(self) -> str:
        """For receivers that take text alone."""
        return {True: "awake", False: "asleep", None: ""}[self.awake]

    def json(self) -> str:
        """With `advice` only while there is some, `awake` only with a wake gesture, and `effort` if it is asked for."""
        fields = {key: round(value, 4) if isinstance(value, float) else value for key, value in self._asdict().items()}
        unsaid = {key for key in ("advice", "awake", "effort") if fields[key] in ("", None)}
        return json.dumps({key: value for key, value in fields.items() if key not in unsaid})


class EstimateMessage(NamedTuple):
    """A regressor's. While the status is a trouble, its values stand still."""

    time_s: float
    values: dict[str, float]  # by target
    status: str = "ok"

    def json(self) -> str:
        values = {name: float(f"{value:.6g}") for name, value in self.values.items()}
        return json.dumps({"time_s": round(self.time_s, 4), "values": values, "status": self.status})


AnyMessage = Message | EstimateMessage


class Output(NamedTuple):
    """What the messages will hold, for a sink that must know before the first."""

    has_effort: bool = False
    targets: tuple[str, ...] = ()
    rest: str = "rest"
    is_from_lsl: bool = False


class Sink:
    """Its `send` never waits for the receiver, so that no sink holds up another."""

    @property
    def n_waiting(self) -> int:
        """Messages that it keeps for a slow receiver."""
        return 0

    def send(self, message: AnyMessage) -> None:
        raise NotImplementedError

    def keep_alive(self) -> None:
        """The latest message still holds: samples come, and are being decided."""

    def check(self) -> None:
        """Raises MyoflowError if the receiver is gone for good."""

    def close(self) -> None:
        """Most sinks hold nothing."""


class JsonLines(Sink):
    def __init__(self) -> None:
        if sys.stdout is None:
            raise MyoflowError("--sink: stdout is closed. Name another sink.")
        self._writer = LineWriter(sys.stdout)

    @property
    def n_waiting(self) -> int:
        return self._writer.n_waiting

    def send(self, message: AnyMessage) -> None:
        self._writer.write(message.json() + "\n")

    def check(self) -> None:
        if isinstance(failure := self._writer.failure, BrokenPipeError):
            raise MyoflowError("The program that read stdout has ended, so the run has stopped. Start both again.")
        if failure:
            raise MyoflowError(f"stdout: {failure.strerror}, so the run has stopped. Send it elsewhere.")

    def close(self) -> None:
        self._writer.close()
        if self.n_waiting and not self._writer.failure:
            logger.warning("The program that reads stdout has not taken the last %d lines.", self.n_waiting)


class Udp(Sink):
    scheme = "udp"

    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        try:
            if not (host and 0 < int(port) < 65536):
                raise ValueError("a host and a port from 1 to 65535 are needed")
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, ValueError) as error:
            cure = f"Write it as {self.scheme}:127.0.0.1:5005."
            raise MyoflowError(f"--sink: got {self.scheme}:{address} ({error}). {cure}") from None
        family, kind, _, _, target = min(found, key=lambda entry: entry[0])  # IPv4 first, as most listeners are
        self._socket, self._target, self._failing = socket.socket(family, kind), target, False
        self._socket.setblocking(False)

    def datagram(self, message: AnyMessage) -> bytes:
        return message.json().encode() + b"\n"

    def send(self, message: AnyMessage) -> None:
        try:
            self._socket.sendto(self.datagram(message), self._target)
            self._failing = False
        except OSError as error:
            if not self._failing:
                logger.warning("The %s sink fails (%s); still trying.", self.scheme.upper(), error)
            self._failing = True

    def close(self) -> None:
        self._socket.close()
