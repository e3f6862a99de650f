"""The dataset types of conf/base/catalog.yml."""

from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from kedro.io import AbstractDataset

from myoflow.core.files import atomic, read_json, remove_drafts, write_json


class _AtPath(AbstractDataset):
    def __init__(self, path: str, metadata: dict[str, Any] | None = None) -> None:
        self.path, self.metadata = Path(path), metadata

    def _describe(self) -> dict[str, Any]:
        return {"path": str(self.path)}

    def _exists(self) -> bool:
        return self.path.exists()

    def load(self) -> Any:
        return self.path

    def save(self, data: Any) -> None:
        raise NotImplementedError(f"{self.path} is only read")


class Location(_AtPath):
    """A folder that nodes are told of, and that DVC does not track."""


class Stored(_AtPath):
    """Anything with `save(path)`, written atomically. `reader` is the 'module:Class' that loads it."""

    def __init__(self, path: str, reader: str | None = None, metadata: dict[str, Any] | None = None) -> None:
        super().__init__(path, metadata)
        self.reader = reader

    def load(self) -> Any:
        if self.reader is None:
            return self.path
        module, name = self.reader.split(":")
        return getattr(import_module(module), name).load(self.path)

    def save(self, data: Any) -> None:
        remove_drafts(self.path)
        with atomic(self.path) as draft:
            data.save(draft)


class Json(_AtPath):
    def load(self) -> dict[str, Any]:
        return read_json(self.path, 1)

    def save(self, data: dict[str, Any]) -> None:
        write_json(self.path, {"version": 1, **data})


class Parquet(_AtPath):
    def load(self) -> pd.DataFrame:
        return pd.read_parquet(self.path)

    def save(self, data: pd.DataFrame) -> None:
        with atomic(self.path) as draft:
            data.to_parquet(draft)
