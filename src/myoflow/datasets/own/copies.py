"""Versioning a user's recordings through a copy of them.

DVC deletes and reverts the files that it manages, and a recording cannot be made again. So DVC manages only the copy,
and the user's folder is only ever added to.
"""

import logging
import shutil
from dataclasses import dataclass
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import atomic, digest_file, lies_in, read_json, visible_files, write_json
from myoflow.core.progress import progress

logger = logging.getLogger(__name__)
FORMAT_VERSION = 1
_LISTING, _FILES = "listing.json", "files"


@dataclass(frozen=True)
class Listing:
    folder: str  # as declared
    files: dict[str, str]  # the SHA-256 of each, by its path in the folder
    copied: bool  # not where the folder lies outside the workspace

    @classmethod
    def load(cls, copy: Path) -> "Listing":
        stored = read_json(copy / _LISTING, FORMAT_VERSION)
        return cls(stored["folder"], stored["files"], stored["copied"])


def has_listing(copy: Path) -> bool:
    return (copy / _LISTING).is_file()


def _copy_file(source: Path, target: Path) -> None:
    with atomic(target) as draft:
        shutil.copyfile(source, draft)


class RecordingCopier:
    """`seen` is a file that remembers which recordings this workspace's folder has ever held."""

    def __init__(self, declared_folder: str, workspace: Path, seen: Path) -> None:
        self.declared_folder, self.folder, self._seen_file = declared_folder, workspace / declared_folder, seen
        self._is_outside = not lies_in(self.folder, workspace)
        self.is_versioned = not self._is_outside and not lies_in(workspace / "data", self.folder)

    def unversioned_notice(self) -> str:
        why = "lies outside the workspace" if self._is_outside else "also holds the workspace's outputs"
        return (
            f"The folder {self.declared_folder} {why}, so it is not versioned: `dvc push` does not save its "
            "recordings, and a clone will not have them. Move them into data/01_raw to change that."
        )

    def is_empty(self) -> bool:
        return not self.folder.is_dir() or not visible_files(self.folder)

    def _seen(self) -> dict[str, list[str]]:
        """The digests that each path has had."""
        return read_json(self._seen_file, FORMAT_VERSION)["files"] if self._seen_file.is_file() else {}

    def _remember(self, files: dict[str, str]) -> None:
        seen = self._seen()
        seen |= {name: sorted({*seen.get(name, ()), digest}) for name, digest in files.items()}
        write_json(self._seen_file, {"version": FORMAT_VERSION, "files": seen})

    def _copied(self, copy: Path) -> dict[str, str]:
        """The files of this folder that the copy holds."""
        listing = Listing.load(copy) if has_listing(copy) else None
        if listing is None or not listing.copied or Path(listing.folder) != Path(self.declared_folder):
            return {}
        inside = {path.relative_to(copy / _FILES).as_posix() for path in (copy / _FILES).rglob("*")}
        return {name: digest for name, digest in listing.files.items() if name in inside}

    def _tell_of_kept(self, copied: dict[str, str], seen: dict[str, list[str]]) -> None:
        """Recordings that were versioned once, and that a collaborator deleted or an older commit lacks."""
        kept = sorted(name for name in seen if name not in copied and (self.folder / name).is_file())
        if copied and kept:
            logger.warning(
                "%s: the version that DVC brought lacks %d of your recordings, such as %s. They stay, and are part "
                "of your next version. Delete them to drop them.",
                *(self.declared_folder, len(kept), kept[0]),
            )

    def restore(self, copy: Path) -> None:
        """Add the recordings that came with `dvc pull`. Those that the user deleted here stay deleted."""
        seen = {} if self.is_empty() else self._seen()
        copied = self._copied(copy) if self.is_versioned else {}
        new = {name: digest for name, digest in copied.items() if digest not in seen.get(name, ())}
        for name, digest in new.items():
            if (self.folder / name).exists() and digest_file(self.folder / name) != digest:
                raise MyoflowError(
                    f"{self.folder / name} differs from the version that DVC brought, {copy / _FILES / name}. "
                    "Copy that one over yours to take it, or delete that one to keep yours."
                )
        self._tell_of_kept(copied, seen)
        missing = [name for name in new if not (self.folder / name).exists()]
        for name in missing:
            _copy_file(copy / _FILES / name, self.folder / name)
        if missing:
            logger.info("%s: added %d recordings from their versioned copy.", self.declared_folder, len(missing))
        if new:
            self._remember(new)

    def _renew(self, copy: Path, files: dict[str, str]) -> None:
        current = self._copied(copy)
        (copy / _LISTING).unlink(missing_ok=True)  # if this is interrupted, the next run trusts nothing
        for path in [path for path in (copy / _FILES).rglob("*") if path.is_file()]:
            if path.relative_to(copy / _FILES).as_posix() not in files:
                path.unlink()
        changed = [name for name, digest in files.items() if current.get(name) != digest]
        for name in progress(f"copy {copy.name}", changed):
            _copy_file(self.folder / name, copy / _FILES / name)

    def save(self, copy: Path) -> None:
        """Bring the copy in line with the folder, in place, since most of it is right already."""
        self.restore(copy)
        if self.is_versioned and self.is_empty():
            raise MyoflowError(
                f"{self.folder} holds no recordings. Correct the dataset's `folder` in params.yaml, or in a clone, "
                "run `dvc pull` first."
            )
        files = {path.relative_to(self.folder).as_posix(): digest_file(path) for path in visible_files(self.folder)}
        if not self.is_versioned:
            logger.warning("%s", self.unversioned_notice())
        self._remember(files)
        self._renew(copy, files if self.is_versioned else {})
        listing = {"folder": self.declared_folder, "files": files, "copied": self.is_versioned}
        write_json(copy / _LISTING, {"version": FORMAT_VERSION, **listing})
