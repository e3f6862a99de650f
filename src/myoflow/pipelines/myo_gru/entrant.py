"""For `head_to_head`: the GRU reads the window before each decision time, and waits for no onset."""

from myoflow.pipelines.myo_gru.settings import Study
from myoflow.pipelines.myo_gru.training import gru_job
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob


def jobs(contest: Contest[Study]) -> list[TrainingJob]:
    window_ms = contest.study.features.window_ms
    within = {"sequence_ms": window_ms, "onset_jitter_ms": 0, "horizons_ms": [window_ms]}
    training = contest.study.training.model_copy(update=within)
    return [gru_job(contest.windows, None, training, fold) for fold in contest.windows.folds]
