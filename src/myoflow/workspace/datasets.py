"""The dataset types of conf/base/catalog.yml."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kedro.io import AbstractDataset, DatasetError

from myoflow.core.errors import explain
from myoflow.core.files import atomic, read_json, remove_drafts, write_json
from myoflow.pipelines.absent import Absent
from myoflow.pipelines.wiring import resolve

if TYPE_CHECKING:
    import pandas as pd


# Kedro wraps a dataset's error, and only its text comes back from a parallel runner's process.
_MARK = "[for the user] "


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if message := explain(error):
            raise DatasetError(_MARK + message) from error
        raise


def explain_dataset_error(error: Exception) -> tuple[str, str] | None:
    """The catalog entry whose loading or saving failed, and the message for the user; None for any other error."""
    entry, marked, message = str(error).partition(_MARK)
    return (entry.removesuffix(": "), message) if marked and isinstance(error, DatasetError) else None


class _AtPath(AbstractDataset):
    def __init__(self, path: str, metadata: dict[str, Any] | None = None) -> None:
        self.path, self.metadata = Path(path), metadata

    def _describe(self) -> dict[str, Any]:
        return {"path": str(self.path)}

    def _exists(self) -> bool:
        return self.path.exists()

    def _read(self) -> Any:
        return self.path

    def _write(self, data: Any) -> None:
        raise NotImplementedError(f"{self.path} is only read")

    def load(self) -> Any:
        with _explained():
            return self._read()

    def save(self, data: Any) -> None:
        with _explained():
            self._write(data)


class Location(_AtPath):
    """A path that nodes are told of, and that DVC does not track."""


class Stored(_AtPath):
    """Anything with `save(path)`, written atomically. `reader` is the 'module:Class' that loads it."""

    def __init__(self, path: str, reader: str | None = None, metadata: dict[str, Any] | None = None) -> None:
        super().__init__(path, metadata)
        self.reader = reader

    def _read(self) -> Any:
        if self.reader is None:
            return self.path
        return Absent.at(self.path) or resolve(self.reader).load(self.path)

    def _write(self, data: Any) -> None:
        remove_drafts(self.path)
        with atomic(self.path) as draft:
            data.save(draft)


class Updated(Stored):
    """A folder that `save(path)` updates in place."""

    def _write(self, data: Any) -> None:
        data.save(self.path)


class Json(_AtPath):
    def _read(self) -> dict[str, Any]:
        return read_json(self.path, 1)

    def _write(self, data: dict[str, Any]) -> None:
        write_json(self.path, {"version": 1, **data})


class Parquet(_AtPath):
    def _read(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.read_parquet(self.path)

    def _write(self, data: "pd.DataFrame") -> None:
        with atomic(self.path) as draft:
            data.to_parquet(draft)
