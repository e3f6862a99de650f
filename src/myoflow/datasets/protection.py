"""Making sure of a command's outputs before its work begins."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import check_writable, lies_in
from myoflow.core.outputs import BUNDLE, HELD_OUT, FileKind
from myoflow.core.workspace import declared_datasets, find_workspace, keep_out_of_git
from myoflow.datasets.public.registry import RAW_FOLDER


def _recording_folders() -> list[Path]:
    root = find_workspace()
    folders = [root / RAW_FOLDER]
    with suppress(MyoflowError):  # a params.yaml that cannot be read declares nothing
        declared = [root / str(block["folder"]) for block in declared_datasets(root).values() if "folder" in block]
        folders += [folder for folder in declared if not lies_in(root, folder)]
    return folders


def prepare_output(path: Path, flag: str, kind: FileKind = BUNDLE) -> None:
    """It must be writable, and replace nothing of another kind. In a workspace, git is told to ignore it."""
    kind.refuse_other(path, flag)
    check_writable(path)
    keep_out_of_git(find_workspace(), [path])


def prepare_held_out(path: Path | None, bundle: Path, inputs: Sequence[Path] = ()) -> None:
    """`inputs` are the recordings that the command reads, which an earlier held-out file may have become."""
    if path is None:
        return
    if path.resolve() == bundle.resolve():
        raise MyoflowError(f"--held-out and --output are both {path}. Give each a name of its own.")
    prepare_output(path, "--held-out", HELD_OUT)
    if path.is_file() and any(lies_in(path, place) for place in (*inputs, *_recording_folders())):
        raise MyoflowError(f"--held-out: {path} is among your recordings, and is not replaced. Choose another name.")
