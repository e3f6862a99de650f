"""For `head_to_head`: the user's model, tried out before the first fold trains."""

from myoflow.pipelines.custom.settings import Study
from myoflow.pipelines.custom.training import check, learner_of, own_job
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob


def jobs(contest: Contest[Study]) -> list[TrainingJob]:
    windows, study = contest.windows, contest.study
    check(windows, study.model, contest.workspace_folder, study.training)
    learner = learner_of(windows, study.model, study.training, contest.workspace_folder)
    return [own_job(windows, learner, fold) for fold in windows.folds]
