"""Notes when myoflow renames or deletes a file that some process holds open, which Windows refuses.

conftest.py puts this folder on PYTHONPATH, so that every process of a test is watched. It needs Linux's /proc.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

_PATHS_OF = {"os.rename": 2, "os.remove": 1, "os.rmdir": 1, "shutil.rmtree": 1}
_NOTES = Path(os.environ.get("MYOFLOW_OPEN_FILES", ""))


def _is_in_myoflow():
    frame = sys._getframe()
    while frame and not frame.f_globals.get("__name__", "").startswith("myoflow."):
        frame = frame.f_back
    return frame is not None


def _may_be_mapped(path):
    """A hidden draft has only ever been written, and settings, pages and code are read whole."""
    path = Path(path)
    is_text = path.suffix in ("", ".json", ".yaml", ".html", ".c", ".h") and path.is_file()
    return not (is_text or path.name.startswith("."))


def _held(process, paths):
    """Those of its files that are among the paths or inside them. Mapped files count, as they do on Windows."""
    found = set()
    with suppress(OSError):
        for descriptor in os.scandir(f"/proc/{process}/fd"):
            with suppress(OSError):
                found.add(os.readlink(descriptor.path))  # noqa: PTH115
        # Listing the mappings is slow.
        maps = Path(f"/proc/{process}/maps").read_text() if any(map(_may_be_mapped, paths)) else ""
        if any(path in maps for path in paths):
            found |= {line[line.index("/") :] for line in maps.splitlines() if "/" in line}
    return [held for held in found if any(held == path or held.startswith(f"{path}/") for path in paths)]


def _watch(event, arguments):
    if event not in _PATHS_OF or not _is_in_myoflow():
        return
    # Inside rmtree, names are relative to a descriptor, and the whole tree has been looked at.
    if event in ("os.remove", "os.rmdir") and arguments[1] not in (None, -1):
        return
    paths = [str(Path(os.fsdecode(path)).absolute()) for path in arguments[: _PATHS_OF[event]]]
    paths = list(filter(os.path.lexists, paths))
    for note in _NOTES.glob("*.process") if paths else ():
        for held in _held(note.stem, paths):
            with (_NOTES / "faults").open("a") as faults:
                faults.write(f"{event} {paths}: process {note.stem} holds {held}\n")


def _sign_in():
    (_NOTES / f"{os.getpid()}.process").touch()


if _NOTES.name and Path("/proc/self/fd").is_dir():
    if Path(sys.orig_argv[-1]).name != "socket":  # the server of tests/warm opens nothing itself
        _sign_in()
    os.register_at_fork(after_in_child=_sign_in)
    sys.addaudithook(_watch)
