"""Making a workspace, and keeping its generated files in step with the installed package."""

import shutil
import subprocess
from importlib import metadata
from pathlib import Path

from myoflow.core.code import PACKAGE
from myoflow.core.errors import MyoflowError
from myoflow.core.files import write_text
from myoflow.workspace.folders import TEMPLATE

# pyproject.toml puts the same files into the wheel.
TEMPLATE_FILES = (
    *("params.yaml", "conf/base/catalog.yml", "conf/logging.yml"),
    *(".gitignore", ".telemetry", ".dvc/config", ".dvc/.gitignore", ".dvcignore"),
)
_KEPT_FOLDERS = ("conf/local", "data/01_raw/receipts")
_CODE_LINK = ".myoflow/code"
_KEDRO_PROJECT = """[tool.kedro]
package_name = "myoflow"
project_name = "myoflow"
kedro_init_version = "{version}"
source_dir = "."
"""


def _code_as_seen_from(root: Path) -> str:
    """Stages depend on the package's own files, so an upgrade re-runs those whose code changed."""
    if (root / "src" / "myoflow" / "__init__.py").is_file():
        return "src/myoflow"
    link = root / _CODE_LINK
    try:
        link.parent.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(PACKAGE, target_is_directory=True)  # keeps this machine's paths out of dvc.yaml
    except OSError:
        return PACKAGE.as_posix()
    return _CODE_LINK


def sync(root: Path) -> None:
    from myoflow.workspace.dvc import write_dvc_files
    from myoflow.workspace.params import load

    load(root)
    write_dvc_files(root, _code_as_seen_from(root))


def _git(root: Path, *arguments: str) -> bool:
    try:
        return subprocess.run(["git", *arguments], cwd=root, capture_output=True).returncode == 0
    except FileNotFoundError:
        raise MyoflowError("git is not installed, and DVC needs it. Install git and run this again.") from None


def init(root: Path) -> bool:
    """Add whatever a workspace lacks; nothing of the user's is overwritten. True if it has a git commit."""
    project = root / "pyproject.toml"
    if project.exists() and 'package_name = "myoflow"' not in project.read_text(encoding="utf-8"):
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
    sync(root)
    if not (root / ".git").exists():
        _git(root, "init")
        _git(root, "add", *TEMPLATE_FILES, *kept, "pyproject.toml", "*dvc.yaml")
        _git(root, "commit", "--message", "Start a myoflow workspace")
    return _git(root, "rev-parse", "--verify", "HEAD")
