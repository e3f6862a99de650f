"""How a Kedro run meets params.yaml, the workspace's lock and the user's terminal."""

import logging
import sys
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NoReturn

from filelock import FileLock, Timeout
from kedro.framework.context import KedroContext
from kedro.framework.hooks import hook_impl
from kedro.framework.project import pipelines
from kedro.pipeline import Node, Pipeline

from myoflow.core.errors import MyoflowError, explain
from myoflow.workspace import params
from myoflow.workspace.catalog import completed

logger = logging.getLogger(__name__)


def stop(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(1)


def load_or_stop(root: Path, overrides: dict[str, Any] | None = None) -> dict[str, Any]:
    try:
        return params.load(root, overrides)
    except MyoflowError as error:
        stop(str(error))


class Context(KedroContext):
    """Parameters come from params.yaml and `--params`, validated and with each profile applied."""

    @cached_property
    def params(self) -> dict[str, Any]:
        return load_or_stop(self.project_path, self._runtime_params)

    def _get_parameters(self) -> dict[str, Any]:
        nested = {
            f"{name}.{key}": item
            for name, block in self.params.items()
            if name != "version"
            for key, item in dict(block).items()
        }
        return {"parameters": self.params} | {f"params:{name}": value for name, value in (self.params | nested).items()}


class Hooks:
    # The graph depends on each study's dataset, and Kedro gives the registry no parameters.
    active_params: ClassVar[dict[str, Any] | None] = None

    @hook_impl
    def after_context_created(self, context: KedroContext) -> None:
        self.root, Hooks.active_params = context.project_path, context.params
        context.config_loader["catalog"] = completed(context.config_loader["catalog"])
        pipelines.configure("myoflow.pipeline_registry")

    @hook_impl
    def before_pipeline_run(self, pipeline: Pipeline) -> None:
        self.lock, self.failed_node = FileLock(self.root / ".myoflow" / "run.lock"), ""
        try:
            self.lock.acquire(timeout=0)
        except Timeout:
            stop(f"another run is using {self.root}. Wait for it to end, or use a second workspace.")
        names, settings = {node.name for node in pipeline.nodes}, Hooks.active_params or {}
        for study in params.datasets_by_study(settings):
            if f"features-{study}" in names and (notice := settings[study].stand_in_notice(study)):
                logger.info("%s: %s", study, notice)

    @hook_impl
    def before_node_run(self, node: Node) -> None:
        self.failed_node = node.name

    @hook_impl
    def after_pipeline_run(self, pipeline: Pipeline, catalog: Any) -> None:
        self.lock.release()
        for node in pipeline.nodes:
            if node.name in ("index", "track-scoreboard"):
                for report in (catalog.load(name) for name in node.inputs if name.endswith("_report")):
                    print(f"\n{report.summary['headline']}\nReport: {report.folder / 'report.html'}")
            if node.name == "index":
                print(f"\nAll studies: {catalog.load('index_page')}")

    @hook_impl
    def on_pipeline_error(self, error: Exception) -> None:
        self.lock.release()
        if message := explain(error):
            stage, _, study = self.failed_node.partition("-")
            dataset = params.datasets_by_study(Hooks.active_params or {}).get(study)
            stop(
                f"{study} cannot run on {dataset}: {message}"
                if stage == "features"
                else f"{self.failed_node}: {message}"
            )
