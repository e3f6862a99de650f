"""A bundle's file: one zip of JSON, arrays and, for a network, ONNX. Opening one runs none of its content as code."""

import hashlib
import json
import zipfile
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from myoflow.bundles.storage import Arrays, UnknownType
from myoflow.core.arguments import as_path
from myoflow.core.errors import MyoflowError
from myoflow.core.files import atomic, check_version
from myoflow.core.limits import MAX_BUNDLE_BYTES
from myoflow.core.outputs import BUNDLE
from myoflow.signal.chain import Chain
from myoflow.signal.envelope_health import EnvelopeProfile
from myoflow.signal.health import SignalProfile
from myoflow.signal.levels import span_of

FORMAT_VERSION = 6
_MANIFEST, _ARRAYS, _NETWORK = "bundle.json", "arrays.safetensors", "model.onnx"
Profile = SignalProfile | EnvelopeProfile


class Archive(NamedTuple):
    manifest: dict[str, Any]
    arrays: Arrays
    network: bytes | None = None

    def write(self, path: str | Path) -> None:
        from safetensors.numpy import save

        members = {_ARRAYS: save(self.arrays)} | ({_NETWORK: self.network} if self.network else {})
        digests = {name: hashlib.sha256(content).hexdigest() for name, content in members.items()}
        manifest = json.dumps(self.manifest | {"sha256": digests}, indent=1).encode()
        BUNDLE.refuse_other(path := as_path(path, "path"), "path")
        with atomic(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            for name, content in {_MANIFEST: manifest, **members}.items():
                archive.writestr(zipfile.ZipInfo(name), content)  # undated, so that equal bundles are equal files

    @classmethod
    def read(cls, path: Path) -> "Archive":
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
        return cls(manifest, load(members[_ARRAYS]), members.get(_NETWORK))


def holds_a_regressor(path: Path) -> bool:
    """False also for a file that is no bundle, which loading it then explains."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_MANIFEST) as manifest:
            return "targets" in json.loads(manifest.read(MAX_BUNDLE_BYTES))
    except Exception:  # zip and JSON each fail in their own ways
        return False


class AnyBundle:
    """What a classifier's bundle and a regressor's have in common."""

    is_regressor: ClassVar[bool]
    rate_hz: float
    channels: tuple[str, ...]
    unit: str
    origin: dict[str, Any]
    profile: Profile | None

    @property
    def chain(self) -> Chain:
        raise NotImplementedError

    @property
    def positions_in_use(self) -> list[int]:
        """Among `channels`, in the order in which the model takes them."""
        return self.chain.raw(np.arange(len(self.channels))[None])[0].astype(int).tolist()

    @property
    def channels_in_use(self) -> tuple[str, ...]:
        return tuple(self.channels[position] for position in self.positions_in_use)

    @property
    def is_envelope(self) -> bool:
        return self.profile is not None and self.profile.is_envelope

    @classmethod
    def given(cls, bundle: object) -> Self:
        """A bundle or its file, as a program passes it."""
        if not isinstance(bundle, AnyBundle):
            return cls.load(as_path(bundle, "bundle"))
        if not isinstance(bundle, cls):
            raise cls._wrong_kind("This bundle")
        return bundle

    @classmethod
    def _wrong_kind(cls, name: object) -> MyoflowError:
        if cls.is_regressor:
            return MyoflowError(
                f"{name} decides gestures, and has no targets. Use myoflow.Decoder, or train on targets."
            )
        return MyoflowError(
            f"{name} estimates targets, and has no gestures. It runs in myoflow.Tracker, and in the commands predict, "
            "live, assess and firmware."
        )

    @classmethod
    def load(cls, path: Path) -> Self:
        if not path.is_file():
            raise MyoflowError(f"{path} is not a file. Make a bundle with `myoflow train` or `myoflow export`.")
        try:
            archive = Archive.read(path)
            if ("targets" in archive.manifest) != cls.is_regressor:
                raise cls._wrong_kind(path)
            bundle = cls._from(archive)
            bundle._try_out()
        except MyoflowError:
            raise
        except UnknownType as error:
            raise MyoflowError(
                f"{path} holds a {error}, which no method of this myoflow has. Open it with the myoflow that made it."
            ) from None
        except Exception as error:  # zip, JSON, safetensors and ONNX Runtime each fail in their own ways
            raise MyoflowError(
                f"{path} is damaged, or is not a bundle ({type(error).__name__}: {error}). Export it again."
            ) from None
        return bundle

    @classmethod
    def _from(cls, archive: Archive) -> Self:
        raise NotImplementedError

    def _try_out(self) -> None:
        """One run finds parts that do not fit together, and makes the first real one as quick as the rest."""
        raise NotImplementedError

    def _tried_window(self) -> np.ndarray:
        """A filtered window (n_times, n_channels) of silence, once the chain and the profile have been tried."""
        chain = self.chain
        if not (self.rate_hz > 0 and chain.hop >= 1 and 0 < chain.window * len(self.channels) < 1 << 28):
            raise ValueError("its rate or window is out of range")
        signal = chain.filter(np.zeros((chain.window, len(self.channels))))
        if self.profile:
            self.profile.findings(np.ones((signal.shape[1], span_of(self.rate_hz))), self.rate_hz, is_notched=True)
        return signal
