"""Text lines on standard input, from a driver or from a file."""

import math
import os
import queue
import stat
import sys
import threading
from collections.abc import Callable
from functools import partial

from myoflow.devices.lines import LineSource
from myoflow.devices.source import POLL_S
from myoflow.readers.log import ReadOptions

_PIECE_BYTES = 1 << 16


class Stdin(LineSource):
    """A thread reads, since Windows cannot poll a pipe."""

    can_wait = True

    def __init__(self, options: ReadOptions) -> None:
        super().__init__("stdin", options)
        self._pieces: queue.Queue[bytes] = queue.Queue(4)
        self._has_ended = False
        try:
            # Past Python's buffer, whose lock a waiting thread would hold at exit.
            read: Callable[[int], bytes] = partial(os.read, sys.stdin.fileno())
            self.paced = not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
        except OSError:  # a program has put its own stream there
            read = sys.stdin.buffer.read
        threading.Thread(target=self._pump, args=(read,), daemon=True).start()

    @property
    def patience_s(self) -> float:
        return math.inf

    def _pump(self, read: Callable[[int], bytes]) -> None:
        try:
            while piece := read(_PIECE_BYTES):
                self._pieces.put(piece)
        finally:
            self._pieces.put(b"")

    def _receive(self) -> bytes:
        if self._has_ended:
            raise EOFError
        try:
            piece = self._pieces.get(timeout=POLL_S)
        except queue.Empty:
            return b""
        self._has_ended = not piece
        return piece or b"\n"
