"""The files of a user's folder."""

import os
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import natural_key


def visible_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise MyoflowError(f"{folder} is not a folder. Correct the dataset's `folder` in params.yaml.")
    files = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        files += [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
    return sorted(files, key=natural_key)


def lies_in(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())
