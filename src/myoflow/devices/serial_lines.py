"""A source that sends text lines over a serial port."""

from typing import Any

from myoflow.core.limits import MAX_LINE_BYTES
from myoflow.devices.lines import LineSource
from myoflow.devices.serial_port import port_and_baud, ports_here
from myoflow.devices.source import POLL_S, RECONNECT_S, Chunk, Disconnected
from myoflow.readers.log import ReadOptions

BOOT_S = 10.0  # opening the port resets most boards, so opening it again too soon would never let one start
_STREAMING_AFTER = 48  # samples, which a banner does not have


class Serial(LineSource):
    if_binary = (
        "Use brainflow:BOARD@PORT or the maker's driver with `stdin`, or make it print a line for each sample. "
        "Text at another baud rate looks binary too; set that as in serial:PORT@9600"
    )

    def __init__(self, address: str, options: ReadOptions) -> None:
        super().__init__(f"serial:{address}", options)
        self._address, self._n_since_opened = port_and_baud(address), 0
        self._port: Any = None

    @property
    def patience_s(self) -> float:
        return RECONNECT_S if self._n_since_opened >= _STREAMING_AFTER else BOOT_S

    def _open(self) -> None:
        import serial

        if self._port is None:
            try:
                self._port = serial.Serial(*self._address, timeout=POLL_S)
            except (OSError, ValueError) as error:
                raise Disconnected(f"{error}. {ports_here()}") from None
            self._rest, self._n_since_opened = None, 0

    def _receive(self) -> bytes:
        try:
            data = self._port.read(1)
            while self._port.in_waiting and len(data) < 16 * MAX_LINE_BYTES:
                data += self._port.read(self._port.in_waiting)
        except OSError as error:
            self.close()
            raise Disconnected(str(error)) from None
        return data

    def read(self) -> Chunk:
        chunk = super().read()
        self._n_since_opened += len(chunk.samples)
        return chunk

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()
