"""The learner for the classic classifiers, and the jobs that pair them with the feature groups."""

from dataclasses import dataclass

from myoflow.evaluation.splits import Fold
from myoflow.methods.forest import Forest
from myoflow.methods.lda import Lda
from myoflow.methods.parts.fitted import Classifier
from myoflow.methods.svm import Svm
from myoflow.signal.chain import Step
from myoflow.signal.features import ClassicFeatures
from myoflow.signal.motion import Onsets
from myoflow.signal.scaling import Standardise
from myoflow.training.job import FoldData, Learner, TrainingJob
from myoflow.training.settings import Classics
from myoflow.training.windows import View, WindowStore

LDA_SHRINKAGE = 1e-4  # only enough to survive redundant features


@dataclass(frozen=True)
class Classic(Learner):
    kind: str
    trees: int
    max_train_windows: int | None
    seed: int

    def fit(self, data: FoldData) -> Classifier:
        # LDA is cheap enough to take every window.
        rows, shifts = data.train_examples(None if self.kind == "lda" else self.max_train_windows)
        inputs, labels = data.inputs(rows, shifts), data.labels[rows]
        scaler = Standardise().fitted([inputs])
        data.add_step(scaler)
        if self.kind == "lda":
            return Lda.fit(scaler(inputs), labels, data.n_classes, LDA_SHRINKAGE)
        if self.kind == "svm":
            return Svm.fit(scaler(inputs), labels, data.n_classes)
        return Forest.fit(scaler(inputs), labels, data.n_classes, self.trees, self.seed)


def _view_and_steps(windows: WindowStore, group: str, wamp_threshold: float | str) -> tuple[View, tuple[Step, ...]]:
    """A group that is not stored as it is wanted is computed from the signal."""
    wanted = ClassicFeatures.named(group, windows.rate_hz, wamp_threshold)
    if group in windows.views and ("WAMP" not in wanted.names or windows.views[group].chain.steps == (wanted,)):
        return windows.views[group], ()
    return windows.signal, (wanted,)


def classic_jobs(
    windows: WindowStore, settings: Classics, fold: Fold, *, keeps_model: bool, onsets: Onsets | None = None
) -> list[TrainingJob]:
    """Every group with every classifier."""
    return [
        TrainingJob(
            f"{group}_{kind}",
            fold,
            Classic(kind, settings.trees, settings.max_train_windows, settings.seed),
            *_view_and_steps(windows, group, settings.wamp_threshold),
            onsets=onsets,
            keeps_model=keeps_model and fold.number == 0,
        )
        for group in dict.fromkeys(settings.groups)
        for kind in dict.fromkeys(settings.classifiers)
    ]
