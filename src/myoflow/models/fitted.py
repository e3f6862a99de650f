"""A fitted model: preprocessing, classifier, and when to ask it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from myoflow.core.files import read_json, write_json
from myoflow.models.storage import Arrays, decode, encode
from myoflow.signal.chain import Chain
from myoflow.signal.motion import Gate, Trigger

FORMAT_VERSION = 1


class Classifier(Protocol):
    @property
    def n_parameters(self) -> int: ...

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Shape (n_windows, n_classes)."""


def softmax(scores: np.ndarray) -> np.ndarray:
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class Model:
    chain: Chain
    classifier: Classifier
    trigger: Trigger | None = None  # decide once, a window after each onset
    gate: Gate | None = None  # call a static window rest

    def save(self, folder: Path) -> None:
        from safetensors.numpy import save

        arrays: Arrays = {}
        write_json(folder / "model.json", {"version": FORMAT_VERSION, "model": encode(self, arrays)})
        (folder / "arrays.safetensors").write_bytes(save(arrays))

    @classmethod
    def load(cls, folder: Path) -> "Model":
        from safetensors.numpy import load_file

        content = read_json(folder / "model.json", FORMAT_VERSION)
        return decode(content["model"], load_file(folder / "arrays.safetensors"))
