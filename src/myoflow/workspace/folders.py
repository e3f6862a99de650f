"""Where a workspace and its home are."""

import os
from pathlib import Path


def is_workspace(folder: Path) -> bool:
    project = folder / "pyproject.toml"
    return project.is_file() and b'package_name = "myoflow"' in project.read_bytes()


def find_workspace() -> Path:
    """The workspace that the working directory is or lies in; without one, the working directory."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if is_workspace(folder)), here)


def workspace_from_here() -> Path:
    """The same, as a relative path, which is how messages show it."""
    return Path(os.path.relpath(find_workspace()))


def home_of(root: Path) -> Path:
    """`root`, or the workspace that it is a passing copy of, as `dvc exp run --temp` and `--queue` make."""
    for folder in root.parents:
        if folder.parts[-3:] == (".dvc", "tmp", "exps"):
            return folder.parents[2]
    return root
