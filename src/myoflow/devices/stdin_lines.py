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
_FULL_PIPE_BYTES = 1 << 14
_FULL_PIPES_OF_A_DRIVER = 3  # which ran ahead while this program started


class Stdin(LineSource):
    """A thread reads, since Windows cannot poll a pipe."""

    can_wait = is_recorded = True

    def __init__(self, options: ReadOptions) -> None:
        super().__init__("stdin", options)
        self._pieces: queue.Queue[bytes] = queue.Queue(4)
        self._has_ended, self._n_full_pipes = False, 0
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

    @property
    def keeps_real_time(self) -> bool:
        """Not if it writes as fast as it may. Lines with a clock of their own may come at any pace."""
        return self.paced and not (self._has_ended or self.has_clock or self._n_full_pipes > _FULL_PIPES_OF_A_DRIVER)

    def _pump(self, read: Callable[[int], bytes]) -> None:
        try:
            while piece := read(_PIECE_BYTES):
                self._n_full_pipes += len(piece) >= _FULL_PIPE_BYTES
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
