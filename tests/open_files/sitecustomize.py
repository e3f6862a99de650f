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


def _held(process):
    """Mapped files count, as they do on Windows."""
    found = set()
    with suppress(OSError):
        for descriptor in (process / "fd").iterdir():
            with suppress(OSError):
                found.add(str(descriptor.readlink()))
        found |= {line[line.index("/") :] for line in (process / "maps").read_text().splitlines() if "/" in line}
    return found


def _watch(event, arguments):
    if event not in _PATHS_OF or not _is_in_myoflow():
        return
    # Inside rmtree, names are relative to a descriptor, and the whole tree has been looked at.
    if event in ("os.remove", "os.rmdir") and arguments[1] not in (None, -1):
        return
    paths = [str(Path(os.fsdecode(path)).absolute()) for path in arguments[: _PATHS_OF[event]]]
    for note in _NOTES.glob("*.process"):
        for held in _held(Path("/proc", note.stem)):
            if any(held == path or held.startswith(f"{path}/") for path in paths):
                with (_NOTES / "faults").open("a") as faults:
                    faults.write(f"{event} {paths}: process {note.stem} holds {held}\n")


if _NOTES.name and Path("/proc/self/fd").is_dir():
    (_NOTES / f"{os.getpid()}.process").touch()
    sys.addaudithook(_watch)
