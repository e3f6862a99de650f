"""For `head_to_head`: the main baseline."""

from myoflow.pipelines.baselines.settings import Study
from myoflow.training.classics import classic_jobs
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob


def jobs(contest: Contest[Study]) -> list[TrainingJob]:
    training, windows = contest.study.training, contest.windows
    every = (job for fold in windows.folds for job in classic_jobs(windows, training, fold, keeps_model=False))
    return [job for job in every if job.variant == training.main]
