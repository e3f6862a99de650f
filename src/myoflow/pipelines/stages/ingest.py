"""Raw files to Parquet."""

from functools import partial
from pathlib import Path
from typing import Any

from myoflow.datasets import public
from myoflow.datasets.declaration import Declaration
from myoflow.datasets.ingestion import Ingestion
from myoflow.datasets.own import OwnDataset


def ingest(source: dict[str, Any], raw_folder: Path) -> Ingestion:
    name = source["name"]
    if "declared" in source:
        own = OwnDataset(name, Declaration(**source["declared"]))
        return Ingestion(own.description, list(own.fields), own.read_file)
    origin = public.origin_of(name)
    return Ingestion(origin, origin.files(public.locate(name, raw_folder)), partial(public.read_file, name))
