"""Kedro's list of pipelines: one per study, the two that compare them, and all studies as the default."""

from kedro.pipeline import Pipeline

from myoflow.core.workspace import find_workspace
from myoflow.pipelines.graph import head_to_head_pipeline, scoreboard_pipeline, study_pipeline, whole_pipeline
from myoflow.workspace.hooks import Hooks, load_or_stop, stop
from myoflow.workspace.params import HEAD_TO_HEAD, datasets_by_study, has_scoreboard


class _Registered(dict[str, Pipeline]):
    def __missing__(self, name: str) -> Pipeline:
        stop(f"--pipeline: got {name!r}. Allowed: {', '.join(self)}. A study needs its block in params.yaml.")


def register_pipelines() -> dict[str, Pipeline]:
    params = Hooks.active_params or load_or_stop(find_workspace())
    dataset_of, own = datasets_by_study(params), params["datasets"]
    registered = _Registered(__default__=whole_pipeline(dataset_of, own, params[HEAD_TO_HEAD]))
    for name, dataset in dataset_of.items():
        registered[name] = study_pipeline(name, dataset, own)
    if dataset_of:
        registered[HEAD_TO_HEAD] = head_to_head_pipeline(params[HEAD_TO_HEAD], own)
    if has_scoreboard(params):
        registered["scoreboard"] = scoreboard_pipeline()
    return registered
