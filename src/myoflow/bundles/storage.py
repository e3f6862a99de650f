"""Chains and fitted models as JSON plus named arrays, so that nothing is pickled."""

from collections.abc import Iterator
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.core.files import read_json, write_json

Arrays = dict[str, np.ndarray]
FORMAT_VERSION = 1

# Only these classes are ever built from a file. Their names and fields are part of the stored formats.
_STORABLE = {
    "methods.lda": ("Lda",),
    "methods.svm": ("Svm",),
    "methods.forest": ("Forest",),
    "methods.parts.perceptron": ("Perceptron",),
    "methods.parts.ensembles": ("Blend", "Widened"),
    "methods.parts.fitted": ("Model",),
    "training.own.models": ("OwnWeights",),
    "bundles.stream_memory": ("StreamMemory",),
    "training.weights": ("Weights",),
    "signal.chain": ("Chain",),
    "signal.covariance": ("LogCovariance",),
    "signal.denoise": ("WaveletDenoise", "WaveletShrinkage"),
    "signal.envelopes": ("Envelope",),
    "signal.features": ("ClassicFeatures",),
    "signal.filters": ("HoldGaps", "PickChannels", "Offset", "Causal", "ZeroPhase"),
    "signal.health": ("SignalProfile",),
    "signal.motion": ("Trigger", "Gate", "Onsets"),
    "signal.pca": ("TrialPca", "SharedPca"),
    "signal.scaling": ("Standardise", "MinMax", "MaxAbs", "ZeroLeadIn"),
    "signal.spectrograms": ("SpectrogramSequence", "MagnitudeSequence"),
    "signal.stand_in": ("StandIn",),
    "signal.wavelets": ("Scalogram", "LogMagnitude", "Enlarge"),
}
_MODULE_OF = {name: module for module, names in _STORABLE.items() for name in names}
_STORED_AS = {"ClassicFeatures": "Features"}  # files keep the name that a class had at first
_NAMED_NOW = {then: now for now, then in _STORED_AS.items()}


def _stored_fields(value: Any) -> Iterator[str]:
    """A field that came later is stored only 'if set', so that what does not use it is written as it always was."""
    for field in fields(value):
        when = field.metadata.get("stored", "always")
        if when == "always" or (when == "if set" and getattr(value, field.name) is not None):
            yield field.name


def encode(value: Any, arrays: Arrays) -> Any:
    """The JSON form of `value`. Its arrays are added to `arrays`."""
    if isinstance(value, np.ndarray):
        name = str(len(arrays))
        arrays[name] = np.asarray(value, order="C")
        return {"array": name}
    if isinstance(value, tuple | list):
        return [encode(item, arrays) for item in value]
    if isinstance(value, dict):
        return {"map": {key: encode(item, arrays) for key, item in value.items()}}
    if type(value).__name__ in _MODULE_OF:
        content = {name: encode(getattr(value, name), arrays) for name in _stored_fields(value)}
        return {"type": _STORED_AS.get(type(value).__name__, type(value).__name__), **content}
    return value.item() if isinstance(value, np.generic) else value


def decode(value: Any, arrays: Arrays, barred: tuple[str, ...] = ()) -> Any:
    """The inverse of `encode`. Raises KeyError on an unknown or a `barred` type."""
    if isinstance(value, list):
        return tuple(decode(item, arrays, barred) for item in value)
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return arrays[value["array"]]
    if "map" in value:
        return {key: decode(item, arrays, barred) for key, item in value["map"].items()}
    if value["type"] in barred:
        raise KeyError(value["type"])
    kind_name: str = _NAMED_NOW.get(value["type"]) or value["type"]
    kind = getattr(import_module(f"myoflow.{_MODULE_OF[kind_name]}"), kind_name)
    return kind(**{name: decode(item, arrays, barred) for name, item in value.items() if name != "type"})


def save_encoded(folder: Path, name: str, value: Any) -> None:
    """Write `value` as `name`.json, with its arrays beside it."""
    from safetensors.numpy import save

    arrays: Arrays = {}
    write_json(folder / f"{name}.json", {"version": FORMAT_VERSION, name: encode(value, arrays)})
    (folder / "arrays.safetensors").write_bytes(save(arrays))


def load_encoded(folder: Path, name: str) -> Any:
    from safetensors.numpy import load

    content = read_json(folder / f"{name}.json", FORMAT_VERSION)
    return decode(content[name], load((folder / "arrays.safetensors").read_bytes()))
