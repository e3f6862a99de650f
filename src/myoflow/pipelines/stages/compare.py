"""The classic baselines on a study's own windows and folds."""

from pathlib import Path

from myoflow.signal.motion import Onsets
from myoflow.training.baseline_settings import Classics
from myoflow.training.fold_fits import FoldFits
from myoflow.training.method_jobs import classic_jobs
from myoflow.training.predictions import PredictionWriter
from myoflow.training.runner import JobRunner
from myoflow.training.settings import Execution
from myoflow.training.windows import WindowStore


def compare(
    windows: WindowStore,
    settings: Classics,
    execution: Execution,
    checkpoints: Path,
    onsets_per_fold: FoldFits[Onsets] | None = None,
) -> PredictionWriter:
    jobs = []
    for fold in windows.folds:
        onsets = onsets_per_fold.of("onsets", windows, fold) if onsets_per_fold else None
        jobs += classic_jobs(windows, settings, fold, keeps_model=False, onsets=onsets)
    with JobRunner(windows, execution, checkpoints, __name__) as runner:
        return PredictionWriter(jobs[0].variant, runner.run(jobs))
