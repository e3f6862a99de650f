"""One network per kernel size and subject."""

from myoflow.evaluation.splits import Fold
from myoflow.pipelines.noraxon_vgg.settings import Training
from myoflow.signal.scaling import MaxAbs
from myoflow.training.fold_data import TrainingJob
from myoflow.training.networks import Network
from myoflow.training.runner import JobRunner
from myoflow.training.worker import JobOutput


def _variant(kernel: int) -> str:
    return f"vgg_{kernel}x{kernel}"


def main_variant(settings: Training) -> str:
    return _variant(settings.main_kernel)


def _jobs(settings: Training, kernel: int, folds: list[Fold]) -> list[TrainingJob]:
    network = Network(
        "myoflow.models.vgg:Vgg", settings, {"kernel": kernel, "dense": settings.dense}, jitter=settings.jitter()
    )
    steps = (MaxAbs(settings.scale_percentile),)
    return [
        TrainingJob(_variant(kernel), f, network, steps=steps, keeps_model=f.number == 0, cost=kernel) for f in folds
    ]


def fit(runner: JobRunner, settings: Training) -> list[JobOutput]:
    return runner.run([job for k in dict.fromkeys(settings.kernels) for job in _jobs(settings, k, runner.store.folds)])


def fit_main(runner: JobRunner, settings: Training, folds: list[Fold]) -> list[JobOutput]:
    return runner.run(_jobs(settings, settings.main_kernel, folds))
