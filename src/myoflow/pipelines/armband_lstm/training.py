"""Six models on the shuffled split; then the candidates, trained further where there is data, on unseen sessions."""

from pathlib import Path

import pandas as pd

from myoflow.evaluation.splits import Fold, ShuffledWindows
from myoflow.pipelines.armband_lstm.candidates import candidates, first_phase
from myoflow.pipelines.armband_lstm.settings import MAIN, MODELS, Training
from myoflow.signal.scaling import MinMax
from myoflow.training.audit import audit_folds
from myoflow.training.job import TrainingJob
from myoflow.training.networks import Network, Unchanged
from myoflow.training.predictions import PredictionWriter
from myoflow.training.runner import JobRunner
from myoflow.training.settings import Execution
from myoflow.training.views import ViewStore
from myoflow.training.windows import View, WindowStore
from myoflow.training.worker import JobOutput


def _network(variant: str, recipe: Training) -> Network:
    units, dense = MODELS[variant]
    return Network("myoflow.models.lstm:DenseLstm", recipe, {"units": units, "dense": dense})


def from_scratch(
    variant: str, envelope: View, fold: Fold, settings: Training, parts: tuple[str, ...] = ("test",)
) -> TrainingJob:
    return TrainingJob(variant, fold, _network(variant, settings), envelope, (MinMax(settings.scaling),), parts=parts)


def _both_phases(runner: JobRunner, envelope: View, settings: Training) -> list[JobOutput]:
    shuffled = [fold for fold in runner.store.folds if fold.protocol == ShuffledWindows.name]
    # The paper's validation side is this split's test side, and it is also drawn as a curve.
    watched = [Fold(f.protocol, f.subject, f.number, f.train, f.test, validation=f.test) for f in shuffled]
    first = runner.run(
        [from_scratch(variant, envelope, fold, settings, ("train", "test")) for variant in MODELS for fold in watched]
    )
    scores = first_phase(pd.concat([output.predictions().assign(variant=output.job.variant) for output in first]))
    carried, further = (
        {MAIN, *candidates(scores, settings)[0]},
        settings.model_copy(update={"epochs": settings.further_epochs}),
    )
    unseen = {fold.subject: fold for fold in runner.store.folds if fold.protocol != ShuffledWindows.name}
    jobs = []
    for earlier in first:
        variant, fold = earlier.job.variant, unseen.get(earlier.job.fold.subject)
        if variant in carried and fold:
            learner = _network(variant, further) if len(fold.train) > len(earlier.job.fold.train) else Unchanged()
            jobs.append(TrainingJob(variant, fold, learner, envelope, start_from=earlier.folder))
    return first + runner.run(jobs)


def train(
    windows: WindowStore, envelopes: ViewStore, training: Training, audit: bool, execution: Execution, checkpoints: Path
) -> PredictionWriter:
    envelope = envelopes.of("envelope", windows)
    audited = [from_scratch(MAIN, envelope, fold, training) for fold in audit_folds(windows, audit)]
    with JobRunner(windows, execution, checkpoints, __name__) as runner:
        return PredictionWriter(MAIN, _both_phases(runner, envelope, training), runner.run(audited))
