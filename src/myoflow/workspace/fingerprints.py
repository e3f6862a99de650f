"""A digest of the code behind each stage, in a file that the stage depends on.

So a stage runs again only when code that it imports has changed, wherever myoflow is installed.
"""

from pathlib import Path

from kedro.pipeline import Node

from myoflow.core.code import package_digest, source_digest
from myoflow.core.files import digest_text, write_text
from myoflow.pipelines.wiring import reference_of
from myoflow.workspace.catalog import Catalog

FOLDER = ".myoflow/fingerprints"
_PACKAGE = "package"  # the digest of all the code, which is quick to check


def _fingerprint(node: Node, catalog: Catalog) -> str:
    """Of the node's function and of the classes that load its inputs, with all that their modules import."""
    entries = [catalog.entry(name) for name in node.inputs if not name.startswith("params:")]
    references = [reference_of(node), *(entry["reader"] for entry in entries if "reader" in entry)]
    return digest_text(*(f"{reference} {source_digest(reference.split(':')[0])}" for reference in references))


def _stored(path: Path) -> str | None:
    return path.read_text(encoding="utf-8") if path.is_file() else None


def are_of_other_code(root: Path) -> bool:
    return _stored(root / FOLDER / _PACKAGE) not in (None, package_digest())


def write_fingerprints(catalog: Catalog, nodes: dict[str, Node]) -> bool:
    """`nodes` are by stage. True if any stage's fingerprint was there and has changed."""
    folder, changed = catalog.root / FOLDER, False
    digests = {stage: _fingerprint(node, catalog) for stage, node in nodes.items()}
    for stage, digest in digests.items():
        if (stored := _stored(folder / stage)) != digest:
            write_text(folder / stage, digest)
            changed |= stored is not None
    write_text(folder / _PACKAGE, package_digest())
    return changed
