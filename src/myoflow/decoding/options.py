"""A runner's options, and which of them each kind of bundle can honour."""

from dataclasses import dataclass, fields
from numbers import Real

from myoflow.bundles.format import AnyBundle, Kind
from myoflow.core.arguments import as_number, as_whole
from myoflow.core.errors import MyoflowError

MOST_STRICTNESS = 10  # far beyond any useful setting, so more is a mistake
LONGEST_AWAKE_S = 86400
WITHOUT_EFFORT = "has no scale of effort. Train or export it again"
_REJECTS_NOTHING = "rejects nothing. Leave it out, or make a bundle with `myoflow train`, which says if it can"
_OF_ANY_GESTURES = {"guard", "min_confidence", "wake", "sleep_after_s", "effort"}
HONOURED = {
    Kind.HELD: {*_OF_ANY_GESTURES, "step_ms", "adapt", "reject", "strictness", "vote", "gate", "steady"},
    Kind.BRIEF: {*_OF_ANY_GESTURES, "step_ms", "adapt", "reject", "strictness"},
    Kind.ONSET: {*_OF_ANY_GESTURES, "vote", "gate"},
    Kind.REGRESSION: {"guard", "step_ms", "smooth_ms"},
}


@dataclass
class Options:
    """As `Decoder` and `Tracker` describe them. None stands for the bundle's own choice."""

    vote: int | None = None
    min_confidence: float = 0.0
    gate: bool | None = None
    adapt: bool | None = None
    reject: bool | None = None
    steady: bool | None = None
    step_ms: float | None = None
    guard: bool | None = None
    strictness: float = 0.0
    wake: str | None = None
    sleep_after_s: float | None = None
    effort: bool = False
    smooth_ms: float = 0.0

    def __post_init__(self) -> None:
        self.vote = None if self.vote is None else as_whole(self.vote, "vote")
        self.sleep_after_s = None if self.sleep_after_s is None else as_number(self.sleep_after_s, "sleep_after_s")
        for name in ("min_confidence", "strictness", "smooth_ms"):
            setattr(self, name, as_number(getattr(self, name), name))
        is_a_step = isinstance(self.step_ms, Real) and 0 < self.step_ms <= 1e7
        sleeps_in_time = self.sleep_after_s is None or 0 < self.sleep_after_s <= LONGEST_AWAKE_S
        for name, is_allowed, allowed in (
            ("vote", self.vote is None or self.vote >= 1, "1 or more"),
            ("min_confidence", 0 <= self.min_confidence <= 1, "0 to 1"),
            ("step_ms", self.step_ms is None or is_a_step, "a number of milliseconds above 0"),
            ("strictness", abs(self.strictness) <= MOST_STRICTNESS, f"-{MOST_STRICTNESS} to {MOST_STRICTNESS}"),
            ("sleep_after_s", sleeps_in_time, f"above 0, and up to {LONGEST_AWAKE_S}"),
            ("smooth_ms", self.smooth_ms >= 0, "0 or more"),
        ):
            if not is_allowed:
                raise MyoflowError(f"Got {name}={getattr(self, name)!r}. Allowed: {allowed}.")
        if self.sleep_after_s is not None and self.wake is None:
            raise MyoflowError("Got a time to sleep after, and no gesture to wake with. Add `wake`.")
        if self.strictness and self._rejects_nothing:
            raise MyoflowError("Got a strictness, and rejection is switched off. Leave one out.")

    @property
    def _rejects_nothing(self) -> bool:
        return self.reject is not None and not self.reject

    def kind_of(self, bundle: AnyBundle) -> Kind:
        """Without rejection, brief gestures are decided window by window, as held ones are."""
        return Kind.HELD if bundle.kind is Kind.BRIEF and self._rejects_nothing else bundle.kind

    def _asked(self) -> list[str]:
        """Any bundle can do without something, and a vote of one is none."""
        is_asked = {one.name: bool(getattr(self, one.name)) for one in fields(self)}
        is_asked |= {"vote": self.vote not in (None, 1), "wake": self.wake is not None}
        return [name for name in is_asked if is_asked[name]]

    def refuse_unless_honoured(self, bundle: AnyBundle, called: object = "This bundle") -> None:
        lacks = {
            "gate": (not bundle.has_gate, "has no gate, since its dataset has no rest class. Leave it out"),
            "guard": (not bundle.profile, "does not know its training signal. Train or export it again"),
            "adapt": (not bundle.can_adapt, "cannot adapt: only robust and the LDA baselines do. Leave it out"),
            "reject": (not bundle.spotter, _REJECTS_NOTHING),
            "strictness": (not bundle.spotter, _REJECTS_NOTHING),
            "effort": (not bundle.effort, WITHOUT_EFFORT),
        }
        for name in self._asked():
            is_lacking, why = lacks.get(name, (False, ""))
            if name not in HONOURED[kind := self.kind_of(bundle)]:
                is_lacking, why = True, f"{kind.value}, which that option is not for. Leave it out"
                why += ", or switch `reject` off" * (kind is Kind.BRIEF and name in HONOURED[Kind.HELD])
            if is_lacking:
                raise MyoflowError(f"`{name}`: {called} {why}.")
