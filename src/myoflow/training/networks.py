"""The learner for any torch architecture."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from myoflow.models.fitted import Classifier
from myoflow.models.weights import Weights, build
from myoflow.signal.augment import Jitter
from myoflow.signal.windows import thin
from myoflow.training.fold_data import FoldData
from myoflow.training.job import Learner
from myoflow.training.settings import Recipe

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

    def examples(self, data: FoldData) -> "Examples":
        from myoflow.training.loop import Examples

        rows, shifts = data.train_examples(self.recipe.max_train_windows)
        inputs, labels, jitter = data.inputs(rows, shifts), data.labels[rows], self.jitter
        if jitter is None:
            return Examples.of(inputs, labels)
        return Examples(len(rows), lambda positions, random: (jitter(inputs[positions], random), labels[positions]))

    def fit(self, data: FoldData) -> Weights:
        from myoflow.training.loop import Examples

        rows = thin(data.job.fold.validation, _VALIDATION_WINDOWS)
        validation = Examples.of(data.inputs(rows), data.labels[rows]) if len(rows) else None
        return self.train(data, self.examples(data), validation)

    def train(self, data: FoldData, examples: "Examples", validation: "Examples | None" = None) -> Weights:
        import torch

        from myoflow.training.loop import Trainer

        # One thread per job: results then do not depend on the number of cores, and jobs share them better.
        torch.set_num_threads(1)
        torch.manual_seed(self.recipe.seed)
        shape = data.inputs(data.job.fold.train[:1]).shape[1:]
        earlier = data.earlier.classifier if data.earlier else None
        network: Any = (
            earlier.module()
            if isinstance(earlier, Weights)
            else build(self.architecture, shape, data.n_classes, self.options)
        )
        if self.pretrained:
            network.load_pretrained(self.pretrained)
        trainer = Trainer(network, self.recipe)
        data.history = trainer.fit(
            examples, validation, data.folder / "epoch.safetensors", data.checkpoint_seconds, data.report
        )
        state = {name: tensor.cpu().contiguous().numpy() for name, tensor in network.state_dict().items()}
        return Weights(
            self.architecture,
            shape,
            data.n_classes,
            self.options,
            state,
            sum(p.numel() for p in trainer.parameters),
        )


@dataclass(frozen=True)
class Unchanged(Learner):
    """The model of the job's `start_from`, to be scored on other windows."""

    def fit(self, data: FoldData) -> Classifier:
        assert data.earlier is not None
        return data.earlier.classifier
