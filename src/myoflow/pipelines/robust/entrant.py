"""For `head_to_head`: on sliding windows, whatever `after_onset` says."""

from myoflow.pipelines.robust.settings import Study
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob
from myoflow.training.robust import robust_job


def jobs(contest: Contest[Study]) -> list[TrainingJob]:
    return [robust_job(contest.windows, contest.study.training, fold) for fold in contest.windows.folds]
