"""Raw files to Parquet."""

import logging
from pathlib import Path
from typing import Any

from myoflow.core.errors import MyoflowError
from myoflow.datasets.ingestion import Ingestion
from myoflow.datasets.own.dataset import OwnDataset
from myoflow.datasets.own.declaration import Declaration
from myoflow.datasets.public import registry as public
from myoflow.pipelines.absent import Absent


def ingest_public(raw_folder: Path, *_: object, name: str) -> Ingestion:
    return public.ingestion(name, raw_folder)


def ingest_if_at_hand(raw_folder: Path, *_: object, name: str) -> Ingestion | Absent:
    try:
        return public.ingestion(name, raw_folder)
    except MyoflowError as error:
        logging.getLogger(__name__).warning("Going on without %s. %s", name, error)
        return Absent(f"{name} is not at hand; `myoflow data fetch {name}` says how to get it")


def ingest(source: dict[str, Any], raw_folder: Path, workspace_folder: Path) -> Ingestion:
    if "declared" not in source:
        return ingest_public(raw_folder, name=source["name"])
    return OwnDataset(source["name"], Declaration(**source["declared"]).within(workspace_folder)).ingestion()
