"""Where a workspace and its home are, and the text of its params.yaml."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from myoflow.core.errors import MyoflowError
from myoflow.core.files import lies_in

_NO_WORKSPACE = "Run this in a workspace; `myoflow init DIR` makes one."
FILE = "params.yaml"
_NOT_FOR_GIT = ("*.parquet", "*.myoflow")  # wherever they lie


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


def keep_out_of_git(root: Path, paths: Iterable[Path] = ()) -> None:
    """Recordings, bundles and these paths, so that `git add --all` in the workspace shares nobody's signals."""
    if not is_workspace(root):
        return
    file, wanted = root / ".gitignore", list(_NOT_FOR_GIT)
    for path in (path.resolve() for path in paths if lies_in(path, root)):
        inside = path.relative_to(root.resolve())
        if inside.parts and inside.parts[0] not in ("data", "assessments") and f"*{path.suffix}" not in _NOT_FOR_GIT:
            wanted.append("/" + re.sub(r"([\\*?\[ ])", r"\\\1", inside.as_posix()))
    present = file.read_bytes() if file.is_file() else b""
    if missing := [line for line in dict.fromkeys(map(os.fsencode, wanted)) if line not in present.splitlines()]:
        with file.open("ab") as lines:
            lines.write(b"\n" * (not present.endswith(b"\n")) + b"\n".join(missing) + b"\n")


def read_yaml(path: Path, if_missing: str = _NO_WORKSPACE) -> Any:
    """YAML 1.2, as DVC reads it."""
    from ruamel.yaml import YAML, YAMLError

    try:
        return YAML(typ="safe").load(path.read_bytes())
    except FileNotFoundError:
        raise MyoflowError(f"{path} is missing. {if_missing}") from None
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise MyoflowError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: {problem[:200]}. Mend the YAML there."
        ) from None


def read_raw(path: Path) -> dict[str, Any]:
    """Of params.yaml."""
    try:
        with suppress(FileNotFoundError):
            path.read_text(encoding="utf-8")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise MyoflowError(f"{path}, line {line}: not UTF-8. Save the file as UTF-8, which DVC needs too.") from None
    raw = read_yaml(path)
    if not isinstance(raw, dict):
        raise MyoflowError(f"{path} holds no settings. Restore it from git, or from `myoflow init`.")
    return raw


def declared_datasets(root: Path) -> dict[str, dict[str, Any]]:
    """The blocks under `datasets`, not yet validated. Outside a workspace there are none."""
    declared = read_raw(root / FILE).get("datasets") if is_workspace(root) else None
    blocks = declared.items() if isinstance(declared, dict) else ()
    return {name: block for name, block in blocks if isinstance(block, dict)}
