"""Unpacking zip and tar archives, which may only create plain files inside the target folder."""

import lzma
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path, PureWindowsPath
from typing import IO

from myoflow.core import limits
from myoflow.core.errors import MyoflowError

SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.xz", ".tar.bz2")
_Member = tuple[str, int, IO[bytes] | None]  # no stream for a link or a device


def _zip_members(archive: zipfile.ZipFile) -> Generator[_Member, None, None]:
    for member in archive.infolist():
        if not member.is_dir():
            is_link = stat.S_ISLNK(member.external_attr >> 16)
            with nullcontext() if is_link else archive.open(member) as stream:
                yield member.filename, member.file_size, stream


@contextmanager
def _members(path: Path) -> Iterator[Iterator[_Member]]:
    if zipfile.is_zipfile(path) and not tarfile.is_tarfile(path):
        with zipfile.ZipFile(path) as archive:
            _check_size(path, len(archive.infolist()), sum(member.file_size for member in archive.infolist()))
            with closing(_zip_members(archive)) as members:  # an open member would keep the file open
                yield members
    else:
        with tarfile.open(path) as tar:
            yield ((m.name, m.size, tar.extractfile(m) if m.isfile() else None) for m in tar if not m.isdir())


def _check_size(path: Path, n_members: int, n_bytes: int) -> None:
    if n_bytes > limits.MAX_UNPACKED_BYTES or n_members > limits.MAX_ARCHIVE_MEMBERS:
        raise MyoflowError(
            f"{path} unpacks past the limit of {limits.MAX_UNPACKED_BYTES:,} bytes or "
            f"{limits.MAX_ARCHIVE_MEMBERS:,} files. Check that it is the right archive."
        )


def unpack(path: Path, target: Path, n_bytes: int = 0) -> int:
    """Returns the bytes unpacked. They count on from `n_bytes`, so that archives inside another share its limit."""
    try:
        with _members(path) as members:
            for n_members, (name, size, stream) in enumerate(members, 1):
                n_bytes += size
                _check_size(path, n_members, n_bytes)
                inside = PureWindowsPath(name)  # knows both separators, and drives
                if stream is None or inside.anchor or ".." in inside.parts or not inside.parts:
                    raise MyoflowError(
                        f"{path}: member {name!r} is a link or leads outside the archive. Get it from its origin."
                    )
                destination = target.joinpath(*inside.parts)
                destination.parent.mkdir(parents=True, exist_ok=True)
                with stream, destination.open("wb") as file:
                    shutil.copyfileobj(stream, file)
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        EOFError,
        lzma.LZMAError,
        zlib.error,
        RuntimeError,
    ) as error:
        reason = str(error).splitlines()[0].rstrip(":")
        raise MyoflowError(f"{path} is not a whole zip or tar archive ({reason}). Get it again.") from None
    return n_bytes
