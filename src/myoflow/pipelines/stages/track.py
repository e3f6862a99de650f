"""A stored report to MLflow."""

from pathlib import Path

from myoflow.reporting.report import StoredReport
from myoflow.reporting.tracking import git_commit, tracker


def track(report: StoredReport, workspace_folder: Path, home_folder: Path) -> dict[str, str]:
    with tracker(home_folder) as tracking:
        tracking.log(report, git_commit(workspace_folder))
    return {"key": report.summary["key"]}
