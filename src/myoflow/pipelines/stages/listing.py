"""What each dataset is made from. Ingestion runs again when this changes."""

from pathlib import Path
from typing import Any

from myoflow.core.files import digest_text
from myoflow.datasets.own.copies import Listing
from myoflow.datasets.own.declaration import Declaration
from myoflow.datasets.public.registry import ORIGINS


def public_sources(receipts: Path, *, names: list[str]) -> list[dict[str, Any]]:
    fetched = {path.stem: path.read_text() for path in receipts.glob("*.json")}
    return [{"name": name, "origin": ORIGINS[name].page, "fetched": fetched.get(name)} for name in names]


def own_source(declared: Declaration, copy: Listing, *, name: str) -> dict[str, Any]:
    return {"name": name, "declared": declared.model_dump(mode="json"), "files": digest_text(copy.files)}
