"""The methods that `myoflow train` offers, with the settings of the package's own params.yaml."""

from dataclasses import dataclass, replace
from itertools import product
from typing import get_args

from myoflow.core.errors import MyoflowError
from myoflow.datasets.detector import Labelling
from myoflow.evaluation.splits import Fold
from myoflow.training.classics import classic_jobs
from myoflow.training.job import TrainingJob
from myoflow.training.params_file import package_default
from myoflow.training.robust import robust_job
from myoflow.training.settings import Classics, FeatureGroup, RobustRecipe
from myoflow.training.windows import WindowStore
from myoflow.windowing.settings import Windowing

METHODS = ("robust", *map("_".join, product(get_args(FeatureGroup), ("lda", "svm", "forest"))))
STEP_MS = 50.0


@dataclass(frozen=True)
class Method:
    name: str
    labelling: Labelling
    windowing: Windowing
    training: RobustRecipe | Classics

    @classmethod
    def named(cls, name: str) -> "Method":
        if name not in METHODS:
            raise MyoflowError(
                f"method: got {name!r}. Allowed: robust, or a baseline such as htd_lda: one of "
                f"{', '.join(get_args(FeatureGroup))}, with _lda, _svm or _forest. The papers' networks train in a "
                "workspace."
            )
        study = "robust" if name == "robust" else "baselines"
        everything = dict.fromkeys(("subjects", "sessions", "last_repetition", "folds_run"))
        windowing = package_default(Windowing, f"{study}.features").model_copy(
            update={**everything, "step_ms": STEP_MS}
        )
        labelling = package_default(Labelling, "labelling")
        if name == "robust":
            return cls(name, labelling, windowing, package_default(RobustRecipe, "robust.training"))
        group, classifier = name.split("_")
        classics = package_default(Classics, "baselines.training")
        return cls(
            name, labelling, windowing, classics.model_copy(update={"groups": [group], "classifiers": [classifier]})
        )

    def on_fewer_windows(self, most: int) -> "Method":
        most = min(most, self.training.max_train_windows or most)
        return replace(self, training=self.training.model_copy(update={"max_train_windows": most}))

    def job(self, store: WindowStore, fold: Fold) -> TrainingJob:
        if isinstance(self.training, RobustRecipe):
            return robust_job(store, self.training, fold)
        return classic_jobs(store, self.training, fold, keeps_model=True)[0]
