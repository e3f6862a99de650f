"""For `head_to_head`: the user's model, tried out before the first fold trains."""

from myoflow.pipelines.custom.settings import Study
from myoflow.pipelines.custom.training import check, learner_of, own_job
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob


def job(contest: Contest[Study]) -> TrainingJob:
    windows, study = contest.windows, contest.study
    if contest.fold is windows.folds[0]:
        check(windows, study.model, contest.workspace_folder, study.training)
    return own_job(windows, learner_of(windows, study.model, study.training, contest.workspace_folder), contest.fold)
