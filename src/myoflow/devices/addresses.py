"""Opening the device that `--source` or `--sink` names."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from myoflow.core.errors import MyoflowError
from myoflow.devices.controls import Controls
from myoflow.devices.lsl import Lsl
from myoflow.devices.replay import Replay
from myoflow.devices.serial_hand import SerialHand
from myoflow.devices.serial_lines import Serial
from myoflow.devices.sink import Sink
from myoflow.devices.source import Source
from myoflow.devices.stdout import JsonLines
from myoflow.devices.udp import Udp
from myoflow.readers.log import ReadOptions


def open_source(spec: str, options: ReadOptions, **replay: Any) -> Source:
    kind, _, address = spec.partition(":")
    if kind not in ("replay", "serial", "lsl") or not address:
        raise MyoflowError(f"--source: got {spec!r}. Allowed: replay:FILE, serial:PORT[@BAUD] or lsl:NAME.")
    if kind == "replay":
        return Replay(Path(address), options, **replay)
    for key in (key for key in options.given() if key not in ("rate_hz", "channels", "unit")):
        logging.getLogger(__name__).warning("`%s` has no effect on %s. It is for files.", key, spec)
    return Serial(address, options) if kind == "serial" else Lsl(address, options)


def open_sink(spec: str, controls: Callable[[], Controls]) -> Sink:
    kind, _, address = spec.partition(":")
    if spec == "stdout":
        return JsonLines()
    if kind == "udp":
        return Udp(address)
    if kind == "serial" and address:
        return SerialHand(address, controls())
    raise MyoflowError(f"--sink: got {spec!r}. Allowed: stdout, udp:HOST:PORT or serial:PORT[@BAUD].")
