"""For `head_to_head`: the main LSTM, from scratch."""

from dataclasses import replace

from myoflow.pipelines.armband_lstm.settings import MAIN, Study
from myoflow.pipelines.armband_lstm.training import from_scratch
from myoflow.signal.envelopes import Envelope
from myoflow.signal.windows import samples
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob


def job(contest: Contest[Study]) -> TrainingJob:
    study, windows = contest.study, contest.windows
    plain = from_scratch(MAIN, windows.signal, contest.fold, study.training)
    return replace(plain, steps=(Envelope(samples(study.features.smoothing_ms, windows.rate_hz)), *plain.steps))
