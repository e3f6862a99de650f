"""Search the settings on validation data, train on steady actions, then transfer to whole sequences."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from myoflow.evaluation.splits import Fold
from myoflow.pipelines.composite_convlstm.settings import Training
from myoflow.signal.scaling import Standardise
from myoflow.training.audit import audit_folds
from myoflow.training.job import SearchTrial, TrainingJob
from myoflow.training.networks import Network
from myoflow.training.predictions import PredictionWriter
from myoflow.training.runner import JobRunner
from myoflow.training.settings import Execution
from myoflow.training.views import ViewStore
from myoflow.training.windows import View, WindowStore
from myoflow.training.worker import JobOutput

_TRIALS_AT_ONCE = 2  # fixed, so that the search does not depend on the number of workers
_TRANSFER_RATE = 0.3  # of the learning rate


def _job(variant: str, fold: Fold, settings: Training, view: View, **more: Any) -> TrainingJob:
    options = {
        "image": (settings.bands, settings.frames),
        "widths": settings.convlstm,
        "dense": settings.dense,
        "dropout": settings.dropout,
    }
    network = Network("myoflow.models.convlstm:ConvLstm", settings, options)
    return TrainingJob(variant, fold, network, view, (Standardise(),), gated=True, cost=settings.epochs, **more)


def _steady(runner: JobRunner, fold: Fold) -> Fold:
    is_steady = runner.store.index["is_steady"].to_numpy()
    return replace(fold, train=fold.train[is_steady[fold.train]])


def _search(runner: JobRunner, view: View, settings: Training, fold: Fold) -> tuple[Training, list[JobOutput]]:
    """The settings that do best on the fold's validation part. The configured ones are the first trial."""
    import optuna

    if not settings.search_trials:
        return settings, []
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    search = optuna.create_study(
        direction="maximize", sampler=optuna.samplers.TPESampler(n_startup_trials=2, seed=settings.seed)
    )
    search.enqueue_trial({"learning_rate": settings.learning_rate, "dropout": settings.dropout})
    space = {
        "learning_rate": optuna.distributions.FloatDistribution(
            settings.learning_rate / 4, settings.learning_rate * 4, log=True
        ),
        "dropout": optuna.distributions.FloatDistribution(0, max(0.5, settings.dropout)),
    }
    outputs: list[JobOutput] = []
    while (left := settings.search_trials - len(outputs)) > 0:
        trials = [search.ask(dict(space)) for _ in range(min(left, _TRIALS_AT_ONCE))]
        jobs = [
            _job(
                f"trial{trial.number + 1}",
                _steady(runner, fold),
                settings.model_copy(update={**trial.params, "epochs": settings.search_epochs}),
                view,
                parts=("validation",),
                keeps_model=False,
                search=SearchTrial(trial.number + 1, **trial.params),
            )
            for trial in trials
        ]
        for trial, output in zip(trials, runner.run(jobs), strict=True):
            predictions = output.predictions()
            search.tell(trial, float((predictions["truth"] == predictions["predicted"]).mean()))
            outputs.append(output)
    return settings.model_copy(update=search.best_params), outputs


def _fit(
    runner: JobRunner, denoised: View, settings: Training, folds: list[Fold], plain: View | None = None
) -> list[JobOutput]:
    """With the `plain` view, the ablations are trained too."""
    # One search serves a fold number of all subjects. It sees the first subject's training and validation only.
    best: dict[tuple[str, int], Training] = {}
    outputs, jobs, transfers = [], [], []
    views = {"": denoised, "_no_denoising": plain} if plain else {"": denoised}
    for fold in folds:
        key = (fold.protocol, fold.number)
        if key not in best:
            best[key], trials = _search(runner, denoised, settings, fold) if len(fold.validation) else (settings, [])
            outputs += trials
        tuning = best[key].model_copy(
            update={
                "epochs": settings.transfer_epochs,
                "learning_rate": _TRANSFER_RATE * best[key].learning_rate,
            }
        )
        jobs += [_job(f"single{suffix}", _steady(runner, fold), best[key], view) for suffix, view in views.items()]
        transfers += [_job(f"transfer{suffix}", fold, tuning, view) for suffix, view in views.items()]
    singles = runner.run(jobs)
    jobs = [replace(job, start_from=single.folder) for job, single in zip(transfers, singles, strict=True)]
    if plain:
        jobs += [_job("no_transfer", fold, best[fold.protocol, fold.number], denoised) for fold in folds]
    return outputs + singles + runner.run(jobs)


def train(
    windows: WindowStore,
    spectrograms: ViewStore,
    training: Training,
    audit: bool,
    execution: Execution,
    checkpoints: Path,
) -> PredictionWriter:
    denoised, plain = spectrograms.of("denoised", windows), spectrograms.of("plain", windows)
    with JobRunner(windows, execution, checkpoints, __name__) as runner:
        outputs = _fit(runner, denoised, training, windows.folds, plain)
        return PredictionWriter("transfer", outputs, _fit(runner, denoised, training, audit_folds(windows, audit)))
