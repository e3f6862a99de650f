"""Raw files to Parquet."""

from functools import partial
from pathlib import Path
from typing import Any

from myoflow.datasets import public
from myoflow.datasets.declaration import Declaration
from myoflow.datasets.ingestion import Ingestion
from myoflow.datasets.own import OwnDataset


def ingest_public(raw_folder: Path, *_: object, name: str) -> Ingestion:
    origin = public.origin_of(name)
    return Ingestion(origin, origin.files(public.locate(name, raw_folder)), partial(public.read_file, name))


def ingest(source: dict[str, Any], raw_folder: Path, workspace_folder: Path) -> Ingestion:
    if "declared" not in source:
        return ingest_public(raw_folder, name=source["name"])
    return OwnDataset(source["name"], Declaration(**source["declared"]).within(workspace_folder)).ingestion()
