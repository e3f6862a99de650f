"""The whole Kedro graph: the datasets' nodes, then each study's pipeline, in the order in which they run."""

from collections.abc import Collection, Iterable
from typing import Any

from kedro.pipeline import Node, Pipeline

from myoflow.datasets.public import ORIGINS
from myoflow.pipelines.scoreboard.pipeline import create_pipeline as create_scoreboard
from myoflow.pipelines.studies import pipeline_of
from myoflow.pipelines.wiring import Deferred


class OrderedPipeline(Pipeline):
    """Runs its nodes in the order given. Kedro's own goes level by level, which leaves every report to the end."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self._in_order = list(nodes)
        super().__init__(self._in_order)

    @property
    def nodes(self) -> list[Node]:
        return list(self._in_order)

    def __radd__(self, other: Any) -> Pipeline:
        # A session adds the chosen pipeline to an empty one.
        return self if isinstance(other, Pipeline) and not other.nodes else super().__radd__(other)

    def filter(self, *args: Any, **kwargs: Any) -> Pipeline:
        kept = set(super().filter(*args, **kwargs).nodes)
        return OrderedPipeline(node for node in self._in_order if node in kept)


def sources_node(own: Collection[str]) -> Node:
    names = [name for name in ORIGINS if name not in own]
    listing = Deferred("pipelines.stages.listing:public_sources", names=names)
    return Node(listing, "fetch_receipts", [f"{name}_source" for name in names], name="sources")


def own_dataset_nodes(dataset: str) -> list[Node]:
    declared, copy = f"params:datasets.{dataset}", f"{dataset}_copy"
    copied = [declared, "workspace_folder", f"{dataset}_seen"]
    listing = Deferred("pipelines.stages.listing:own_source", name=dataset)
    return [
        Node(Deferred("pipelines.stages.copy:copy_recordings"), copied, copy, name=f"copy-{dataset}"),
        Node(listing, [declared, copy], f"{dataset}_source", name=f"list-{dataset}"),
    ]


def dataset_nodes(dataset: str) -> list[Node]:
    recordings = f"{dataset}_recordings"
    raw, labelled = [f"{dataset}_source", "raw_folder", "workspace_folder"], [recordings, "params:labelling"]
    return [
        Node(Deferred("pipelines.stages.ingest:ingest"), raw, recordings, name=f"ingest-{dataset}"),
        Node(Deferred("reporting.quality:quality_page"), recordings, f"{dataset}_quality", name=f"quality-{dataset}"),
        Node(Deferred("datasets.labelling:label_motion"), labelled, f"{dataset}_motion", name=f"label-{dataset}"),
    ]


def _track_node(name: str) -> Node:
    inputs = [f"{name}_report", "workspace_folder", "home_folder"]
    return Node(Deferred("pipelines.stages.track:track"), inputs, f"{name}_tracked", name=f"track-{name}")


def study_nodes(dataset_of: dict[str, str]) -> list[Node]:
    """Each study runs to its report before the next trains."""
    nodes = []
    for study, dataset in dataset_of.items():
        nodes += [*pipeline_of(study, dataset).nodes, _track_node(study)]
    # Every study's windows are cut first, so that one that cannot run says so before any training.
    nodes.sort(key=lambda node: not node.name.startswith("features-"))
    pages = [f"{study}_report" for study in dataset_of]
    pages += dict.fromkeys(f"{dataset}_quality" for dataset in dataset_of.values())
    index = Node(Deferred("pipelines.stages.index:index"), ["reporting_folder", *pages], "index_page", name="index")
    return [*nodes, index]


def studies_pipeline(dataset_of: dict[str, str], own: Collection[str], unused_too: bool = True) -> Pipeline:
    """From raw data to the report for these studies. Those on one dataset share its nodes."""
    nodes = [sources_node(own)]
    copied = [dataset for dataset in own if unused_too or dataset in dataset_of.values()]
    nodes += [node for dataset in copied for node in own_dataset_nodes(dataset)]
    nodes += [node for dataset in dict.fromkeys(dataset_of.values()) for node in dataset_nodes(dataset)]
    return OrderedPipeline(nodes + study_nodes(dataset_of))


def scoreboard_pipeline() -> Pipeline:
    return OrderedPipeline([*create_scoreboard().nodes, _track_node("scoreboard")])
