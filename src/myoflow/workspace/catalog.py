"""The catalog in force: the workspace's own, brought up to date in memory so that its file is never rewritten."""

from pathlib import Path
from typing import Any

from kedro.io.catalog_config_resolver import CatalogConfigResolver
from ruamel.yaml import YAML, YAMLError

from myoflow.core.errors import MyoflowError
from myoflow.workspace.folders import TEMPLATE

FILE = "conf/base/catalog.yml"
# The types and readers that catalogs of earlier releases name.
_MOVED = {
    "myoflow.pipelines.catalog.Location": "myoflow.workspace.datasets.Location",
    "myoflow.pipelines.catalog.Stored": "myoflow.workspace.datasets.Stored",
    "myoflow.pipelines.catalog.Json": "myoflow.workspace.datasets.Json",
    "myoflow.pipelines.catalog.Parquet": "myoflow.workspace.datasets.Parquet",
    "myoflow.training.prepared:Prepared": "myoflow.training.windows:WindowStore",
    "myoflow.training.results:Results": "myoflow.training.predictions:PredictionStore",
}
Entries = dict[str, dict[str, Any]]


def _read(path: Path) -> Entries:
    try:
        return YAML(typ="safe").load(path) or {}
    except FileNotFoundError:
        raise MyoflowError(f"{path} is missing. Run this in a workspace; `myoflow init DIR` makes one.") from None
    except YAMLError as error:
        raise MyoflowError(f"{path}: {' '.join(str(error).split())[:300]}. Mend the YAML there.") from None


def completed(own: Entries) -> Entries:
    """A workspace's entries under today's names, and the default of each entry that it lacks."""
    entries = _read(TEMPLATE / FILE)
    for name, entry in own.items():
        moved = {key: _MOVED[entry[key]] for key in ("type", "reader") if entry.get(key) in _MOVED}
        entries[name] = entry | moved
    return entries


def catalog_of(root: Path) -> CatalogConfigResolver:
    own = {name: entry for name, entry in _read(root / FILE).items() if not name.startswith("_")}  # YAML anchors
    in_memory = {"{default}": {"type": "kedro.io.MemoryDataset"}}
    return CatalogConfigResolver(completed(own), default_runtime_patterns=in_memory)
