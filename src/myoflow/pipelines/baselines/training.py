"""Every feature group with every classifier."""

from myoflow.evaluation.splits import Fold
from myoflow.pipelines.baselines.settings import Training
from myoflow.training.classics import classic_jobs
from myoflow.training.jobs import Outcome
from myoflow.training.runner import Runner


def main_variant(settings: Training) -> str:
    return settings.main


def fit(runner: Runner, settings: Training) -> list[Outcome]:
    return runner.run(classic_jobs(runner.prepared, settings, runner.prepared.folds, keeps_model=True))


def fit_main(runner: Runner, settings: Training, folds: list[Fold]) -> list[Outcome]:
    jobs = classic_jobs(runner.prepared, settings, folds, keeps_model=False)
    return runner.run([job for job in jobs if job.variant == settings.main])
