"""Ending a run in good order, however it is asked to end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Ctrl-Z is among them, since a suspended program can neither rest a hand nor show a cue.
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU")


class StopRequest:
    """Unlike `threading.Event`, it has no lock that a signal's handler could find held."""

    def __init__(self) -> None:
        self._is_set = False

    def set(self) -> None:
        self._is_set = True

    def is_set(self) -> bool:
        return self._is_set


@contextmanager
def stop_on_signals() -> Iterator[StopRequest]:
    """Within this, a signal only asks to stop, and so never cuts a write short."""
    stopping = StopRequest()
    names = _ENDINGS if threading.current_thread() is threading.main_thread() else ()
    with ExitStack() as stack:
        for name in filter(signal.Signals.__members__.__contains__, names):
            ending = signal.Signals[name]
            if name == "SIGHUP" and signal.getsignal(ending) == signal.SIG_IGN:  # as under nohup
                continue
            stack.callback(signal.signal, ending, signal.signal(ending, lambda *_: stopping.set()))
        yield stopping
