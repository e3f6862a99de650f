"""One model to train: a variant on one fold; and what a study makes its jobs from for `head_to_head`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from myoflow.core.threads import threaded_map
from myoflow.evaluation.splits import Fold
from myoflow.methods.parts.fitted import Classifier
from myoflow.signal.chain import Step
from myoflow.signal.motion import Onsets
from myoflow.training.study_settings import StudySettings
from myoflow.training.windows import View, WindowStore

if TYPE_CHECKING:
    from myoflow.training.fold_data import FoldData
S = TypeVar("S", bound=StudySettings, covariant=True)


class Learner:
    """Fits a classifier. Subclasses are dataclasses of settings, which identify their checkpoints."""

    uses_torch: ClassVar[bool] = False

    def fit(self, data: "FoldData") -> Classifier:
        raise NotImplementedError

    def predict(self, data: "FoldData", classifier: Classifier, rows: np.ndarray) -> dict[float, np.ndarray]:
        """Probabilities (n_rows, n_classes) for rows (n_rows,), by the milliseconds of signal behind each decision."""
        window_ms = 1000 * data.chain.window / data.store.rate_hz
        return {window_ms: np.concatenate([*threaded_map(classifier.probabilities, data.batches(rows), data.threads)])}


class SearchTrial(NamedTuple):
    """The settings that one trial of a search tries."""

    trial: int  # counted from 1
    learning_rate: float
    dropout: float


@dataclass(frozen=True)
class TrainingJob:
    variant: str
    fold: Fold
    learner: Learner
    view: View
    steps: tuple[Step, ...] = ()  # follow the view's own, and are fitted on the fold's training side
    onsets: Onsets | None = None  # with these, each row's window begins at its onset
    start_from: Path | None = None  # an earlier job, whose weights and fitted steps this one continues
    gated: bool = False
    parts: tuple[str, ...] = ("test",)  # the sides to predict
    keeps_model: bool = True
    cost: float = 1.0  # its time, relative to the study's other jobs
    search: SearchTrial | None = None
    weights_sha256: str | None = None  # of a file of pretrained weights

    def after(self, *steps: Step) -> Self:
        """With these steps before its own."""
        return replace(self, steps=(*steps, *self.steps))


@dataclass(frozen=True)
class HeadToHeadInputs(Generic[S]):
    """The windows have the study's own length and causal filters. All else must be among its jobs' steps."""

    study: S
    windows: WindowStore
    workspace_folder: Path
    home_folder: Path
