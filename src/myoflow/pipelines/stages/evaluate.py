"""Stored predictions to a report."""

from types import ModuleType
from typing import Any

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.reporting.evidence import Evidence
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report
from myoflow.training.prepared import Prepared
from myoflow.training.results import Results


def evaluate(
    settings: Any,
    dataset: Dataset,
    motion: pd.DataFrame,
    prepared: Prepared,
    results: Results,
    baselines: Results | None = None,
    *,
    study: ModuleType,
) -> Report:
    evidence = Evidence(settings, dataset, motion, prepared, results, baselines)
    return study_report(study.__name__.split(".")[-2], evidence, study.findings(evidence))
