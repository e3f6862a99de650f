"""Making a workspace, or bringing one up to date after a clone, a move or an upgrade."""

import shutil
import subprocess
from importlib import metadata
from pathlib import Path

from myoflow.core.code import TEMPLATE
from myoflow.core.errors import MyoflowError
from myoflow.core.files import write_text
from myoflow.core.workspace import is_workspace
from myoflow.workspace import own_data
from myoflow.workspace.upkeep import sync

# pyproject.toml puts the same files into the wheel.
TEMPLATE_FILES = (
    *("params.yaml", "conf/base/catalog.yml", "conf/logging.yml"),
    *(".gitignore", ".telemetry", ".dvc/config", ".dvc/.gitignore", ".dvcignore"),
)
_KEPT_FOLDERS = ("conf/local", "data/01_raw/receipts")
_KEDRO_PROJECT = """[tool.kedro]
package_name = "myoflow"
project_name = "myoflow"
kedro_init_version = "{version}"
source_dir = "."
"""


def _git(root: Path, *arguments: str) -> bool:
    try:
        return subprocess.run(["git", *arguments], cwd=root, capture_output=True).returncode == 0
    except FileNotFoundError:
        raise MyoflowError("git is not installed, and DVC needs it. Install git and run this again.") from None


def _upgrade(root: Path) -> None:
    """What the first release left, and which would now be in the way."""
    if (root / ".myoflow/code").is_symlink():
        (root / ".myoflow/code").unlink()
    if "/data/01_raw/receipts/*.json" in (root / ".gitignore").read_text(encoding="utf-8", errors="replace"):
        write_text(
            root / "data/01_raw/receipts/.gitignore", "# A clone needs these to find its results current.\n!*.json\n"
        )


def init(root: Path) -> bool:
    """Add whatever a workspace lacks; nothing of the user's is overwritten. True if it has a git commit."""
    root = root.resolve()
    project = root / "pyproject.toml"
    if project.exists() and not is_workspace(root):
        raise MyoflowError(f"{project} belongs to another project. Choose a new folder for the workspace.")
    for name in TEMPLATE_FILES:
        if not (root / name).exists():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(TEMPLATE / name, root / name)
    kept = [f"{name}/.gitkeep" for name in _KEPT_FOLDERS]
    for name in kept:
        write_text(root / name, "")
    if not project.exists():
        write_text(project, _KEDRO_PROJECT.format(version=metadata.version("kedro")))
    _upgrade(root)
    sync(root)
    own_data.restore(root)
    if not (root / ".git").exists():
        _git(root, "init")
        _git(root, "add", *TEMPLATE_FILES, *kept, "pyproject.toml", "*dvc.yaml")
        _git(root, "commit", "--message", "Start a myoflow workspace")
    return _git(root, "rev-parse", "--verify", "HEAD")
