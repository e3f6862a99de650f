"""The classic baselines on a study's own windows and folds."""

from pathlib import Path

from myoflow.training.classics import classic_jobs
from myoflow.training.prepared import Prepared
from myoflow.training.results import Finished
from myoflow.training.runner import Runner
from myoflow.training.settings import Classics, Execution


def compare(prepared: Prepared, settings: Classics, execution: Execution, checkpoints: Path) -> Finished:
    jobs = classic_jobs(prepared, settings, prepared.folds, keeps_model=False)
    with Runner(prepared, execution, checkpoints, __name__) as runner:
        return Finished(jobs[0].variant, runner.run(jobs))
