"""A bundle: one zip of JSON, arrays and, for a network, ONNX. Opening one runs none of its content as code."""

import hashlib
import json
import zipfile
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.files import atomic, check_version
from myoflow.core.limits import MAX_BUNDLE_BYTES
from myoflow.models.fitted import Model
from myoflow.models.storage import Arrays, decode, encode
from myoflow.signal.denoise import WaveletShrinkage
from myoflow.signal.spectrograms import MagnitudeSequence
from myoflow.signal.wavelets import Enlarge

FORMAT_VERSION = 2
_SINCE_VERSION_2 = (Enlarge, MagnitudeSequence, WaveletShrinkage)
_MANIFEST, _ARRAYS, _NETWORK = "bundle.json", "arrays.safetensors", "model.onnx"


@dataclass(frozen=True)
class OnnxNetwork:
    graph: bytes
    n_parameters: int

    @cached_property
    def _session(self) -> Any:
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        return onnxruntime.InferenceSession(self.graph, options, ["CPUExecutionProvider"])

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, ...) to (n_windows, n_classes). The graph takes one window at a time."""
        return np.concatenate([self._session.run(None, {"inputs": one[None]})[0] for one in inputs.astype(np.float32)])


@dataclass(frozen=True)
class Bundle:
    model: Model
    classes: tuple[str, ...]
    rest: str | None
    rate_hz: float
    channels: tuple[str, ...]
    unit: str
    vote: int = 1  # the defaults of the decoder's options
    gated: bool = False
    origin: dict[str, Any] = field(default_factory=dict)

    def save(self, path: Path) -> None:
        from safetensors.numpy import save

        arrays: Arrays = {}
        network = self.model.classifier if isinstance(self.model.classifier, OnnxNetwork) else None
        model = encode(replace(self.model, classifier=None) if network else self.model, arrays)  # type: ignore[arg-type]
        members = {_ARRAYS: save(arrays)} | ({_NETWORK: network.graph} if network else {})
        stages = (*self.model.chain.filters, *self.model.chain.steps)
        manifest = {
            # The lowest version that holds it, so that earlier releases open what they can.
            "version": 2 if any(isinstance(stage, _SINCE_VERSION_2) for stage in stages) else 1,
            **{name: getattr(self, name) for name in self.__dataclass_fields__ if name != "model"},
            "model": model,
            "n_parameters": self.model.classifier.n_parameters,
            "sha256": {name: hashlib.sha256(content).hexdigest() for name, content in members.items()},
        }
        with atomic(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            for name, content in {_MANIFEST: json.dumps(manifest, indent=1).encode(), **members}.items():
                archive.writestr(zipfile.ZipInfo(name), content)  # undated, so that equal bundles are equal files

    @classmethod
    def load(cls, path: Path) -> "Bundle":
        if not path.is_file():
            raise MyoflowError(f"{path} is not a file. Make a bundle with `myoflow export STUDY -o {path}`.")
        try:
            bundle = cls._read(path)
            bundle._try_out()
        except MyoflowError:
            raise
        except Exception as error:  # zip, JSON, safetensors and ONNX Runtime each fail in their own ways
            raise MyoflowError(
                f"{path} is damaged, or is not a bundle ({type(error).__name__}: {error}). Export it again."
            ) from None
        return bundle

    @classmethod
    def _read(cls, path: Path) -> "Bundle":
        from safetensors.numpy import load

        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BUNDLE_BYTES:
                raise ValueError(f"it unpacks past the limit of {MAX_BUNDLE_BYTES:,} bytes")
            manifest = json.loads(archive.read(_MANIFEST))
            check_version(path, manifest.pop("version"), FORMAT_VERSION)
            digests = manifest.pop("sha256")
            members = {name: archive.read(name) for name in digests}
        for name, content in members.items():
            if hashlib.sha256(content).hexdigest() != digests[name]:
                raise ValueError(f"the checksum of {name} does not match")
        # Torch weights name a class to import, which a bundle may not do.
        model, n_parameters = (
            decode(manifest.pop("model"), load(members[_ARRAYS]), barred=("Weights",)),
            manifest.pop("n_parameters"),
        )
        if _NETWORK in members:
            model = replace(model, classifier=OnnxNetwork(members[_NETWORK], n_parameters))
        return cls(
            model,
            **{**manifest, "classes": tuple(manifest["classes"]), "channels": tuple(manifest["channels"])},
        )

    def _try_out(self) -> None:
        """One decision finds parts that do not fit together, and makes the first real one as quick as the rest."""
        chain = self.model.chain
        if not (
            self.rate_hz > 0 and chain.hop >= 1 and self.vote >= 1 and 0 < chain.window * len(self.channels) < 1 << 28
        ):
            raise ValueError("its rate, window or vote is out of range")
        signal = chain.filter(np.zeros((chain.window, len(self.channels))))
        if self.model.classifier.probabilities(chain.inputs(signal, np.zeros(1, int))).shape != (
            1,
            len(self.classes),
        ):
            raise ValueError("its model does not score its classes")
