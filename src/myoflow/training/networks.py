"""The learner for any torch architecture."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from myoflow.models.fitted import Classifier, Model
from myoflow.models.weights import Weights, build
from myoflow.signal.augment import Jitter
from myoflow.signal.windows import thin
from myoflow.training.settings import Recipe
from myoflow.training.task import Learner, Task

if TYPE_CHECKING:
    from myoflow.training.loop import Examples

_VALIDATION_WINDOWS = 512  # enough for a curve


@dataclass(frozen=True)
class Network(Learner):
    architecture: str  # 'myoflow.models.module:Class'
    recipe: Recipe
    options: dict[str, Any] = field(default_factory=dict)
    pretrained: str | None = None
    jitter: Jitter | None = None

    def __post_init__(self) -> None:
        # A study's other settings have no part in this job, nor in its checkpoint's key.
        object.__setattr__(self, "recipe", Recipe(**self.recipe.model_dump(include=set(Recipe.model_fields))))

    def examples(self, task: Task) -> "Examples":
        from myoflow.training.loop import Examples

        rows, shifts = task.train_examples(self.recipe.max_train_windows)
        inputs, labels, jitter = task.inputs(rows, shifts), task.labels[rows], self.jitter
        if jitter is None:
            return Examples.of(inputs, labels)
        return Examples(len(rows), lambda positions, random: (jitter(inputs[positions], random), labels[positions]))

    def fit(self, task: Task) -> Weights:
        from myoflow.training.loop import Examples

        rows = thin(task.job.fold.validation, _VALIDATION_WINDOWS)
        validation = Examples.of(task.inputs(rows), task.labels[rows]) if len(rows) else None
        return self.train(task, self.examples(task), validation)

    def train(self, task: Task, examples: "Examples", validation: "Examples | None" = None) -> Weights:
        import torch

        from myoflow.training.loop import Trainer

        # One thread per job: results then do not depend on the number of cores, and jobs share them better.
        torch.set_num_threads(1)
        torch.manual_seed(self.recipe.seed)
        shape = task.inputs(task.job.fold.train[:1]).shape[1:]
        earlier = Model.load(task.job.start_from / "model").classifier if task.job.start_from else None
        network: Any = (
            earlier.module()
            if isinstance(earlier, Weights)
            else build(self.architecture, shape, task.n_classes, self.options)
        )
        if self.pretrained:
            network.load_pretrained(self.pretrained)
        trainer = Trainer(network, self.recipe)
        task.history = trainer.fit(
            examples, validation, task.folder / "epoch.safetensors", task.checkpoint_seconds, task.report
        )
        state = {name: tensor.cpu().contiguous().numpy() for name, tensor in network.state_dict().items()}
        return Weights(
            self.architecture,
            shape,
            task.n_classes,
            self.options,
            state,
            sum(p.numel() for p in trainer.parameters),
        )


@dataclass(frozen=True)
class Unchanged(Learner):
    """The model of the job's `start_from`, to be scored on other windows."""

    def fit(self, task: Task) -> Classifier:
        assert task.job.start_from is not None
        return Model.load(task.job.start_from / "model").classifier
