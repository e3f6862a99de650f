"""dvc.yaml, generated from the Kedro graph: a stage per node.

The graph is built with placeholders for datasets, which become DVC's own ${...} references. So the file does
not change with a parameter, and `dvc exp run -S study.dataset=...` works.
"""

import io
import re
from pathlib import Path
from types import ModuleType
from typing import Any

from kedro.pipeline import Node
from ruamel.yaml import YAML

from myoflow.core.code import source_files
from myoflow.core.files import write_text
from myoflow.pipelines import graph
from myoflow.workspace import params
from myoflow.workspace.catalog import catalog_of

_HEADER = "# Generated from the Kedro graph by `myoflow sync`. Do not edit.\n"
_UNTRACKED_PARAMS = ("execution",)  # where work runs has no bearing on its result


class _Stages:
    def __init__(self, root: Path, code: str) -> None:
        self.catalog = catalog_of(root)
        self.code = code

    def path(self, name: str) -> str:
        return self.catalog.resolve_pattern(name)["path"]

    def of(self, node: Node, options: str = "") -> dict[str, Any]:
        keys = [name.removeprefix("params:") for name in node.inputs if name.startswith("params:")]
        # A block's values may be given per profile, so its study's profile counts with it.
        keys += [f"{key.split('.')[0]}.profile" for key in keys if key.endswith((".features", ".training"))]
        entries = [self.catalog.resolve_pattern(name) for name in node.inputs if not name.startswith("params:")]
        modules = [
            node.func.__module__,
            *(entry["reader"].split(":")[0] for entry in entries if "reader" in entry),
        ]
        modules += [
            value.__name__ for value in getattr(node.func, "keywords", {}).values() if isinstance(value, ModuleType)
        ]
        outputs = [self.catalog.resolve_pattern(name) for name in node.outputs]
        stage = {
            "cmd": f"kedro run {options}--nodes={node.name}",
            "deps": [entry["path"] for entry in entries if not entry["type"].endswith("Location")]
            + [f"{self.code}/{file}" for file in source_files(*modules)],
            "params": [key for key in dict.fromkeys(keys) if key not in _UNTRACKED_PARAMS],
            "outs": [{out["path"]: dict(out["metadata"])} if "metadata" in out else out["path"] for out in outputs],
        }
        return {key: value for key, value in stage.items() if value}


def _main_file(stages: _Stages, names: list[str]) -> dict[str, Any]:
    dataset_of = {name: f"OF_{name}_END" for name in names}
    found = {"sources": stages.of(graph.sources_node(names))}
    listing = stages.of(graph.own_source_node("EACH_KEY"))
    listing["deps"].insert(0, "${item.folder}")
    found["list"] = {"foreach": "${datasets}", "do": listing}
    for node in graph.dataset_nodes("EACH_ITEM"):
        # DVC names these stages by value, so studies on one dataset share one stage.
        found[node.name.split("-")[0]] = {"foreach": list(dataset_of.values()), "do": stages.of(node)}
    nodes = [node for name in names for node in graph.study_nodes(name, dataset_of[name])]
    # Every study's windows are cut first, so that one that cannot run says so before any training.
    nodes.sort(key=lambda node: not node.name.startswith("features-"))
    found |= {node.name: stages.of(node) for node in nodes + graph.closing_nodes(dataset_of)}
    reports = {name: stages.path(f"{name}_report") for name in names}
    plots = [
        {
            f"{name}-confusion": {
                "template": "confusion",
                "x": "predicted",
                "y": {f"{folder}/tables/decisions.csv": "truth"},
            }
        }
        for name, folder in reports.items()
    ]
    return {
        "stages": found,
        "metrics": [f"{folder}/metrics.json" for folder in reports.values()],
        "plots": [*plots, *(f"{folder}/figures" for folder in reports.values())],
    }


def _text(content: dict[str, Any]) -> str:
    yaml, stream = YAML(), io.StringIO()
    yaml.width = 200
    yaml.dump(content, stream)
    text = re.sub(r"OF_(\w+?)_END", r"${\1.dataset}", stream.getvalue())
    return _HEADER + text.replace("EACH_ITEM", "${item}").replace("EACH_KEY", "${key}")


def dvc_files(root: Path, code: str) -> dict[Path, str]:
    """The files' texts by path. `code` is where the package's source is, as seen from `root`."""
    raw, stages = params.read_raw(root / params.FILE), _Stages(root, code)
    files = {root / "dvc.yaml": _text(_main_file(stages, [name for name in params.studies() if name in raw]))}
    if "scoreboard" in raw and "robust" in raw:
        board = {
            node.name: {"wdir": "..", **stages.of(node, "--pipeline=scoreboard ")} for node in graph.scoreboard_nodes()
        }
        files[root / "scoreboard" / "dvc.yaml"] = _text({"stages": board})
    return files


def write_dvc_files(root: Path, code: str) -> None:
    for path, text in dvc_files(root, code).items():
        write_text(path, text)
