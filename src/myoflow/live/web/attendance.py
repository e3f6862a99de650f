"""Whether the wearer is following a page's cues."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from myoflow.core.stopping import StopRequest


class Attendance:
    """Cues run from Start until Pause, or until the last page is gone. Only Start lets them run again."""

    def __init__(self, stopping: StopRequest) -> None:
        self._stopping, self._lock = stopping, threading.Lock()
        self._n_pages, self._is_wanted = 0, False

    @property
    def is_following(self) -> bool:
        return self._is_wanted and self._n_pages > 0

    @property
    def commands(self) -> dict[str, Callable[[], None]]:
        return {"/start": self.start, "/pause": self.pause, "/stop": self._stopping.set}

    def start(self) -> None:
        self._is_wanted = True

    def pause(self) -> None:
        self._is_wanted = False

    @contextmanager
    def page_open(self) -> Iterator[None]:
        with self._lock:
            self._n_pages += 1
        try:
            yield
        finally:
            with self._lock:
                self._n_pages -= 1
                if not self._n_pages:
                    self.pause()
