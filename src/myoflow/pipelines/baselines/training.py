"""Every feature group with every classifier."""

from myoflow.evaluation.splits import Fold
from myoflow.pipelines.baselines.settings import Training
from myoflow.training.classics import classic_jobs
from myoflow.training.runner import JobRunner
from myoflow.training.worker import JobOutput


def main_variant(settings: Training) -> str:
    return settings.main


def fit(runner: JobRunner, settings: Training) -> list[JobOutput]:
    return runner.run(classic_jobs(runner.store, settings, runner.store.folds, keeps_model=True))


def fit_main(runner: JobRunner, settings: Training, folds: list[Fold]) -> list[JobOutput]:
    jobs = classic_jobs(runner.store, settings, folds, keeps_model=False)
    return runner.run([job for job in jobs if job.variant == settings.main])
