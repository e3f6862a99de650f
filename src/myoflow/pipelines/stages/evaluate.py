"""Stored predictions to a report."""

from types import ModuleType
from typing import Any

import pandas as pd

from myoflow.datasets.store import Dataset
from myoflow.reporting.inputs import ReportInputs
from myoflow.reporting.report import Report
from myoflow.reporting.study import study_report
from myoflow.training.predictions import PredictionStore
from myoflow.training.windows import WindowStore


def evaluate(
    settings: Any,
    dataset: Dataset,
    motion: pd.DataFrame,
    store: WindowStore,
    results: PredictionStore,
    baselines: PredictionStore | None = None,
    *,
    study: ModuleType,
) -> Report:
    inputs = ReportInputs(settings, dataset, motion, store, results, baselines)
    return study_report(study.__name__.split(".")[-2], inputs, study.sections(inputs))
