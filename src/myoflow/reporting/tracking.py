"""MLflow: one run per result and a child per variant, logged from the stored report and keyed by its content."""

import logging
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from myoflow.core.errors import MyoflowError
from myoflow.core.files import atomic, digest_file, slug
from myoflow.reporting.relocation import ARTIFACTS, DATABASE, EXPERIMENT, location_of, relocate_artifacts
from myoflow.reporting.report import StoredReport

_KEY = "myoflow.key"


def _flat(settings: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in settings.items():
        name = prefix + re.sub(r"[^\w-]", "_", str(key))
        flat |= _flat(value, f"{name}.") if isinstance(value, dict) else {name: str(value)[:5000]}
    return flat


def git_commit(folder: Path) -> str:
    try:
        found = subprocess.run(
            ["git", "rev-parse", "--verify", "HEAD"], cwd=folder, capture_output=True, text=True
        ).stdout.strip()
    except OSError:
        found = ""
    return found or "none"


class Tracker:
    def __init__(self, client: Any, artifacts: Path | None = None) -> None:
        """`artifacts` is where a new experiment keeps them; by default the store decides."""
        self.client = client
        experiment = client.get_experiment_by_name(EXPERIMENT)
        if experiment and experiment.lifecycle_stage == "deleted":
            client.restore_experiment(experiment.experiment_id)
        kind = {"mlflow.experimentKind": "custom_model_development"}
        location = location_of(artifacts) if artifacts else None
        self.experiment = (
            experiment.experiment_id if experiment else client.create_experiment(EXPERIMENT, location, kind)
        )

    def _find(self, query: str) -> list[Any]:
        return self.client.search_runs([self.experiment], query)

    @contextmanager
    def _run(self, name: str, tags: dict[str, str]) -> Iterator[str]:
        """A run counts as killed until all of it is logged, so that none is ever left running."""
        run_id = self.client.create_run(self.experiment, run_name=name, tags=tags).info.run_id
        self.client.set_terminated(run_id, "KILLED")
        yield run_id
        self.client.set_terminated(run_id, "FINISHED")

    def _log(self, run_id: str, parameters: dict[str, str], metrics: dict[str, Any], curve: pd.DataFrame) -> None:
        from mlflow.entities import Metric, Param

        now = int(1000 * time.time())
        points = [Metric(key, value, now, 0) for key, value in _numbers(metrics).items()]
        for column in curve.columns.drop(["variant", "epoch"]):
            name = column if column.startswith("validation") else f"train_{column}"
            points += [Metric(name, value, now, step) for step, value in enumerate(curve[column], 1) if value == value]
        self.client.log_batch(run_id, points, [Param(*item) for item in parameters.items()])

    def log(self, report: StoredReport, commit: str) -> str:
        """The id of the result's run, which is made unless it is there."""
        summary, metrics = report.summary, report.metrics
        # A partly logged result, this one's or that of settings since abandoned, gives way.
        for run in self._find(f"tags.study = '{report.name}' and attributes.status != 'FINISHED'"):
            for child in [*self._find(f"tags.mlflow.parentRunId = '{run.info.run_id}'"), run]:
                self.client.set_terminated(child.info.run_id, "KILLED")
                self.client.delete_run(child.info.run_id)
        if found := self._find(f"tags.`{_KEY}` = '{summary['key']}'"):
            return found[0].info.run_id
        tags = {
            "dataset_hash": summary["dataset_hash"],
            "git_commit": commit,
            "mlflow.source.git.commit": commit,
        }
        texts = {key: value for key, value in metrics.items() if isinstance(value, str)}
        parameters = _flat({"study": report.name, **summary["settings"], **texts})
        curves = pd.read_csv(report.folder / "tables" / "training_curves.csv")
        title = " · ".join([report.name, *(texts[key] for key in ("dataset", "profile") if key in texts)])
        with self._run(title, {**tags, "study": report.name, _KEY: summary["key"]}) as parent:
            own = summary["variants"].get(metrics.get("main"), {})
            self._log(parent, parameters, own | metrics, curves[curves["variant"] == metrics.get("main")])
            self.client.log_artifacts(parent, str(report.folder))
            for variant, scores in summary["variants"].items():
                with self._run(variant, {**tags, "mlflow.parentRunId": parent}) as child:
                    self._log(
                        child,
                        {**parameters, "variant": variant},
                        scores,
                        curves[curves["variant"] == variant],
                    )
        return parent

    def log_bundle(self, report: StoredReport, path: Path, origin: dict[str, Any]) -> str:
        """Log a bundle as a model of its result's run, once, and return the URI that loads it."""
        from mlflow import pyfunc

        run_id, digest = self.log(report, origin["git_commit"]), digest_file(path)
        known = self.client.search_logged_models([self.experiment], f"tags.bundle_sha256 = '{digest}'")
        if ready := [model for model in known if model.status == "READY"]:
            return f"models:/{ready[0].model_id}"
        name = slug(f"{report.name}-{origin['variant']}-{origin['subject']}")
        model = self.client.create_logged_model(self.experiment, name, run_id, {"bundle_sha256": digest}, _flat(origin))
        with tempfile.TemporaryDirectory() as folder:
            requirement = f"myoflow=={origin['myoflow']}"
            pyfunc.save_model(
                f"{folder}/model",
                loader_module="myoflow.live.mlflow_model",
                data_path=str(path),
                pip_requirements=[requirement],
            )
            self.client.log_model_artifacts(model.model_id, f"{folder}/model")
        self.client.finalize_logged_model(model.model_id, "READY")
        return f"models:/{model.model_id}"


def _numbers(metrics: dict[str, Any]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for key, value in metrics.items():
        if isinstance(value, dict):
            numbers |= {f"{key}.{inner}": number for inner, number in _numbers(value).items()}
        elif isinstance(value, int | float):
            numbers[key] = float(value)
    return numbers


def _sqlite_url(database: Path) -> str:
    """SQLAlchemy escapes the path as it will read it, which differs between its versions."""
    from sqlalchemy import URL

    return URL.create("sqlite", database=database.as_posix()).render_as_string()


@contextmanager
def _own_store(folder: Path) -> Iterator[str]:
    """The URI of the workspace's SQLite store, which is made if need be. One process at a time logs there."""
    import mlflow

    database = folder / DATABASE
    with FileLock(folder / ".myoflow" / "mlflow.lock"):
        if not database.exists():
            # Built aside, since a half-made database would refuse every later run.
            with atomic(database) as draft:
                mlflow.MlflowClient(_sqlite_url(draft)).search_experiments()
        relocate_artifacts(folder)
        yield _sqlite_url(database)


@contextmanager
def tracker(folder: Path) -> Iterator[Tracker]:
    """The SQLite store in the workspace `folder`, unless MLFLOW_TRACKING_URI names another."""
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    # A pool would hold the database open, and Windows cannot rename an open file.
    os.environ["MLFLOW_SQLALCHEMYSTORE_POOLCLASS"] = "NullPool"
    for name, value in (("MAX_RETRIES", "2"), ("BACKOFF_FACTOR", "1"), ("TIMEOUT", "20")):
        os.environ.setdefault(f"MLFLOW_HTTP_REQUEST_{name}", value)
    os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "ERROR")
    import mlflow
    from mlflow.exceptions import MlflowException
    from sqlalchemy.exc import SQLAlchemyError

    logging.getLogger("alembic").setLevel(logging.WARNING)
    folder, named = folder.resolve(), os.environ.get("MLFLOW_TRACKING_URI")
    try:
        if named:
            yield Tracker(mlflow.MlflowClient(named))
        else:
            with _own_store(folder) as uri:
                yield Tracker(mlflow.MlflowClient(uri), folder / ARTIFACTS / EXPERIMENT)
    except (MlflowException, SQLAlchemyError) as error:
        problem = f"{named or folder / DATABASE} cannot be used ({str(error)[:200]})"
        raise MyoflowError(
            f"MLflow at {re.sub(r'//[^/@]*@', '//', problem)}. The results are safe. Mend or unset "  # no password
            "MLFLOW_TRACKING_URI and run again: only the logging is repeated."
        ) from None


def track(report: StoredReport, workspace_folder: Path, home_folder: Path) -> dict[str, str]:
    with tracker(home_folder) as tracking:
        tracking.log(report, git_commit(workspace_folder))
    return {"key": report.summary["key"]}
