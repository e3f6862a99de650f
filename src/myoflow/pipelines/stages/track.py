"""A stored report to MLflow."""

from myoflow.reporting.report import StoredReport
from myoflow.reporting.tracking import tracker


def track(report: StoredReport) -> dict[str, str]:
    with tracker() as tracking:
        tracking.log(report)
    return {"key": report.summary["key"]}
