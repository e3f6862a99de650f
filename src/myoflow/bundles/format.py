"""A classifier's bundle."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from myoflow.bundles.archive import AnyBundle, Archive, Profile
from myoflow.bundles.storage import Arrays, decode, encode
from myoflow.bundles.stream_memory import StreamMemory
from myoflow.methods.parts.effort import EffortScale
from myoflow.methods.parts.ensembles import is_widened, lda_and_network
from myoflow.methods.parts.fitted import Model
from myoflow.methods.parts.likeness import Likeness
from myoflow.methods.parts.method import Method
from myoflow.methods.parts.spotter import Spotter
from myoflow.methods.registry import METHODS
from myoflow.signal.augment import Rings
from myoflow.signal.chain import Chain
from myoflow.signal.envelope_health import EnvelopeProfile
from myoflow.signal.filters import PickChannels
from myoflow.signal.health import SignalProfile
from myoflow.signal.placement import Placement
from myoflow.signal.stand_in import StandIn
from myoflow.signal.turning import FeatureTurn

_SINCE_VERSION_3 = ("steady", "rings", "profile", "stand_in", "memory")  # fields
_LATER_FIELDS = (*_SINCE_VERSION_3, "spotter", "effort")
_SINCE_VERSION_2 = ("Enlarge", "MagnitudeSequence", "WaveletShrinkage")  # filters and steps


@dataclass(frozen=True)
class OnnxNetwork:
    graph: bytes
    n_parameters: int

    @cached_property
    def _session(self) -> Any:
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # in case a program imported it before myoflow
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        return onnxruntime.InferenceSession(self.graph, options, ["CPUExecutionProvider"])

    def probabilities(self, inputs: np.ndarray) -> np.ndarray:
        """Inputs (n_windows, ...) to (n_windows, n_classes). The graph takes one window at a time."""
        return np.concatenate([self._session.run(None, {"inputs": one[None]})[0] for one in inputs.astype(np.float32)])


@dataclass(frozen=True)
class Bundle(AnyBundle):
    """A trained model with all that running it takes. `origin` says where it came from, and how it scored."""

    is_regressor = False

    model: Model
    classes: tuple[str, ...]
    rest: str | None
    rate_hz: float
    channels: tuple[str, ...]
    unit: str
    vote: int = 1  # the defaults of the decoder's options
    gated: bool = False
    origin: dict[str, Any] = field(default_factory=dict)
    steady: bool = False
    rings: Rings = ()
    profile: Profile | None = None
    stand_in: StandIn | None = None
    memory: StreamMemory | None = None  # of a stream that it adapted to
    spotter: Spotter | None = None  # if it has background
    effort: EffortScale | None = None

    @property
    def chain(self) -> Chain:
        return self.model.chain

    @property
    def resting_gesture(self) -> str:
        """What stands for 'do nothing', even if the model has no such class."""
        return self.rest or "rest"

    @property
    def method(self) -> Method | None:
        """The entry of the method that trained it, which says what it supports. None for a study's network."""
        is_network = isinstance(self.model.classifier, OnnxNetwork)
        return None if is_network else METHODS.get(str(self.origin.get("variant")))

    @property
    def can_adapt(self) -> bool:
        """Calibration puts an LDA before any classifier. One decision a motion is too little to learn from."""
        has_lda = self.method is not None and (self.method.adapts or "calibrated_from" in self.origin)
        return has_lda and self.model.trigger is None

    @property
    def has_adapted(self) -> bool:
        return self.memory is not None or bool(self.spotter and self.spotter.has_adapted)

    @property
    def rest_number(self) -> int | None:
        return self.classes.index(self.rest) if self.rest in self.classes else None

    @cached_property
    def tolerated_rotation(self) -> int:
        """Electrodes each way, at which it has learnt the gestures too."""
        lda = lda_and_network(self.model.classifier)[0]
        return len(lda.means) // lda.n_classes // 2 if lda else 0

    @cached_property
    def _turning_rings(self) -> Rings:
        """Before version 3, only the positions of robust's LDA tell of a ring."""
        return self.rings or ((tuple(range(len(self.channels_in_use))),) if self.tolerated_rotation else ())

    def feature_turn(self) -> FeatureTurn | None:
        """How the features of a bundle with an LDA change as its armband turns; None without a ring."""
        return FeatureTurn.of(self.model.chain, self._turning_rings, len(self.channels_in_use))

    def likeness(self) -> Likeness | None:
        """None without an LDA."""
        if lda_and_network(self.model.classifier)[0] is None:
            return None
        return Likeness(self.model.classifier, self.model.chain, self._turning_rings, len(self.channels_in_use))

    def placement_with(self, further: Placement) -> Placement:
        """Against training, of an armband that lies so against the placement that this bundle expects."""
        return Placement(**self.origin.get("placement", {})).after(further, len(self._turning_rings[0]))

    def placed(self, further: Placement) -> "Bundle":
        """For an armband that lies so. Its channels are put back in order first, so the rest stays as it is."""
        if further == Placement():
            return self
        chain, profile = self.model.chain, self.profile
        order = further.undoing(self._turning_rings, len(self.channels_in_use))
        positions = np.array(self.positions_in_use)[order]
        others = (stage for stage in chain.filters if not isinstance(stage, PickChannels))
        chain = replace(chain, filters=(PickChannels(tuple(positions.tolist())), *others))
        if isinstance(profile, SignalProfile):  # levels belong to the muscles, and a zero to its amplifier
            profile = replace(profile, centre=profile.centre[order])
        origin = self.origin | {"placement": self.placement_with(further)._asdict()}
        return replace(self, model=replace(self.model, chain=chain), profile=profile, origin=origin)

    def _version(self) -> int:
        """The lowest that holds it, so that earlier releases open what they can."""
        if self.effort:
            return 6
        if self.spotter:
            return 5
        ignores_polarity = any(getattr(step, "ignores_polarity", None) for step in self.model.chain.steps)
        if ignores_polarity or isinstance(self.profile, EnvelopeProfile):
            return 4
        if any(getattr(self, name) for name in _SINCE_VERSION_3) or is_widened(self.model.classifier):
            return 3
        stages = (*self.model.chain.filters, *self.model.chain.steps)
        return 2 if any(type(stage).__name__ in _SINCE_VERSION_2 for stage in stages) else 1

    def save(self, path: str | Path) -> None:
        """Write the bundle as one file."""
        arrays: Arrays = {}
        network = self.model.classifier if isinstance(self.model.classifier, OnnxNetwork) else None
        model = encode(replace(self.model, classifier=None) if network else self.model, arrays)  # type: ignore[arg-type]
        newer = {name: encode(getattr(self, name), arrays) for name in _LATER_FIELDS if getattr(self, name)}
        older = [name for name in self.__dataclass_fields__ if name not in ("model", *_LATER_FIELDS)]
        manifest = {
            "version": self._version(),
            **{name: getattr(self, name) for name in older},
            **newer,
            "model": model,
            "n_parameters": self.model.classifier.n_parameters,
        }
        Archive(manifest, arrays, network.graph if network else None).write(path)

    @classmethod
    def _from(cls, archive: Archive) -> Self:
        manifest, arrays, graph = archive
        n_parameters = manifest.pop("n_parameters")
        for name in {"model", *_LATER_FIELDS} & set(manifest):
            manifest[name] = decode(manifest[name], arrays)
        if graph:
            manifest["model"] = replace(manifest["model"], classifier=OnnxNetwork(graph, n_parameters))
        return cls(**{**manifest, "classes": tuple(manifest["classes"]), "channels": tuple(manifest["channels"])})

    def _try_out(self) -> None:
        chain, signal = self.chain, self._tried_window()
        if self.vote < 1:
            raise ValueError("its vote is out of range")
        inputs = chain.inputs(signal, np.zeros(1, int))
        if self.model.classifier.probabilities(inputs).shape != (1, len(self.classes)):
            raise ValueError("its model does not score its classes")
        if self.stand_in:
            self.stand_in(signal, 0)
        if not {channel for ring in self.rings for channel in ring} <= set(range(signal.shape[1])):
            raise ValueError("its rings are not its channels")
        if self.spotter:
            self.spotter.try_out(signal.shape[1], len(self.classes))
        if self.effort and not (len(self.effort.fullest) == len(self.classes) and 0 < self.effort.span <= chain.window):
            raise ValueError("its scale of effort does not fit its model")
        if "placement" in self.origin:
            self.placement_with(Placement())
        if self.memory and not (self.can_adapt and self.memory.fits(inputs.shape[1], len(self.classes))):
            raise ValueError("its memory does not fit its model")
