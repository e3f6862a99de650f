"""`myoflow export`: finding a study's result in the workspace, and logging its bundle."""

import logging
from pathlib import Path

from myoflow.bundles.export import Export
from myoflow.core.errors import MyoflowError
from myoflow.datasets.store import Dataset
from myoflow.reporting.report import StoredReport
from myoflow.reporting.tracking import git_commit, tracker
from myoflow.training.predictions import PredictionStore
from myoflow.training.windows import WindowStore
from myoflow.workspace.catalog import catalog_of
from myoflow.workspace.params import studies


def export_study(
    root: Path, study: str, target: Path, subject: str | None, variant: str | None, held_out: Path | None
) -> str:
    if study not in studies():
        raise MyoflowError(f"STUDY: got {study!r}. Allowed: {', '.join(studies())}.")
    catalog = catalog_of(root)

    def path(name: str) -> Path:
        return root / catalog.resolve_pattern(name)["path"]

    run_it = f"Run `kedro run --pipeline={study}` or `dvc repro` first."
    if not path(f"{study}_report").is_dir():
        raise MyoflowError(f"{study} has no result in {root}. {run_it}")
    report, store, results = (
        StoredReport(path(f"{study}_report")),
        WindowStore(path(f"{study}_windows")),
        PredictionStore(path(f"{study}_results")),
    )
    dataset = Dataset(path(f"{store.dataset['name']}_recordings"))
    if report.summary["made_from"] != [dataset.digest, store.digest, results.digest]:
        raise MyoflowError(f"The report, models and data of {study} are from different runs. {run_it}")
    export, settings = (
        Export(dataset, store, results, report.metrics["protocol"], subject, variant),
        report.summary["settings"],
    )
    origin = {
        "study": study,
        "profile": settings["profile"],
        "git_commit": git_commit(),
        "result": report.summary["key"],
    }
    bundle = export.bundle(origin, vote=settings.get("decoding", {}).get("vote", 1))
    if held_out:
        export.held_out_recording().save(held_out)
    bundle.save(target)
    facts = bundle.origin
    lines = [
        f"Wrote {target}: {study}, {facts['variant']}, subject {facts['subject']}, {len(bundle.channels)} channels "
        f"at {bundle.rate_hz:g} Hz.",
        f"On {facts['replayed_windows']} test windows ({facts['protocol']}, no vote): "
        f"{facts['offline_accuracy']:.1%} offline, {facts['live_accuracy']:.1%} live.",
    ]
    try:
        with tracker() as tracking:
            lines.append(f"MLflow model: {tracking.log_bundle(report, target, facts)}")
    except MyoflowError as error:
        logging.getLogger(__name__).warning("The bundle is written but not logged. %s", error)
    return "\n".join(lines)
