"""The workspace's files that the user's model opens, such as weights, on which its results depend too.

Some are named in its code or its options. Others show only as it runs, and are noted in a file that git keeps.
"""

import ast
import glob
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any, NamedTuple

from myoflow.core.code import PACKAGE
from myoflow.core.files import digest_file, digest_text, visible_files
from myoflow.training.own.sources import own_sources, syntax_nodes

NOTES = "conf/opened_by_models.tsv"
_READS, _WRITES = "reads", "writes"
# What the tools and the stages write. As inputs, these would make the graph a circle.
_NOT_THE_USERS = re.compile(
    r"(\.git|\.dvc|\.myoflow|mlruns|data/0[02-8]_\w+)(/|$)|mlflow\.db|dvc\.|" + re.escape(NOTES)
)
_FILE_NAME = re.compile(r"[^\n\0]{0,200}\.\w+|[^\n\0*]{1,200}")


class _Watch(NamedTuple):
    model: Path
    root: Path
    heard: set[tuple[str, Path]]  # whether each file was read or written


_watches: list[_Watch] = []


def _is_the_users(path: Path, root: Path) -> bool:
    installed = (place for place in (Path(sys.prefix), PACKAGE) if place.is_relative_to(root))
    is_inside = path.is_relative_to(root) and not any(map(path.is_relative_to, installed))
    return is_inside and not _NOT_THE_USERS.match(path.relative_to(root).as_posix())


def _tidy(path: str | Path) -> Path:
    """Absolute, and with its links left as they are, as one may lead out of the workspace."""
    return Path(os.path.normpath(Path(path).absolute()))


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _watches or isinstance(arguments[0], int):
        return
    watch, path = _watches[-1], _tidy(os.fsdecode(arguments[0]))
    if not _is_the_users(path, watch.root):
        return
    callers = (Path(frame.f_code.co_filename) for frame, _ in traceback.walk_stack(None))
    if any(caller == watch.model or _is_the_users(caller, watch.root) for caller in callers):
        with suppress(ValueError):
            path = Path(source_from_cache(path))  # a module that it imports by a name that is computed
        watch.heard.add((_WRITES if arguments[2] & os.O_WRONLY else _READS, path))


@cache
def _listen() -> None:
    sys.addaudithook(_hear)


def _noted(model: Path, root: Path) -> set[tuple[str, Path]]:
    lines = (root / NOTES).read_text(encoding="utf-8", errors="surrogateescape") if (root / NOTES).is_file() else ""
    rows = (line.split("\t") for line in lines.splitlines() if line.count("\t") == 2)
    return {(use, root / file) for name, use, file in rows if _tidy(root / name) == model}


@contextmanager
def noting_opened_files(model: Path, root: Path) -> Iterator[None]:
    """Of the user's code that runs within this, in whichever process."""
    _listen()
    _watches.append(watch := _Watch(model, root, set()))
    try:
        yield
    finally:
        _watches[:] = [other for other in _watches if other is not watch]
    heard = {(use, path) for use, path in watch.heard if path.is_file()}
    known = _noted(model, root) | {(_READS, path) for path in own_sources(model)} if heard else set()
    if new := sorted(heard - known):
        name = Path(os.path.relpath(model, root)).as_posix()
        (root / NOTES).parent.mkdir(exist_ok=True)
        with (root / NOTES).open("a", encoding="utf-8", errors="surrogateescape") as notes:
            notes.write("".join(f"{name}\t{use}\t{path.relative_to(root).as_posix()}\n" for use, path in new))


def _texts_in(value: object) -> list[str]:
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [value] if isinstance(value, str) else [text for part in parts for text in _texts_in(part)]


def _patterns_in(source: Path) -> Iterator[str]:
    """Its texts, with a star for each field of an f-string."""
    for node in syntax_nodes(source):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.JoinedStr):
            yield "".join(str(part.value) if isinstance(part, ast.Constant) else "*" for part in node.values)


def _matches(patterns: set[str], folders: set[Path], root: Path) -> set[Path]:
    wanted = {_tidy(folder / pattern) for folder in folders for pattern in patterns}
    inside = (path.relative_to(root) for path in wanted if _is_the_users(path, root))
    starred = ("*".join(map(glob.escape, str(path).split("*"))) for path in inside)
    return {root / name for pattern in starred for name in glob.glob(pattern, root_dir=root)}  # noqa: PTH207


def _named(model: Path, root: Path, options: dict[str, Any]) -> set[Path]:
    """Libraries that are not written in Python, such as safetensors and HDF5, open files without a word."""
    sources, given = own_sources(model), set(filter(_FILE_NAME.fullmatch, _texts_in(options)))
    patterns = given | {text for source in sources for text in _patterns_in(source) if _FILE_NAME.fullmatch(text)}
    folders = {root, *(source.parent for source in sources)}
    folders |= set(filter(Path.is_dir, _matches(patterns, folders, root)))
    whole = (folder for folder in _matches(given, {root}, root) if folder.is_dir() and folder != root)
    return _matches(patterns, folders, root) | {file for folder in whole for file in visible_files(folder)}


def opened_files(model: Path, root: Path, options: dict[str, Any]) -> list[Path]:
    """Beside its sources. One that it only writes, such as a log, is no input."""
    root = root.resolve()
    noted = _noted(model, root)
    read, written = ({path for use, path in noted if use == wanted} for wanted in (_READS, _WRITES))
    found = (read | (_named(model, root, options) - written)) - set(own_sources(model))
    return sorted(path for path in found if path.is_file() and _is_the_users(path, root))


def opened_digest(model: Path, root: Path, options: dict[str, Any]) -> str:
    files = opened_files(model, root, options)
    return digest_text(*(f"{path.relative_to(root.resolve()).as_posix()}:{digest_file(path)}" for path in files))
