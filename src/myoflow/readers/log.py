"""What every reader takes and gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, NonNegativeInt, PositiveFloat, StrictInt

from myoflow.core.errors import MyoflowError
from myoflow.core.recording import Block, Header
from myoflow.core.settings import Settings

ColumnRef = StrictInt | str  # a position counted from 0, or a name in any letter case
VALUES_PER_BLOCK = 1 << 22


class ReadOptions(Settings):
    """Settings that supply what a file leaves out, or settle what it leaves ambiguous."""

    rate_hz: Annotated[PositiveFloat, Field(le=1e7)] | None = None
    channels: Annotated[list[ColumnRef], Field(min_length=1)] | None = None
    unit: Literal["V", "mV", "uV", "counts"] | None = None
    board: Literal["cyton", "cyton_daisy", "ganglion"] | None = None
    label_column: ColumnRef | None = None
    repetition_column: ColumnRef | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    encoding: str | None = None
    delimiter: Literal[",", ";", "|", "tab", "space"] | None = None
    decimal: Literal[".", ","] | None = None
    skip_rows: NonNegativeInt = 0
    bad_rows: Literal["error", "skip"] = "error"
    variable: str | None = None  # MATLAB variable, worksheet or XDF stream
    channels_in: Literal["columns", "rows"] | None = None


class Event(NamedTuple):
    """An annotation. Without a duration it lasts until the next one."""

    onset_s: float
    duration_s: float | None
    text: str


@dataclass(kw_only=True)
class Log:
    """An opened file. `blocks` can be read once, and reading it may add warnings."""

    path: Path
    format: str
    channels: tuple[str, ...]
    rate_hz: float | None
    unit: str
    blocks: Iterator[Block]
    warnings: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    layout: str = "none"
    stored: Header | None = None  # set for myoflow's own recordings
    no_rate_because: str = "the file gives no sampling rate"

    def rate_request(self) -> str:
        return f"{self.no_rate_because}. Give it with `rate_hz` (--rate HZ on the command line)"

    def header(self) -> Header:
        if self.rate_hz is None:
            raise MyoflowError(f"{self.path}: {self.rate_request()}.")
        known: dict[str, Any] = self.stored.fields() if self.stored else {"layout": self.layout, "name": self.path.stem}
        if self.stored and self.stored.channels != self.channels:
            known.update(layout="none", grid=())
        return Header(**{**known, "rate_hz": self.rate_hz, "channels": self.channels, "unit": self.unit})
