"""Every feature group with every classifier."""

from pathlib import Path

from myoflow.pipelines.baselines.settings import Study, Training
from myoflow.training.audit import audit_folds
from myoflow.training.job import HeadToHeadInputs, TrainingJob
from myoflow.training.method_jobs import classic_jobs
from myoflow.training.predictions import PredictionWriter
from myoflow.training.runner import JobRunner
from myoflow.training.settings import Execution
from myoflow.training.windows import WindowStore


def train(
    windows: WindowStore, training: Training, audit: bool, execution: Execution, checkpoints: Path
) -> PredictionWriter:
    jobs = [job for fold in windows.folds for job in classic_jobs(windows, training, fold, keeps_model=True)]
    audited = [
        job
        for fold in audit_folds(windows, audit)
        for job in classic_jobs(windows, training, fold, keeps_model=False)
        if job.variant == training.main
    ]
    with JobRunner(windows, execution, checkpoints, __name__) as runner:
        return PredictionWriter(training.main, *runner.run_together(jobs, audited))


def head_to_head_jobs(given: HeadToHeadInputs[Study]) -> list[TrainingJob]:
    """The main baseline."""
    training, windows = given.study.training, given.windows
    every = (job for fold in windows.folds for job in classic_jobs(windows, training, fold, keeps_model=False))
    return [job for job in every if job.variant == training.main]
