"""One network per kernel size and subject."""

from myoflow.evaluation.splits import Fold
from myoflow.pipelines.noraxon_vgg.settings import Training
from myoflow.signal.scaling import MaxAbs
from myoflow.training.jobs import Outcome
from myoflow.training.networks import Network
from myoflow.training.runner import Runner
from myoflow.training.task import Job


def _variant(kernel: int) -> str:
    return f"vgg_{kernel}x{kernel}"


def main_variant(settings: Training) -> str:
    return _variant(settings.main_kernel)


def _jobs(settings: Training, kernel: int, folds: list[Fold]) -> list[Job]:
    network = Network(
        "myoflow.models.vgg:Vgg", settings, {"kernel": kernel, "dense": settings.dense}, jitter=settings.jitter()
    )
    steps = (MaxAbs(settings.scale_percentile),)
    return [Job(_variant(kernel), f, network, steps=steps, keeps_model=f.number == 0, cost=kernel) for f in folds]


def fit(runner: Runner, settings: Training) -> list[Outcome]:
    return runner.run(
        [job for k in dict.fromkeys(settings.kernels) for job in _jobs(settings, k, runner.prepared.folds)]
    )


def fit_main(runner: Runner, settings: Training, folds: list[Fold]) -> list[Outcome]:
    return runner.run(_jobs(settings, settings.main_kernel, folds))
