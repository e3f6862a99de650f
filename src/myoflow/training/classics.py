"""The jobs of the classic baselines."""

from dataclasses import replace

from myoflow.evaluation.splits import Fold
from myoflow.signal.motion import Onsets
from myoflow.training.baseline_settings import Classics
from myoflow.training.job import TrainingJob
from myoflow.training.method_jobs import method_job
from myoflow.training.windows import WindowStore


def classic_jobs(
    windows: WindowStore, settings: Classics, fold: Fold, *, keeps_model: bool, onsets: Onsets | None = None
) -> list[TrainingJob]:
    jobs = [method_job(windows, method, fold, onsets) for method in settings.chosen()]
    return jobs if keeps_model else [replace(job, keeps_model=False) for job in jobs]
