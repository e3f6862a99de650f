"""What every source of live samples has."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.readers.columns.column import Column, find_column
from myoflow.readers.log import ReadOptions

POLL_S = 0.01
RECONNECT_S = 2.0  # of silence on a connection that looks open
FIRST_CONNECTION_S = 10.0  # a source that never appears is more likely a wrong name


class Disconnected(Exception):
    """The source is not there now; it may come back."""

    def __init__(self, trouble: str, cure: str = "Check the name and the cable") -> None:
        super().__init__(trouble.rstrip("."))
        self.cure = cure

    def as_error(self, source: "Source") -> MyoflowError:
        return MyoflowError(f"{source.name}: {self}. {self.cure}.")


class NotYet(Disconnected):
    """It is open and has given no samples so far, as while a board boots. That is no news until it lasts."""


class Chunk(NamedTuple):
    samples: np.ndarray  # (n_samples, n_channels); may be empty
    labels: np.ndarray | None = None  # per sample; "" where there is none


class Source:
    """`connect` sets the rate and the channels. `read` waits at most POLL_S, and raises EOFError at the end."""

    paced = True  # False where samples come as fast as they are asked for
    can_wait = False  # True where samples that are not read yet hold the sender up, so none need be skipped

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name, self.options = name, options
        self.rate_hz, self.unit = options.rate_hz, str(options.unit or "unknown")
        self.channels: tuple[str, ...] = ()
        self.n_garbled = 0
        self._positions: list[int] = []

    @property
    def patience_s(self) -> float:
        """How long it may be silent before it is opened again."""
        return RECONNECT_S

    def _choose(self, names: list[str]) -> None:
        columns = [Column(position, name) for position, name in enumerate(names)]
        chosen = [
            find_column(Path(self.name), columns, wanted, "channels") for wanted in self.options.channels or ()
        ] or columns
        self._positions, self.channels = (
            [column.position for column in chosen],
            tuple(column.title for column in chosen),
        )

    def connect(self) -> None:
        raise NotImplementedError

    def read(self) -> Chunk:
        raise NotImplementedError

    def close(self) -> None:
        """Let go of the device; `connect` may follow."""
