"""What the stages keep of fitted things: as in a bundle, and torch weights too, which name code to import."""

from importlib import import_module
from pathlib import Path
from typing import Any

from myoflow.bundles.storage import Arrays, decode, encode
from myoflow.core.files import read_json, write_json
from myoflow.methods.parts.fitted import Model

FORMAT_VERSION = 1
# Named and not imported, so that a stage depends only on what it uses.
_WEIGHTS = {"Weights": "training.weights", "OwnWeights": "training.own.models"}


def _weights() -> dict[str, type]:
    return {name: getattr(import_module(f"myoflow.{module}"), name) for name, module in _WEIGHTS.items()}


def save_encoded(folder: Path, name: str, value: Any) -> None:
    """Write `value` as `name`.json, with its arrays beside it."""
    from safetensors.numpy import save

    arrays: Arrays = {}
    write_json(folder / f"{name}.json", {"version": FORMAT_VERSION, name: encode(value, arrays, _weights())})
    (folder / "arrays.safetensors").write_bytes(save(arrays))


def load_encoded(folder: Path, name: str) -> Any:
    from safetensors.numpy import load

    content = read_json(folder / f"{name}.json", FORMAT_VERSION)
    return decode(content[name], load((folder / "arrays.safetensors").read_bytes()), _weights())


def save_model(model: Model, folder: Path) -> None:
    save_encoded(folder, "model", model)


def load_model(folder: Path) -> Model:
    return load_encoded(folder, "model")
