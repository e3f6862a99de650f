"""Where decisions go: JSON lines, UDP, or a hand with ten servos on a serial line."""

import json
import logging
import socket
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from myoflow.errors import MyoflowError
from myoflow.live.controls import Controls
from myoflow.live.sources import port_and_baud

logger = logging.getLogger(__name__)
FRAME_START = b"\xff\xfe"  # no angle or checksum takes these values
_RETRY_S = 1.0
_WRITE_TIMEOUT_S = 0.02


class Message(NamedTuple):
    time_s: float
    gesture: str
    confidence: float
    status: str = "ok"  # or why rest is sent: stalled, garbage, disconnected, stopped

    def json(self) -> str:
        return json.dumps(self._replace(time_s=round(self.time_s, 4), confidence=round(self.confidence, 4))._asdict())


class Sink:
    def send(self, message: Message) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Most sinks hold nothing."""


class JsonLines(Sink):
    def send(self, message: Message) -> None:
        print(message.json(), file=sys.stdout, flush=True)


class Udp(Sink):
    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        try:
            if not (host and 0 < int(port) < 65536):
                raise ValueError("a host and a port from 1 to 65535 are needed")
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, ValueError) as error:
            raise MyoflowError(f"--sink: got udp:{address} ({error}). Write it as udp:127.0.0.1:5005.") from None
        family, kind, _, _, target = min(found, key=lambda entry: entry[0])  # IPv4 first, as most listeners are
        self._socket, self._target, self._failing = socket.socket(family, kind), target, False

    def send(self, message: Message) -> None:
        try:
            self._socket.sendto(message.json().encode() + b"\n", self._target)
            self._failing = False
        except OSError as error:
            if not self._failing:
                logger.warning("The UDP sink fails (%s); still trying.", error)
            self._failing = True

    def close(self) -> None:
        self._socket.close()


def hand_frame(pose: list[int]) -> bytes:
    """Two start bytes, ten angles, and a checksum that weighs each angle by its place."""
    return FRAME_START + bytes([*pose, sum(place * angle for place, angle in enumerate(pose, 1)) % 251])


class SerialHand(Sink):
    """A hand that is unplugged is opened again, and never holds the decisions up."""

    def __init__(self, address: str, controls: Controls) -> None:
        self._address, self._poses, self._retry_at = port_and_baud(address), controls.poses, 0.0
        try:
            self._port = self._open()
        except (OSError, ValueError) as error:
            raise MyoflowError(
                f"--sink: serial:{address} cannot be opened ({error}). Check the port and the cable."
            ) from None

    def _open(self) -> Any:
        import serial

        return serial.Serial(*self._address, write_timeout=_WRITE_TIMEOUT_S)

    def send(self, message: Message) -> None:
        if self._port is None and time.monotonic() < self._retry_at:
            return
        try:
            self._port = self._port or self._open()
            self._port.write(hand_frame(self._poses[message.gesture]))
        except OSError as error:
            if self._port is not None:
                logger.warning("The hand on %s does not take data (%s); reconnecting.", self._address[0], error)
            self.close()
            self._retry_at = time.monotonic() + _RETRY_S

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()


def open_sink(spec: str, controls: Callable[[], Controls]) -> Sink:
    kind, _, address = spec.partition(":")
    if spec == "stdout":
        return JsonLines()
    if kind == "udp":
        return Udp(address)
    if kind == "serial" and address:
        return SerialHand(address, controls())
    raise MyoflowError(f"--sink: got {spec!r}. Allowed: stdout, udp:HOST:PORT or serial:PORT[@BAUD].")
