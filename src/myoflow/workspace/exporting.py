"""`myoflow export`: finding a study's result in the workspace, and logging its bundle."""

import logging
from dataclasses import replace
from pathlib import Path

from myoflow.bundles.format import AnyBundle
from myoflow.core.errors import MyoflowError
from myoflow.datasets.store import Dataset
from myoflow.pipelines.regression.exporting import RegressionExport
from myoflow.pipelines.studies import CUSTOM, KNOWN_STUDIES, REGRESSION
from myoflow.reporting.report import StoredReport
from myoflow.reporting.tracking import git_commit, tracker
from myoflow.training.export import Export, replayed_scores
from myoflow.training.predictions import PredictionStore
from myoflow.training.windows import WindowStore
from myoflow.workspace.catalog import Catalog


def export_study(
    root: Path, study: str, target: Path, subject: str | None, variant: str | None, held_out: Path | None
) -> str:
    if study not in KNOWN_STUDIES:
        raise MyoflowError(f"STUDY: got {study!r}. Allowed: {', '.join(sorted(KNOWN_STUDIES))}.")
    path = Catalog(root).path
    run_it = f"Run `kedro run --pipeline={study}` or `dvc repro` first."
    if not path(f"{study}_report").is_dir():
        raise MyoflowError(f"{study} has no result in {root}. {run_it}")
    report, store, results = (
        StoredReport(path(f"{study}_report")),
        WindowStore(path(f"{study}_windows")),
        PredictionStore(path(f"{study}_results")),
    )
    results.own_code_in = root if study == CUSTOM else None
    dataset = Dataset(path(f"{store.dataset.name}_recordings"))
    if report.summary["made_from"] != [dataset.digest, store.digest, results.digest]:
        raise MyoflowError(f"The report, models and data of {study} are from different runs. {run_it}")
    chosen, settings = (
        (dataset, store, results, report.metrics["protocol"], subject, variant),
        report.summary["settings"],
    )
    origin = {
        "study": study,
        "profile": settings["profile"],
        "git_commit": git_commit(root),
        "result": report.summary["key"],
    }
    export = RegressionExport(*chosen) if study == REGRESSION else Export(*chosen)
    bundle: AnyBundle
    if isinstance(export, RegressionExport):
        bundle = export.bundle(origin)
    else:
        bundle = export.bundle(origin, vote=settings.get("decoding", {}).get("vote", 1))
        bundle = replace(bundle, origin=bundle.origin | replayed_scores(bundle, export.tests, dataset))
    if held_out:
        export.held_out_recording().save(held_out)
    bundle.save(target)
    origin = bundle.origin
    lines = [
        f"Wrote {target}: {study}, {origin['variant']}, subject {origin['subject']}, {len(bundle.channels)} channels "
        f"at {bundle.rate_hz:g} Hz.",
    ]
    if "replayed_windows" in origin:
        lines.append(
            f"On {origin['replayed_windows']} test windows ({origin['protocol']}, no vote): "
            f"{origin['offline_accuracy']:.1%} offline, {origin['live_accuracy']:.1%} live."
        )
    try:
        with tracker(path("home_folder")) as tracking:
            lines.append(f"MLflow model: {tracking.log_bundle(report, target, origin)}")
    except MyoflowError as error:
        logging.getLogger(__name__).warning("The bundle is written but not logged. %s", error)
    return "\n".join(lines)
