"""Getting a public dataset's files: from its folder, a mirror, a given path or its origin."""

import os
import shutil
import sys
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import atomic, digest_file
from myoflow.datasets.archives import SUFFIXES, unpack
from myoflow.datasets.origin import Origin

MIRROR = "MYOFLOW_DATA_MIRROR"


def _archives_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if path.name.lower().endswith(SUFFIXES))


def _in_mirror(origin: Origin) -> list[Path]:
    if not os.environ.get(MIRROR):
        return []
    mirror = Path(os.environ[MIRROR])
    if not mirror.is_dir():
        raise MyoflowError(f"{MIRROR} is {mirror}, which is not a folder. Correct it or unset it.")
    for candidate in (mirror / f"{origin.name}{suffix}" for suffix in ("", *SUFFIXES)):
        if candidate.exists():
            return [candidate]
    return [mirror / download.filename for download in origin.downloads if (mirror / download.filename).exists()]


def _download(origin: Origin, folder: Path, cache: Path) -> list[Path]:
    by_hand = (
        f"Get the files from {origin.page} and put them, packed or unpacked, in {folder}; or run "
        f"`myoflow data fetch {origin.name} --from PATH`; or set {MIRROR} to a folder that holds them."
    )
    if not origin.downloads:
        raise MyoflowError(f"{origin.name} must be downloaded by hand. {by_hand}")
    import pooch

    sums = {download.filename: download.md5 and f"md5:{download.md5}" for download in origin.downloads}
    urls = {download.filename: download.url for download in origin.downloads}
    files = pooch.Pooch(cache, "", sums, urls, retry_if_failed=2)
    try:
        return [Path(files.fetch(name, progressbar=sys.stderr.isatty())) for name in urls]
    except (OSError, ValueError) as error:  # the latter for a wrong checksum
        raise MyoflowError(f"{origin.name}: the download failed ({error}). {by_hand}") from None


def _check_sum(origin: Origin, archive: Path, place: str) -> None:
    md5 = next((download.md5 for download in origin.downloads if download.filename == archive.name), None)
    if md5 and digest_file(archive, "md5") != md5:
        raise MyoflowError(f"{place}: its checksum is not the published one. Get it again from {origin.page}.")


def _unpack(origin: Origin, archive: Path, target: Path) -> None:
    """An archive may hold the dataset's own archives, as figshare's "Download all" does."""
    _check_sum(origin, archive, str(archive))
    n_bytes = unpack(archive, target)
    for inner in () if origin.files(target) else sorted(target.rglob("*")):
        # macOS adds hidden files under the same names.
        if inner.name.lower().endswith(SUFFIXES) and inner.is_file() and not inner.name.startswith("."):
            _check_sum(origin, inner, f"{inner.name} in {archive}")
            n_bytes = unpack(inner, target, n_bytes)
            inner.unlink()


def _gather(origin: Origin, source: Path, target: Path) -> None:
    if source.is_file():
        _unpack(origin, source, target)
    elif files := origin.files(source.resolve()):
        # The folder's own name is kept, since it may be the subject's.
        for file in files:
            copy = target / source.resolve().name.lstrip(".") / file.relative_to(source.resolve())
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    else:
        for archive in _archives_in(source):
            _gather(origin, archive, target)


def fetch(origin: Origin, raw_folder: Path, source: Path | None = None) -> Path:
    folder, cache = raw_folder / origin.name, raw_folder / f".{origin.name}.downloads"
    if source is None and origin.files(folder):
        return folder
    if source is not None and not source.exists():
        raise MyoflowError(f"{source} does not exist. Give an archive or a folder of {origin.name}.")
    if source is not None and origin.files(folder):
        raise MyoflowError(f"{folder} already holds {origin.name}. Move it away to replace it.")
    if any((folder / "unpacked").glob("*")):
        raise MyoflowError(f"{folder / 'unpacked'} holds files, but none like {origin.pattern}. Move it away.")
    sources = [source] if source else _archives_in(folder) or _in_mirror(origin) or _download(origin, folder, cache)
    try:
        with atomic(folder / "unpacked", folder=True) as draft:
            for each in sources:
                _gather(origin, each, draft)
            if not origin.files(draft):
                raise MyoflowError(
                    f"{sources[0]} holds no file like {origin.pattern}, so it is not {origin.name}. "
                    f"Get it from {origin.page}."
                )
    except MyoflowError:
        # A wrong download must not be taken again. One whose checksum was right is not wrong.
        for download in (download for download in origin.downloads if not download.md5):
            (cache / download.filename).unlink(missing_ok=True)
        raise
    shutil.rmtree(cache, ignore_errors=True)
    return folder
