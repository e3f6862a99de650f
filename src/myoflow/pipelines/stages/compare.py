"""The classic baselines on a study's own windows and folds."""

from pathlib import Path

from myoflow.training.classics import classic_jobs
from myoflow.training.predictions import PredictionWriter
from myoflow.training.runner import JobRunner
from myoflow.training.settings import Classics, Execution
from myoflow.training.windows import WindowStore


def compare(store: WindowStore, settings: Classics, execution: Execution, checkpoints: Path) -> PredictionWriter:
    jobs = classic_jobs(store, settings, store.folds, keeps_model=False)
    with JobRunner(store, execution, checkpoints, __name__) as runner:
        return PredictionWriter(jobs[0].variant, runner.run(jobs))
