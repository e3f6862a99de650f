"""The dataset types of conf/base/catalog.yml."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kedro.io import AbstractDataset, DatasetError

from myoflow.core.errors import MyoflowError, explain
from myoflow.core.files import atomic, read_json, remove_drafts, write_json
from myoflow.pipelines.wiring import resolve

if TYPE_CHECKING:
    import pandas as pd


class DatasetFault(DatasetError, MyoflowError):
    """Kedro passes this on as it is. What it wraps loses its cause on the way out of a parallel runner's process."""

    saving: Path | None = None


@contextmanager
def _explained(saving: Path | None = None) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if message := explain(error):
            fault = DatasetFault(message)
            fault.saving = saving
            raise fault from None
        raise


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
        with _explained(saving=self.path):
            self._write(data)


class Location(_AtPath):
    """A path that nodes are told of, and that DVC does not track."""


class Stored(_AtPath):
    """Anything with `save(path)`, written atomically. `reader` is the 'module:Class' that loads it."""

    def __init__(self, path: str, reader: str | None = None, metadata: dict[str, Any] | None = None) -> None:
        super().__init__(path, metadata)
        self.reader = reader

    def _read(self) -> Any:
        return resolve(self.reader).load(self.path) if self.reader else self.path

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
