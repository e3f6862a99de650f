"""Which of the package's source files a module needs: the basis of every code-aware cache."""

import ast
import re
from functools import cache
from pathlib import Path

from myoflow.core.files import digest_source, digest_text

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the repository's own files; an editable installation finds them in place.
TEMPLATE = PACKAGE / "template" if (PACKAGE / "template").is_dir() else PACKAGE.parents[1]
# Architectures are named in strings, so that torch is imported only where it is used.
_REFERENCE = re.compile(r"(myoflow(?:\.\w+)+):\w+")
_ASSET = re.compile(r"[\w/]+\.(?:html|css|js|csv)")  # beside the module that names it, or from the package's root
_digest = cache(digest_source)


def _file_of(module: str) -> Path | None:
    path = PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    return path if module.startswith("myoflow.") and path.is_file() else None


@cache
def _needs(path: Path) -> set[Path]:
    if path.suffix != ".py":  # a template may extend or include others
        named = _ASSET.findall(path.read_text(encoding="utf-8")) if path.suffix == ".html" else []
        return {PACKAGE / name for name in named if (PACKAGE / name).is_file()}
    found: set[Path | None] = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found.update(_file_of(alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            found.add(_file_of(node.module))
            found.update(_file_of(f"{node.module}.{alias.name}") for alias in node.names)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            if reference := _REFERENCE.fullmatch(node.value):
                found.add(_file_of(reference[1]))
            elif _ASSET.fullmatch(node.value):
                found.update(file for file in (path.parent / node.value, PACKAGE / node.value) if file.is_file())
    return {file for file in found if file}


def source_files(*modules: str) -> list[str]:
    """Paths, relative to the package, of the modules and of all that they import or name."""
    pending = [file for module in modules if (file := _file_of(module))]
    seen = set(pending)
    while pending:
        new = _needs(pending.pop()) - seen
        seen |= new
        pending.extend(new)
    return sorted(path.relative_to(PACKAGE).as_posix() for path in seen)


@cache
def source_digest(module: str) -> str:
    return digest_text(*(f"{name}:{_digest(PACKAGE / name)}" for name in source_files(module)))


@cache
def package_digest() -> str:
    files = sorted(path for path in PACKAGE.rglob("*") if path.suffix == ".py" or _ASSET.fullmatch(path.name))
    return digest_text(*(f"{path.relative_to(PACKAGE).as_posix()}:{_digest(path)}" for path in files))
