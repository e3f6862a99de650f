"""The user's own model: a torch module, or a scikit-learn estimator on windows."""

import inspect
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.training.own.code import OwnCode
from myoflow.training.weights import Weights

if TYPE_CHECKING:
    import torch

_WHAT_IS_ALLOWED = (
    "Give a torch module's class, or a function, that takes (n_channels, n_times, n_classes); or a scikit-learn "
    "classifier or regressor."
)


def is_estimator(thing: object) -> bool:
    return hasattr(thing, "fit") and hasattr(thing, "predict")


def is_module(thing: object) -> bool:
    """Without importing torch, which an estimator does not need."""
    return any(kind.__module__ == "torch.nn.modules.module" for kind in type(thing).__mro__)


def _takes_a_shape(factory: Any, options: dict[str, Any]) -> bool:
    parameters = inspect.signature(factory).parameters.values()
    return any(p.name not in options and p.default is p.empty and p.kind is not p.VAR_KEYWORD for p in parameters) or (
        len({"n_channels", "n_times", "n_classes", "n_targets"} & {p.name for p in parameters}) >= 3
    )


def made(code: OwnCode, shape: tuple[int, ...], n_classes: int, options: dict[str, Any]) -> Any:
    """A new module or estimator for windows of `shape`, (n_channels, n_times)."""
    thing: Any = code.load()
    if is_module(thing) or not (callable(thing) or is_estimator(thing)):
        raise code.fault(f"{code.name} is a {type(thing).__name__} object. {_WHAT_IS_ALLOWED}")
    if is_estimator(thing) and not isinstance(thing, type):
        from sklearn.base import clone

        with code.blamed("copying it with its options"):
            return clone(thing).set_params(**options)
    is_a_module_class = isinstance(thing, type) and hasattr(thing, "forward")
    arguments = (*shape, n_classes) if is_a_module_class or _takes_a_shape(thing, options) else ()
    shown = ", ".join([*map(str, arguments), *(f"{key}={value!r}" for key, value in options.items())])
    with code.blamed(f"{code.name}({shown})"):
        model = thing(*arguments, **options)
    if not (is_module(model) or is_estimator(model)):
        raise code.fault(f"{code.name} gave a {type(model).__name__}. {_WHAT_IS_ALLOWED}", returned_by=thing)
    return model


@dataclass(frozen=True)
class OwnWeights(Weights):
    """`architecture` is 'file:object'. The code itself is never stored, and runs only in a workspace that is given."""

    digest: str = ""  # of that code
    root: Path | None = field(default=None, metadata={"is_stored": False})

    @property
    def code(self) -> OwnCode:
        if self.root is None:
            raise MyoflowError(f"The architecture {self.architecture!r} is not one of myoflow.models.")
        file, _, name = self.architecture.rpartition(":")
        return OwnCode(file, name, self.digest, self.root.resolve())

    def within(self, workspace: Path) -> Self:
        return replace(self, root=workspace)

    def blamed(self, doing: str) -> AbstractContextManager[None]:
        return self.code.blamed(doing)

    def unlike_its_onnx(self, gap: float) -> MyoflowError:
        return self.code.fault(
            f"its export differs from it by {gap:.2g} in probability. Export follows one window through `forward`, so "
            "keep to torch's operations there: no NumPy, no `.item()`, and no `if` on the signal's values.",
            returned_by=self.built().forward,
        )

    def refuse_if_random(self, inputs: np.ndarray) -> None:
        """On inputs (n_windows, n_channels, n_times)."""
        import torch

        from myoflow.training.own.randomness import refuse_if_random

        refuse_if_random(self.code, self.module(), torch.tensor(inputs))

    def built(self) -> "torch.nn.Module":
        import torch

        network = made(self.code, self.shape, self.n_classes, self.options)
        if any(map(torch.nn.parameter.is_lazy, network.parameters())):
            with self.blamed(f"a batch of shape {(2, *self.shape)}"), torch.no_grad():
                network.eval()(torch.zeros(2, *self.shape))
        return network.train()

    def outputs(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_channels, n_times) to scores (n_windows, n_classes)."""
        with self.blamed(f"a batch of shape {inputs.shape}"):
            return super().outputs(inputs)


@dataclass(frozen=True)
class OwnEstimator:
    """A fitted estimator. Only a pickle could store it, so it lasts as long as its job."""

    estimator: Any
    code: OwnCode
    n_classes: int
    n_parameters = 0  # unknown

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, n_channels, n_times) to (n_windows, n_classes). `predict` has the last word."""
        doing, shares = f"on X of shape {inputs.shape}", np.zeros((len(inputs), self.n_classes))
        with self.code.blamed(f"predict {doing}"):
            decided = np.asarray(self.estimator.predict(inputs))
        if decided.shape != (len(inputs),) or not np.isin(decided, np.arange(self.n_classes)).all():
            raise self.code.fault(
                f"predict gave an array of shape {decided.shape}, with values such as {decided.ravel()[:1]}, {doing}. "
                f"It must give one of fit's labels, 0 to {self.n_classes - 1}, for each window.",
                returned_by=self.estimator.predict,
            )
        shares[np.arange(len(inputs)), decided.astype(int)] = 1
        if not (hasattr(self.estimator, "predict_proba") and hasattr(self.estimator, "classes_")):
            return shares
        graded = np.zeros_like(shares)
        with self.code.blamed(f"predict_proba {doing}"):
            graded[:, np.asarray(self.estimator.classes_, int)] = self.estimator.predict_proba(inputs)
        return np.where((graded.argmax(axis=1) == decided)[:, None] & np.isfinite(graded).all(), graded, shares)
