"""What each dataset is made from: a copy of the user's own files, and a listing. Ingestion follows its changes."""

from pathlib import Path
from typing import Any

from myoflow.core.files import digest_text
from myoflow.datasets.own.copies import Listing, RecordingCopier
from myoflow.datasets.own.declaration import Declaration
from myoflow.datasets.public.registry import ORIGINS


def copy_recordings(declared: Declaration, workspace_folder: Path, seen: Path) -> RecordingCopier:
    return RecordingCopier(declared.folder, workspace_folder, seen)


def public_sources(receipts: Path, *, names: list[str]) -> list[dict[str, Any]]:
    fetched = {path.stem: path.read_text() for path in receipts.glob("*.json")}
    return [{"name": name, "origin": ORIGINS[name].page, "fetched": fetched.get(name)} for name in names]


def own_source(declared: Declaration, copy: Listing, *, name: str) -> dict[str, Any]:
    return {"name": name, "declared": declared.model_dump(mode="json"), "files": digest_text(copy.files)}
