"""A Lab Streaming Layer stream as a source."""

from typing import Any

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.devices.source import POLL_S, Chunk, Disconnected, Source
from myoflow.readers.columns.names import voltage_unit
from myoflow.readers.log import ReadOptions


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
