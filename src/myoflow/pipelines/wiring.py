"""How a pipeline names its nodes' functions and data. Nothing here imports a node's code."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from kedro.pipeline import Node

# What every study's training and report take, besides the study's own features.
TRAINING = ("params:training", "params:audit", "execution", "checkpoints")
REPORT = ("settings", "recordings", "motion", "windows", "results")
_OF_A_STUDY = ("windows", "checked", "checkpoints", "results", "comparison", "report")


def resolve(reference: str) -> Any:
    module, name = reference.split(":")
    return getattr(import_module(module), name)


class Deferred:
    """'module:function' in myoflow, imported only if its node runs, since every DVC stage is a process."""

    def __init__(self, function: str, **fixed: str | list[str]) -> None:
        self.reference, self.fixed = f"myoflow.{function}", fixed
        self.__name__ = function.split(":")[1]

    def __call__(self, *inputs: Any, **named: Any) -> Any:
        return resolve(self.reference)(*inputs, **named, **self.fixed)


def references_of(node: Node) -> list[str]:
    """Its function, and any other that it is told to call."""
    assert isinstance(node.func, Deferred)
    told = [value for value in node.func.fixed.values() if isinstance(value, str) and value.startswith("myoflow.")]
    return [node.func.reference, *told]


@dataclass(frozen=True)
class Wiring:
    """Makes one study's nodes from short names. A function gets each input under its name's last word.

    `params:KEY` is a key of the study's block. `NAME_per_fold` is what a stage fitted, and any name that is not
    one of the shared ones is a stage's views.
    """

    study: str
    dataset: str

    def _entry(self, name: str) -> str:
        shared = {
            "recordings": f"{self.dataset}_recordings",
            "motion": f"{self.dataset}_motion",
            "settings": f"params:{self.study}",
            "execution": "params:execution",
            "home_folder": "home_folder",
            "workspace_folder": "workspace_folder",
        }
        if name in shared:
            return shared[name]
        if name.startswith("params:"):
            return name.replace(":", f":{self.study}.")
        return f"{self.study}_{name}" if name in _OF_A_STUDY else f"{name}_of_{self.study}"

    def node(self, stage: str, function: str, inputs: Sequence[str], output: str) -> Node:
        """`function` is 'module:function' in the study's folder, or 'stages.module:function'."""
        place = function if function.startswith("stages.") else f"{self.study}.{function}"
        named = {name.removeprefix("params:").split(".")[-1]: self._entry(name) for name in inputs}
        return Node(
            Deferred(f"pipelines.{place}"), named, self._entry(output), name=f"{stage}-{self.study}", tags=self.study
        )

    def features(self) -> Node:
        """The study's `features.py` cuts its windows and deals them into folds."""
        return self.node("features", "features:cut_windows", ["recordings", "motion", "params:features"], "windows")

    def compare(self, *more: str) -> Node:
        """The classic baselines on the study's own windows and folds."""
        named = {name: self._entry(name) for name in ("windows", "execution", *more)}
        named |= {"settings": "params:comparison", "checkpoints": f"{self.study}-baselines_checkpoints"}
        output, name = self._entry("comparison"), f"compare-{self.study}"
        return Node(Deferred("pipelines.stages.compare:compare"), named, output, name=name, tags=self.study)
