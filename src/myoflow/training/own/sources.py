"""Which of the user's Python files a model needs, found without running them."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from myoflow.core.files import digest_source, digest_text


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
