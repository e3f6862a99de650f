"""Every study's main model on one dataset, with the same channels, folds and decision times."""

from collections.abc import Collection

from kedro.pipeline import Node

from myoflow.pipelines.head_to_head.settings import NAME
from myoflow.pipelines.studies import settings_of
from myoflow.pipelines.wiring import Deferred


def _entrant_nodes(study: str, dataset: str) -> list[Node]:
    own, windows = f"params:{NAME}.entrants.{study}", f"{study}_{NAME}_windows"
    shared = [f"params:{NAME}.features", f"params:{NAME}.longest_window_ms"]
    cut = Deferred(f"pipelines.{NAME}.nodes:cut_windows", study=study)
    train = Deferred(f"pipelines.{NAME}.nodes:train", jobs_of=f"myoflow.pipelines.{study}.{settings_of(study).entrant}")
    trained = [windows, own, "workspace_folder", "home_folder", "params:execution", f"{NAME}-{study}_checkpoints"]
    return [
        Node(
            cut,
            [f"{dataset}_recordings", f"{dataset}_motion", *shared, f"{own}.features"],
            windows,
            name=f"{NAME}-features-{study}",
        ),
        Node(train, trained, f"{study}_{NAME}_results", name=f"{NAME}-train-{study}"),
    ]


def nodes_of(dataset: str, studies: Collection[str]) -> list[Node]:
    """In the order in which they run: all windows are cut before any training, and the user's model trains first."""
    cutting, training = zip(*(_entrant_nodes(study, dataset) for study in studies), strict=True)
    stored = [f"{study}_{NAME}_{part}" for study in studies for part in ("windows", "results")]
    settings = [f"params:{NAME}", f"params:{NAME}.entrants", f"{dataset}_recordings"]
    report = Node(
        Deferred(f"pipelines.{NAME}.results:report"), [*settings, *stored], f"{NAME}_report", name=f"evaluate-{NAME}"
    )
    return [*cutting, *training, report]
