"""A firmware's folder, in which the user's edits are kept, and which is renewed whole or not at all."""

import hashlib
import json
import logging
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import check_writable, digest_source, read_json, visible_files, write_texts
from myoflow.core.stopping import stop_on_signals

logger = logging.getLogger(__name__)
LIBRARY = Path(__file__).with_name("library")
GENERATED = "/* Written by `myoflow firmware`"
_HEADER, _MODEL = "src/myoflow_model.h", "src/myoflow_model.c"
_LISTING, _LISTING_VERSION = ".written.json", 1
_BEFORE_LISTINGS = Path(__file__).with_name("written_by_0.3.0.json")
_FOR_GIT = "# These hold a model of a person's signals.\n/src/myoflow_model.*\n/predict\n"


def _as_last_written(folder: Path) -> dict[str, str]:
    """Each file's digest, by its path in the folder."""
    if (folder / _LISTING).is_file():
        return read_json(folder / _LISTING, _LISTING_VERSION)["files"]
    if folder.is_file() or (folder.is_dir() and visible_files(folder) and not (folder / _HEADER).is_file()):
        raise MyoflowError(f"--output: {folder} holds other files. Name a new folder, or one that this command wrote.")
    present = (name for name in (_HEADER, _MODEL) if (folder / name).is_file())
    generated = (name for name in present if (folder / name).read_bytes().startswith(GENERATED.encode()))
    digests = {name: digest_source(folder / name) for name in generated}
    return read_json(_BEFORE_LISTINGS, _LISTING_VERSION)["files"] | digests


def write_library(folder: Path, header: str, model: str, sketch: str) -> None:
    """A sketch that is there already is the user's own. So is an edited file that has no newer version."""
    earlier, texts = _as_last_written(folder), {_HEADER: header, _MODEL: model}
    check_writable(folder / _LISTING)
    if_absent = {".gitignore": _FOR_GIT}
    for file in sorted(filter(Path.is_file, LIBRARY.rglob("*"))):
        if file.suffix != ".ino" or file.stem == sketch:
            group = if_absent if file.suffix == ".ino" else texts
            group[file.relative_to(LIBRARY).as_posix()] = file.read_text(encoding="utf-8")
    digests = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
    present = {name: digest_source(folder / name) for name in texts if (folder / name).exists()}
    edited = [name for name in present if present[name] not in (earlier.get(name), digests[name])]
    if in_the_way := [str(folder / name) for name in edited if earlier.get(name) != digests[name]]:
        raise MyoflowError(
            f"--output: writing would lose what was changed in {', '.join(in_the_way)}. Nothing was written. Move "
            "that out of the way, or name a new folder."
        )
    texts = {name: text for name, text in texts.items() if name not in edited}
    texts |= {name: text for name, text in if_absent.items() if not (folder / name).exists()}
    texts[_LISTING] = json.dumps({"version": _LISTING_VERSION, "files": digests}, indent=1)
    with stop_on_signals():
        write_texts({folder / name: text for name, text in texts.items()})
    if edited:
        logger.info("Kept as you edited: %s.", ", ".join(edited))
