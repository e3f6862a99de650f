"""Raw recordings cannot be made again, so no command's output may take the place of one."""

import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import lies_in
from myoflow.core.workspace import declared_datasets, find_workspace
from myoflow.datasets.public.registry import RAW_FOLDER


def _recording_folders() -> list[Path]:
    root = find_workspace()
    folders = [root / RAW_FOLDER]
    with suppress(MyoflowError):  # a params.yaml that cannot be read declares nothing
        declared = [root / str(block["folder"]) for block in declared_datasets(root).values() if "folder" in block]
        folders += [folder for folder in declared if not lies_in(root, folder)]
    return folders


def _is_our_output(path: Path) -> bool:
    """A bundle or a page, which the command that wrote it may write again."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return "bundle.json" in archive.namelist()
    with path.open("rb") as file:
        return file.read(15) == b"<!doctype html>"


def refuse_to_replace(target: Path | None, flag: str, inputs: Sequence[Path] = ()) -> None:
    """`inputs` are the recordings, or folders of them, that the command reads."""
    if target is None or not target.is_file() or _is_our_output(target):
        return
    if any(lies_in(target, place) for place in (*inputs, *_recording_folders())):
        raise MyoflowError(f"{flag}: {target} is among your recordings, and is not replaced. Choose another name.")
