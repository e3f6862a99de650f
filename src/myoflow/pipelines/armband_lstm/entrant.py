"""For `head_to_head`: the main LSTM, from scratch."""

from myoflow.pipelines.armband_lstm.settings import MAIN, Study
from myoflow.pipelines.armband_lstm.training import from_scratch
from myoflow.signal.envelopes import Envelope
from myoflow.signal.windows import samples
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob


def jobs(contest: Contest[Study]) -> list[TrainingJob]:
    study, windows = contest.study, contest.windows
    envelope = Envelope(samples(study.features.smoothing_ms, windows.rate_hz))
    return [from_scratch(MAIN, windows.signal, fold, study.training).after(envelope) for fold in windows.folds]
