"""The user's Python files: which ones a model needs, found without running them, and running one afresh."""

import ast
import importlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from myoflow.core.files import digest_source, digest_text

_ever_loaded: set[str] = set()  # files


def syntax_nodes(path: Path) -> list[ast.AST]:
    """A file that cannot be parsed has nothing to find. Loading it names the fault."""
    with suppress(OSError, SyntaxError, ValueError):
        return list(ast.walk(ast.parse(path.read_bytes())))
    return []


def _imported_by(path: Path, top: Path) -> Iterator[Path]:
    for node in syntax_nodes(path):
        if isinstance(node, ast.Import):
            base, names = top, [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = path.parents[min(node.level, len(path.parents)) - 1] if node.level else top
            names = [f"{node.module or ''}.{alias.name}".strip(".") for alias in node.names]
        else:
            continue
        for parts in (name.split(".") for name in names):
            for place in (base.joinpath(*parts[: depth + 1]) for depth in range(len(parts))):
                yield from (file for file in (place.with_suffix(".py"), place / "__init__.py") if file.is_file())


def own_sources(path: Path) -> list[Path]:
    """The file, and then those in and under its folder that it imports, directly or not."""
    found = [path]
    for file in found:
        found += sorted(set(_imported_by(file, path.parent)) - set(found))
    return found


def own_digest(path: Path) -> str:
    return digest_text(*(digest_source(file) for file in own_sources(path) if file.is_file()))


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
