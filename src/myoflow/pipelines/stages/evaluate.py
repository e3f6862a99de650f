"""The report of a study without a paper: the common one, with a table over the protocols."""

from typing import Any

from myoflow.reporting.inputs import ReportInputs
from myoflow.reporting.protocols import across_protocols
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report


def evaluate(**stored: Any) -> Report:
    inputs: ReportInputs = ReportInputs(**stored)
    return study_report(inputs, across_protocols(inputs))
