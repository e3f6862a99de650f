"""Text lines in UDP datagrams, from any driver."""

import math
import select
import socket

from myoflow.core.errors import MyoflowError
from myoflow.devices.lines import LineSource
from myoflow.devices.source import POLL_S
from myoflow.readers.log import ReadOptions

_LARGEST_DATAGRAM = 1 << 16
_MOST_AT_ONCE = 10_000


class UdpLines(LineSource):
    """It listens on loopback unless the address has a host. The end of a datagram ends a line."""

    def __init__(self, address: str, options: ReadOptions) -> None:
        super().__init__(f"udp:{address}", options)
        host, _, port = address.rpartition(":")
        if not (port.isascii() and port.isdigit() and 0 < int(port[:9]) < 65536):
            raise MyoflowError(f"--source: got udp:{address}. Write it as udp:5005, with a port from 1 to 65535.")
        self._address = (host.strip("[]") or "127.0.0.1", int(port))
        self._socket: socket.socket | None = None

    @property
    def patience_s(self) -> float:
        return math.inf

    def _open(self) -> None:
        if self._socket:
            return
        self._socket = socket.socket(socket.AF_INET6 if ":" in self._address[0] else socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind(self._address)
        except OSError as error:
            self.close()
            raise MyoflowError(f"{self.name} cannot be listened on ({error}). Choose another port or host.") from None

    def _receive(self) -> bytes:
        assert self._socket is not None
        datagrams: list[bytes] = []
        while len(datagrams) < _MOST_AT_ONCE and select.select([self._socket], [], [], 0 if datagrams else POLL_S)[0]:
            datagrams.append(self._socket.recv(_LARGEST_DATAGRAM) + b"\n")
        return b"".join(datagrams)

    def close(self) -> None:
        listening, self._socket = self._socket, None
        if listening:
            listening.close()
