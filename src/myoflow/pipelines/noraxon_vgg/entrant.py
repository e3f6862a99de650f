"""For `head_to_head`: the main kernel. The band-pass looks ahead, so it sees only the window."""

from dataclasses import replace

from myoflow.pipelines.noraxon_vgg.features import band_filter
from myoflow.pipelines.noraxon_vgg.settings import Study
from myoflow.pipelines.noraxon_vgg.training import vgg_job
from myoflow.signal.chain import WithinWindows
from myoflow.training.entrant import Contest
from myoflow.training.job import TrainingJob


def job(contest: Contest[Study]) -> TrainingJob:
    study, windows = contest.study, contest.windows
    plain = vgg_job(windows.signal, study.training, study.training.main_kernel, contest.fold)
    band = WithinWindows(band_filter(study.features, windows.rate_hz))
    return replace(plain, fold=contest.fold, steps=(band, *plain.steps))
