"""The one training loop. A run that resumes from its checkpoint ends exactly as an unbroken one."""

import json
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file
from torch import nn

from myoflow.core.errors import MyoflowError
from myoflow.core.files import atomic
from myoflow.models.weights import best_device
from myoflow.training.settings import Recipe

IGNORED = -100  # a step's label that adds nothing to the loss
PLATEAU_PATIENCE = 3  # epochs
History = list[dict[str, float]]


@dataclass(frozen=True)
class Examples:
    """`draw` gives the inputs and labels at some positions; labels may be one per step."""

    count: int
    draw: Callable[[np.ndarray, np.random.Generator], tuple[np.ndarray, np.ndarray]]

    @classmethod
    def of(cls, inputs: np.ndarray, labels: np.ndarray) -> "Examples":
        """From inputs (n_examples, ...) and labels (n_examples,)."""
        return cls(len(labels), lambda positions, _: (inputs[positions], labels[positions]))


def rate_factor(schedule: str, progress: float, losses: list[float]) -> float:
    """The share of the learning rate in use. It follows from the past alone, so there is no state to save."""
    if schedule == "one_cycle":
        return min(0.04 + 0.96 * progress / 0.15, (1 + math.cos(math.pi * max(0, progress - 0.15) / 0.85)) / 2)
    factor, best, stalled = 1.0, math.inf, 0
    for loss in losses if schedule == "plateau" else ():
        best, stalled = (loss, 0) if loss < 0.99 * best else (best, stalled + 1)
        if stalled > PLATEAU_PATIENCE:
            factor, stalled = factor / 2, 0
    return factor


def _has_fast_bfloat16(device: torch.device) -> bool:
    if device.type == "cpu":
        return any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16"))
    return device.type == "cuda" and torch.cuda.is_bf16_supported(including_emulation=False)


class Trainer:
    def __init__(self, network: nn.Module, recipe: Recipe) -> None:
        torch.set_flush_denormal(True)  # fading recurrent gradients are otherwise very slow
        self.device, self.recipe = best_device(), recipe
        torch.backends.cudnn.deterministic = True
        self.network = network.to(self.device)
        for layer in network.modules():
            if isinstance(layer, nn.Conv2d):
                layer.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.parameters = [parameter for parameter in network.parameters() if parameter.requires_grad]
        self.optimiser = torch.optim.AdamW(self.parameters, weight_decay=recipe.weight_decay, fused=True)
        self.history: History = []
        self._bfloat16 = recipe.mixed_precision and _has_fast_bfloat16(self.device)

    def _loss(self, inputs: np.ndarray, labels: np.ndarray) -> tuple[torch.Tensor, float]:
        """The mean loss and the accuracy on inputs (n_examples, ...), with labels (n_examples,) or one per step."""
        targets = torch.from_numpy(labels.astype(np.int64, copy=False)).to(self.device).flatten()
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self._bfloat16):
            scores = self.network(torch.from_numpy(inputs).to(self.device)).float().flatten(0, -2)
        loss = nn.functional.cross_entropy(scores, targets, label_smoothing=self.recipe.label_smoothing)
        if not math.isfinite(loss.item()):
            cause = (
                f"the inputs are finite, so training diverged. Lower `learning_rate` from {self.recipe.learning_rate:g}"
                if np.isfinite(inputs).all()
                else "the inputs hold NaN or infinity. Look for huge values on the dataset's quality page"
            )
            raise MyoflowError(f"the loss became NaN in epoch {len(self.history) + 1}: {cause}.")
        return loss, int((scores.argmax(dim=1) == targets).sum()) / int((labels != IGNORED).sum())

    def _epoch(self, examples: Examples, report: Callable[[float], None]) -> np.ndarray:
        recipe, epoch = self.recipe, len(self.history)
        random = np.random.default_rng([recipe.seed, epoch])
        torch.manual_seed(int(random.integers(2**31)))
        # Even batches, as batch normalisation cannot train on a last batch of one.
        n_batches = min(math.ceil(examples.count / recipe.batch_size), max(1, examples.count // 2))
        losses, measures = [row["loss"] for row in self.history], []
        self.network.train()
        for number, positions in enumerate(np.array_split(random.permutation(examples.count), n_batches)):
            progress = (epoch + number / n_batches) / recipe.epochs
            self.optimiser.param_groups[0]["lr"] = recipe.learning_rate * rate_factor(recipe.schedule, progress, losses)
            loss, accuracy = self._loss(*examples.draw(positions, random))
            self.optimiser.zero_grad()
            loss.backward()
            if recipe.clip_norm:
                nn.utils.clip_grad_norm_(self.parameters, recipe.clip_norm, foreach=self.device.type != "mps")
            self.optimiser.step()
            measures.append((loss.item(), accuracy))
            report(progress)
        return np.mean(measures, axis=0)

    @torch.no_grad()
    def _validate(self, examples: Examples) -> np.ndarray:
        self.network.eval()
        batches = np.array_split(np.arange(examples.count), math.ceil(examples.count / 256))
        measures = [self._loss(*examples.draw(positions, np.random.default_rng(0))) for positions in batches]
        return np.average([(loss.item(), accuracy) for loss, accuracy in measures], 0, [len(b) for b in batches])

    def _save(self, path: Path) -> None:
        tensors = {f"network/{name}": tensor for name, tensor in self.network.state_dict().items()}
        for number, state in self.optimiser.state_dict()["state"].items():
            tensors |= {f"optimiser/{number}/{name}": tensor for name, tensor in state.items()}
        plain = {name: tensor.cpu().contiguous() for name, tensor in tensors.items()}
        with atomic(path) as draft:
            try:
                save_file(plain, draft, {"history": json.dumps(self.history)})
            except SafetensorError as error:
                raise MyoflowError(f"{path} cannot be written ({error}). Free some space and run again.") from None

    def _resume(self, path: Path) -> None:
        try:
            with safe_open(path, "pt") as file:
                history = json.loads(file.metadata()["history"])
                tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        except (FileNotFoundError, SafetensorError):
            return
        self.history = history
        self.network.load_state_dict({name: tensors[f"network/{name}"] for name in self.network.state_dict()})
        for number, parameter in enumerate(self.parameters):
            if f"optimiser/{number}/step" in tensors:
                # The fused optimiser needs each moment laid out in memory as its parameter is.
                state = {
                    n: torch.empty_like(parameter).copy_(tensors[f"optimiser/{number}/{n}"])
                    for n in ("exp_avg", "exp_avg_sq")
                }
                self.optimiser.state[parameter] = {
                    **state,
                    "step": tensors[f"optimiser/{number}/step"].to(self.device, copy=True),
                }

    def fit(
        self,
        examples: Examples,
        validation: Examples | None = None,
        checkpoint: Path | None = None,
        checkpoint_seconds: float = 0,
        report: Callable[[float], None] = lambda share: None,
    ) -> History:
        """Train for the recipe's epochs. Validation only draws curves; it decides nothing."""
        if checkpoint:
            self._resume(checkpoint)
        saved = time.monotonic()
        while len(self.history) < self.recipe.epochs:
            began = time.monotonic()
            row = dict(zip(("loss", "accuracy"), self._epoch(examples, report).tolist(), strict=True))
            row |= {"epoch": len(self.history) + 1, "seconds": time.monotonic() - began}
            if validation and validation.count:
                row["validation_loss"], row["validation_accuracy"] = self._validate(validation).tolist()
            self.history.append(row)
            if checkpoint and time.monotonic() - saved >= checkpoint_seconds:
                self._save(checkpoint)
                saved = time.monotonic()
        torch.set_flush_denormal(False)
        return self.history
