"""Inception on both kinds of PCA, and the plain networks on the main kind."""

from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import digest_file
from myoflow.evaluation.splits import Fold
from myoflow.pipelines.capgmyo_inception.settings import Training
from myoflow.signal.chain import Step
from myoflow.signal.filters import carried_edge
from myoflow.signal.pca import SharedPca, TrialPca
from myoflow.signal.wavelets import Scalogram
from myoflow.training.fold_data import TrainingJob
from myoflow.training.networks import Network
from myoflow.training.runner import JobRunner
from myoflow.training.worker import JobOutput

_PCA = {"train_fold": SharedPca, "per_trial": TrialPca}


def main_variant(settings: Training) -> str:
    return f"inception_{settings.pca}"


def image_steps(settings: Training, pca: str, rate_hz: float) -> tuple[Step, ...]:
    wavelet = f"cmor{settings.wavelet_bandwidth:f}-{settings.wavelet_centre:f}"
    highest = carried_edge(settings.highest_hz, rate_hz)
    if settings.lowest_hz >= highest:
        raise MyoflowError(f"lowest_hz is {settings.lowest_hz:g}, and the band ends at {highest:g} Hz. Lower it.")
    return _PCA[pca](settings.variance), Scalogram(rate_hz, settings.lowest_hz, highest, settings.image_px, wavelet)


def _inception(runner: JobRunner, settings: Training, pca: str, folds: list[Fold]) -> list[TrainingJob]:
    weights, info = None if settings.weights == "none" else settings.weights, {}
    if weights and weights != "imagenet":
        if not Path(weights).is_file():
            raise MyoflowError(f"weights is {weights!r}, which is not a file. Allowed: imagenet, none or a path.")
        weights, info = str(Path(weights).resolve()), {"weights_sha256": digest_file(Path(weights))}
    network = Network("myoflow.models.inception:Inception", settings, pretrained=weights)
    steps = image_steps(settings, pca, runner.store.rate_hz)
    return [
        TrainingJob(f"inception_{pca}", f, network, steps=steps, keeps_model=f.number == 0, cost=15, info=info)
        for f in folds
    ]


def fit(runner: JobRunner, settings: Training) -> list[JobOutput]:
    folds, steps = runner.store.folds, image_steps(settings, settings.pca, runner.store.rate_hz)
    jobs = [job for pca in _PCA for job in _inception(runner, settings, pca, folds)]
    recipe = settings.model_copy(update={"epochs": settings.plain_epochs})
    for depth in dict.fromkeys(settings.plain_depths):
        network = Network("myoflow.models.plain_cnn:PlainCnn", recipe, {"depth": depth})
        jobs += [TrainingJob(f"cnn{depth}", fold, network, steps=steps, keeps_model=fold.number == 0) for fold in folds]
    return runner.run(jobs)


def fit_main(runner: JobRunner, settings: Training, folds: list[Fold]) -> list[JobOutput]:
    return runner.run(_inception(runner, settings, settings.pca, folds))
