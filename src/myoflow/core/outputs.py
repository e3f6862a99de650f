"""An output replaces only a file of its own kind, since a recording cannot be made again."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from myoflow.core.blocks import Header
from myoflow.core.errors import MyoflowError
from myoflow.core.parquet_form import stored_header

HELD_OUT_NAME = "held_out"
_FIRST_MEMBER = slice(30, 41)  # where a zip file names it


class FileKind(NamedTuple):
    title: str
    is_kind_of: Callable[[Path], bool]

    def refuse_other(self, path: Path, place: str) -> None:
        """`place` is the flag or the argument that gave the path."""
        if not os.path.lexists(path):
            return
        if not (path.is_file() and (path.stat().st_size == 0 or self.is_kind_of(path))):
            raise MyoflowError(f"{place}: {path} is not {self.title}, so it is not replaced. Choose another name.")


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2048)


def _is_bundle(path: Path) -> bool:
    """Even one that is cut short."""
    start = _start_of(path)
    return start.startswith(b"PK") and start[_FIRST_MEMBER] == b"bundle.json"


def _header_of(path: Path) -> Header | None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with suppress(pa.ArrowException, OSError, ValueError), pq.ParquetFile(path) as file:
        return stored_header(path, file.schema_arrow)
    return None


def _is_held_out(path: Path) -> bool:
    header = _header_of(path)
    return header is not None and header.name == HELD_OUT_NAME


BUNDLE = FileKind("a bundle", _is_bundle)
RECORDING = FileKind("a recording that myoflow wrote", lambda path: _header_of(path) is not None)
HELD_OUT = FileKind("a file that --held-out wrote", _is_held_out)
PAGE = FileKind("a page that myoflow wrote", lambda path: " · myoflow</title>".encode() in _start_of(path))
