"""Inception on both kinds of PCA, and the plain networks on the paper's."""

from dataclasses import replace
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.files import digest_file
from myoflow.evaluation.splits import Fold
from myoflow.pipelines.capgmyo_inception.pca import KINDS, PAPERS_KIND
from myoflow.pipelines.capgmyo_inception.scalograms import images_of
from myoflow.pipelines.capgmyo_inception.settings import Training
from myoflow.signal.scaling import Standardise
from myoflow.training.audit import audit_folds
from myoflow.training.job import TrainingJob
from myoflow.training.networks import Network
from myoflow.training.predictions import PredictionWriter
from myoflow.training.runner import JobRunner
from myoflow.training.settings import Execution
from myoflow.training.views import ViewStore
from myoflow.training.windows import WindowStore

_INCEPTION_COST = 25  # of an epoch, against a plain network's


def inception_of(settings: Training, home_folder: Path) -> tuple[Network, str | None]:
    """The learner, and the digest of its file of pretrained weights."""
    weights, digest = None if settings.weights == "none" else settings.weights, None
    if weights and weights != "imagenet":
        path = home_folder / weights
        if not path.is_file():
            raise MyoflowError(f"weights is {weights!r}, which is not a file. Allowed: imagenet, none or a path.")
        weights, digest = str(path.resolve()), digest_file(path)
    aided = settings.aids and weights is None
    return Network("myoflow.models.inception:Inception", settings, pretrained=weights, aided=aided), digest


def scaling_of(settings: Training) -> tuple[Standardise, ...]:
    return (Standardise(axes=(0, 3)),) if settings.aids else ()  # for each component and frequency


def train(
    windows: WindowStore,
    scalograms: ViewStore,
    training: Training,
    audit: bool,
    execution: Execution,
    checkpoints: Path,
    home_folder: Path,
) -> PredictionWriter:
    inception, weights_sha256 = inception_of(training, home_folder)

    def job(variant: str, network: Network, kind: str, fold: Fold) -> TrainingJob:
        view = images_of(scalograms, kind, windows, fold)
        return TrainingJob(
            variant, fold, network, view, scaling_of(training), keeps_model=fold.number == 0, cost=network.recipe.epochs
        )

    def inception_job(kind: str, fold: Fold) -> TrainingJob:
        plain = job(f"inception_{kind}", inception, kind, fold)
        return replace(plain, cost=_INCEPTION_COST * plain.cost, weights_sha256=weights_sha256)

    jobs = [inception_job(kind, fold) for kind in KINDS for fold in windows.folds]
    recipe = training.model_copy(update={"epochs": training.plain_epochs})
    for depth in dict.fromkeys(training.plain_depths):
        network = Network("myoflow.models.plain_cnn:PlainCnn", recipe, {"depth": depth}, aided=training.aids)
        jobs += [job(f"cnn{depth}", network, PAPERS_KIND, fold) for fold in windows.folds]
    audited = [inception_job(training.pca, fold) for fold in audit_folds(windows, audit)]
    with JobRunner(windows, execution, checkpoints, __name__) as runner:
        return PredictionWriter(f"inception_{training.pca}", *runner.run_together(jobs, audited))
