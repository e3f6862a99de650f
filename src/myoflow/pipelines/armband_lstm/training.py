"""Six models on the shuffled split; then the candidates, trained further where there is data, on unseen sessions."""

import pandas as pd

from myoflow.evaluation.splits import Fold, ShuffledWindows
from myoflow.pipelines.armband_lstm.candidates import candidates, first_phase
from myoflow.pipelines.armband_lstm.settings import MAIN, MODELS, Training
from myoflow.signal.scaling import MinMax
from myoflow.training.fold_data import TrainingJob
from myoflow.training.networks import Network, Unchanged
from myoflow.training.runner import JobRunner
from myoflow.training.worker import JobOutput


def main_variant(settings: Training) -> str:
    return MAIN


def _network(variant: str, recipe: Training) -> Network:
    units, dense = MODELS[variant]
    return Network("myoflow.models.lstm:DenseLstm", recipe, {"units": units, "dense": dense})


def _from_scratch(variant: str, fold: Fold, settings: Training, parts: tuple[str, ...]) -> TrainingJob:
    return TrainingJob(variant, fold, _network(variant, settings), "envelope", (MinMax(settings.scaling),), parts=parts)


def fit(runner: JobRunner, settings: Training) -> list[JobOutput]:
    shuffled = [fold for fold in runner.store.folds if fold.protocol == ShuffledWindows.name]
    # The paper's validation side is this split's test side, and it is also drawn as a curve.
    watched = [Fold(f.protocol, f.subject, f.number, f.train, f.test, validation=f.test) for f in shuffled]
    first = runner.run(
        [_from_scratch(variant, fold, settings, ("train", "test")) for variant in MODELS for fold in watched]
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
            jobs.append(TrainingJob(variant, fold, learner, "envelope", start_from=earlier.folder))
    return first + runner.run(jobs)


def fit_main(runner: JobRunner, settings: Training, folds: list[Fold]) -> list[JobOutput]:
    return runner.run([_from_scratch(MAIN, fold, settings, ("test",)) for fold in folds])
