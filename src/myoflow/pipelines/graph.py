"""The Kedro graph. A study is a folder with the modules `features`, `training` and `results`."""

from collections.abc import Callable, Iterable
from functools import partial, update_wrapper
from importlib import import_module
from typing import Any

from kedro.pipeline import Node, Pipeline

from myoflow.datasets.labelling import label_motion
from myoflow.datasets.public import ORIGINS
from myoflow.pipelines.scoreboard import nodes as scoreboard
from myoflow.pipelines.scoreboard import results as scoreboard_results
from myoflow.pipelines.scoreboard.settings import TASKS
from myoflow.pipelines.stages.compare import compare
from myoflow.pipelines.stages.evaluate import evaluate
from myoflow.pipelines.stages.index import index
from myoflow.pipelines.stages.ingest import ingest
from myoflow.pipelines.stages.listing import own_source, public_sources
from myoflow.pipelines.stages.track import track
from myoflow.pipelines.stages.train import train
from myoflow.reporting.quality import quality_page
from myoflow.workspace.params import studies


def _bound(function: Callable, **keywords: Any) -> Callable:
    bound = update_wrapper(partial(function, **keywords), function)
    del bound.__wrapped__  # Kedro would check the inputs against the unbound signature
    return bound


def sources_node(names: Iterable[str]) -> Node:
    inputs = ["fetch_receipts", "params:datasets", *(f"params:{name}.dataset" for name in names)]
    return Node(public_sources, inputs, [f"{name}_source" for name in ORIGINS], name="sources")


def own_source_node(dataset: str) -> Node:
    return Node(
        _bound(own_source, name=dataset),
        f"params:datasets.{dataset}",
        f"{dataset}_source",
        name=f"list-{dataset}",
    )


def dataset_nodes(dataset: str) -> list[Node]:
    recordings = f"{dataset}_recordings"
    return [
        Node(ingest, [f"{dataset}_source", "raw_folder"], recordings, name=f"ingest-{dataset}"),
        Node(quality_page, recordings, f"{dataset}_quality", name=f"quality-{dataset}"),
        Node(label_motion, [recordings, "params:labelling"], f"{dataset}_motion", name=f"label-{dataset}"),
    ]


def study_nodes(name: str, dataset: str) -> list[Node]:
    features, training, results = (
        import_module(f"myoflow.pipelines.{name}.{part}") for part in ("features", "training", "results")
    )
    data, windows = [f"{dataset}_recordings", f"{dataset}_motion"], f"{name}_windows"
    trained = [
        windows,
        f"params:{name}.training",
        f"params:{name}.audit",
        "params:execution",
        f"{name}_checkpoints",
    ]
    compared = [windows, "params:comparison", "params:execution", f"{name}-baselines_checkpoints"]
    rivals = [Node(compare, compared, f"{name}_comparison", name=f"compare-{name}")] if studies()[name].compared else []
    inputs = [f"params:{name}", *data, windows, f"{name}_results", *(node.outputs[0] for node in rivals)]
    return [
        Node(features.prepare, [*data, f"params:{name}.features"], windows, name=f"features-{name}"),
        Node(_bound(train, study=training), trained, f"{name}_results", name=f"train-{name}"),
        *rivals,
        Node(_bound(evaluate, study=results), inputs, f"{name}_report", name=f"evaluate-{name}"),
    ]


def closing_nodes(dataset_of: dict[str, str]) -> list[Node]:
    pages = [
        *(f"{name}_report" for name in dataset_of),
        *dict.fromkeys(f"{d}_quality" for d in dataset_of.values()),
    ]
    tracking = [Node(track, f"{name}_report", f"{name}_tracked", name=f"track-{name}") for name in dataset_of]
    return [*tracking, Node(index, ["reporting_folder", *pages], "index_page", name="index")]


def scoreboard_nodes() -> list[Node]:
    nodes = [
        Node(
            _bound(scoreboard.ingest, name=name),
            ["fetch_receipts", "raw_folder"],
            f"{name}_scoreboard_recordings",
            name=f"scoreboard-ingest-{name}",
        )
        for name in dict.fromkeys(task.dataset for task in TASKS.values())
    ]
    for name, task in TASKS.items():
        windows, results = f"{name}_scoreboard_windows", f"{name}_scoreboard_results"
        store = [
            f"{task.dataset}_scoreboard_recordings",
            "params:labelling",
            "params:robust.features",
            "params:scoreboard",
        ]
        trained = [windows, "params:robust.training", "params:execution", f"scoreboard-{name}_checkpoints"]
        nodes.append(Node(_bound(scoreboard.prepare, name=name), store, windows, name=f"scoreboard-features-{name}"))
        nodes.append(Node(scoreboard.train, trained, results, name=f"scoreboard-train-{name}"))
    inputs = [
        "params:robust",
        *(f"{name}_scoreboard_{part}" for name in TASKS for part in ("windows", "results")),
    ]
    nodes.append(Node(scoreboard_results.report, inputs, "scoreboard_report", name="evaluate-scoreboard"))
    return [*nodes, Node(track, "scoreboard_report", "scoreboard_tracked", name="track-scoreboard")]


def studies_pipeline(dataset_of: dict[str, str], own: Iterable[str]) -> Pipeline:
    """From raw data to the report for these studies. Those on one dataset share its nodes."""
    nodes = [sources_node(dataset_of), *map(own_source_node, own)]
    nodes += [node for dataset in dict.fromkeys(dataset_of.values()) for node in dataset_nodes(dataset)]
    nodes += [node for name, dataset in dataset_of.items() for node in study_nodes(name, dataset)]
    return Pipeline(nodes + closing_nodes(dataset_of))
