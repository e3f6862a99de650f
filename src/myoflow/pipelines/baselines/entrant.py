"""For `head_to_head`: the main baseline."""

from myoflow.pipelines.baselines.settings import Study
from myoflow.training.classics import classic_jobs
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob


def job(contest: Contest[Study]) -> TrainingJob:
    training = contest.study.training
    jobs = classic_jobs(contest.windows, training, contest.fold, keeps_model=False)
    return next(job for job in jobs if job.variant == training.main)
