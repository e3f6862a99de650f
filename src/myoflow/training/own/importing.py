"""Running the user's Python file afresh, in a process that may have met an earlier version."""

import importlib
import sys
from pathlib import Path
from types import ModuleType

from myoflow.training.own.sources import own_sources

_ever_loaded: set[str] = set()  # files


def _forget(files: set[str]) -> None:
    """A Dask worker outlives a run, and would keep the modules as they were then, or another workspace's."""
    for name, module in list(sys.modules.items()):
        if isinstance(module, ModuleType) and vars(module).get("__file__") in files:
            del sys.modules[name]
    importlib.invalidate_caches()


def imported_afresh(path: Path) -> ModuleType:
    """As Python would import it from its folder, but without bytecode, which misses a quick edit of the same length."""
    _ever_loaded.update(map(str, own_sources(path)))
    _forget(_ever_loaded)
    sys.path[:] = [str(path.parent), *(entry for entry in sys.path if entry != str(path.parent))]
    module = ModuleType(f"own_{path.stem}" if path.stem in sys.modules else path.stem)
    module.__file__, sys.modules[module.__name__] = str(path), module
    was_off, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        sys.dont_write_bytecode = was_off
    return module
