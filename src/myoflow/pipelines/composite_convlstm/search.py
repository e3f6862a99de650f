"""The Bayesian search of the learning rate and the dropout, on a fold's validation part."""

from collections.abc import Callable
from dataclasses import replace

from myoflow.pipelines.composite_convlstm.settings import Training
from myoflow.training.job import SearchTrial, TrainingJob
from myoflow.training.runner import JobRunner
from myoflow.training.worker import JobOutput

_TRIALS_AT_ONCE = 2  # of one search; fixed, so that it does not depend on the number of workers


class Search:
    """`job_for` makes a trial's job from its name and its settings. The configured ones are the first trial."""

    def __init__(self, settings: Training, job_for: Callable[[str, Training], TrainingJob]) -> None:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._settings, self._job_for = settings, job_for
        sampler = optuna.samplers.TPESampler(n_startup_trials=2, seed=settings.seed)
        self._study = optuna.create_study(direction="maximize", sampler=sampler)
        self._study.enqueue_trial({"learning_rate": settings.learning_rate, "dropout": settings.dropout})

    def ask(self) -> TrainingJob:
        settings, trial = self._settings, self._study.ask()
        trial.suggest_float("learning_rate", settings.learning_rate / 4, settings.learning_rate * 4, log=True)
        trial.suggest_float("dropout", 0, max(0.5, settings.dropout))
        limits = filter(None, (settings.search_windows, settings.max_train_windows))
        shorter = {"epochs": settings.search_epochs, "max_train_windows": min(limits, default=None)}
        tried = settings.model_copy(update=trial.params | shorter)
        job = self._job_for(f"trial{trial.number + 1}", tried)
        search = SearchTrial(trial.number + 1, **trial.params)
        return replace(job, parts=("validation",), keeps_model=False, search=search)

    def tell(self, output: JobOutput) -> None:
        assert output.job.search is not None
        predictions = output.predictions()
        self._study.tell(output.job.search.trial - 1, float((predictions["truth"] == predictions["predicted"]).mean()))

    def best(self) -> Training:
        return self._settings.model_copy(update=self._study.best_params)


def run_searches(runner: JobRunner, searches: list[Search], n_trials: int, cost_to_follow: float) -> list[JobOutput]:
    """They advance side by side."""
    outputs = []
    for done in range(0, n_trials if searches else 0, _TRIALS_AT_ONCE):
        count = min(_TRIALS_AT_ONCE, n_trials - done)
        askers = [search for search in searches for _ in range(count)]
        jobs = [search.ask() for search in askers]
        later_trials = len(searches) * (n_trials - done - count)
        finished = runner.run(jobs, later_trials * jobs[0].cost + cost_to_follow)
        for search, output in zip(askers, finished, strict=True):
            search.tell(output)
        outputs += finished
    return outputs
