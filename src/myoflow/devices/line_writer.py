"""Standard output and error, written from a thread, so that a reader who stops reading holds nothing up."""

import logging
import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, TextIO

_POLL_S = 0.01
_LAST_CHANCE_S = 1.0  # for the reader, once the run has ended


class LineWriter:
    """Lines wait in memory for as long as the reader takes."""

    def __init__(self, stream: TextIO) -> None:
        stream.flush()
        # Past Python's buffer, whose lock a waiting thread would hold at exit.
        self._file: Any = getattr(stream.buffer, "raw", stream.buffer)
        self._encoding, self._lines = stream.encoding, queue.SimpleQueue[bytes]()
        self._n_given = self._n_written = 0
        self.failure: OSError | None = None
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def n_waiting(self) -> int:
        return self._n_given - self._n_written

    def write(self, line: str) -> None:
        if line and not self.failure:
            self._n_given += 1
            self._lines.put(line.encode(self._encoding, "backslashreplace"))

    def _serve(self) -> None:
        try:
            while line := self._lines.get():
                while line := line[self._file.write(line) or 0 :]:
                    time.sleep(_POLL_S)
                self._n_written += 1
        except OSError as error:
            self.failure = error

    def close(self) -> None:
        self._lines.put(b"")
        self._thread.join(_LAST_CHANCE_S)


@contextmanager
def log_without_waiting() -> Iterator[None]:
    """Standard error may be the same stuck pipe, or a terminal that Ctrl-S has frozen."""
    with ExitStack() as stack:
        for handler in logging.root.handlers:
            if isinstance(handler, logging.StreamHandler) and sys.stderr and handler.stream is sys.stderr:
                writer = stack.enter_context(closing(LineWriter(sys.stderr)))
                stack.callback(handler.setStream, handler.setStream(writer))
        yield
