"""Atomic writes, versioned JSON, content digests, and the files of a folder."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from myoflow.core.errors import NO_ROOM, MyoflowError


def _remove(path: Path) -> None:
    if os.path.isdir(path) and not path.is_symlink():  # noqa: PTH112  (it bears a name that is too long)
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):  # as where it could never be made
            path.unlink()


def _sibling(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")


@contextmanager
def _errors_naming(path: Path, draft: Path) -> Iterator[None]:
    """The user knows `path`, and not its draft. A full disk's error names no file at all."""
    try:
        yield
    except OSError as error:
        is_full = error.errno in NO_ROOM
        if error.errno and (draft.name in str(error) or (is_full and not error.filename)):
            raise OSError(error.errno, os.strerror(error.errno), str(path)) from None
        raise


def check_writable(path: Path) -> None:
    """Before the work whose result it is to hold. It leaves nothing behind."""
    first_missing = next(place for place in (path, *path.parents) if os.path.lexists(place.parent))
    draft = _sibling(first_missing)
    try:
        draft.write_bytes(b"\0")
    except OSError as error:
        raise MyoflowError(f"{path} cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        _remove(draft)


@contextmanager
def atomic(path: Path, *, folder: bool = False) -> Iterator[Path]:
    """Yield a draft file or folder, which replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft, old = _sibling(path), _sibling(path)
    try:
        with _errors_naming(path, draft):
            if folder:
                draft.mkdir()
            yield draft
            if draft.is_dir() and path.exists():
                path.replace(old)
            draft.replace(path)
    finally:
        _remove(draft)
        if os.path.lexists(old) and not path.exists():
            old.replace(path)
        _remove(old)


def remove_drafts(path: Path) -> None:
    """Delete what killed writers of `path` left beside it."""
    for draft in path.parent.glob(".*.partial"):
        if draft.name.rsplit(".", 2)[0] == f".{path.name}":
            _remove(draft)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_texts(texts: Mapping[Path, str]) -> None:
    """Files that belong together. None replaces another until all are written, and then they do so in order."""
    with ExitStack() as stack:
        for path, text in reversed(list(texts.items())):
            stack.enter_context(atomic(path)).write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def check_version(source: object, found: object, supported: int) -> None:
    if not isinstance(found, int) or found < 1:
        raise MyoflowError(f"{source} gives its format version as {found!r}. Allowed: a whole number from 1, unquoted.")
    if found > supported:
        raise MyoflowError(
            f"{source} has format version {found}, and this myoflow reads up to version {supported}. Upgrade myoflow."
        )


def read_json(path: Path, version: int) -> dict[str, Any]:
    """Read one of our own JSON files, written with at most the given format version."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise MyoflowError(f"{path} is missing. Run the stage that makes it: `dvc repro`.") from None
    except ValueError as error:
        raise MyoflowError(f"{path} is damaged ({error}). Restore it: `dvc checkout --force`.") from None
    check_version(path, content.get("version"), version)
    return content


def digest_file(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, algorithm).hexdigest()


def digest_source(path: Path) -> str:
    """The same whichever line ends git checked the file out with."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def digest_text(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode(errors="replace")).hexdigest()


def digest_folder(folder: Path) -> str:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return digest_text(*(f"{path.relative_to(folder).as_posix()}:{digest_file(path)}" for path in files))


def slug(text: str) -> str:
    """A file name that shows `text` and cannot leave its folder. Unsafe names get a hash to stay distinct."""
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", text).strip("_-")[:60]
    return safe if safe and safe == text else f"{safe}_{digest_text(text)[:6]}"


def natural_key(text: object) -> list[tuple[int, str]]:
    """Sort key under which S2 comes before S10."""
    parts = re.split(r"([0-9]{1,18})", str(text))
    return [(int(part), "") if place % 2 else (-1, part) for place, part in enumerate(parts)]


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
