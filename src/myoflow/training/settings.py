"""Settings that every study's `features` and `training` blocks build on."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, StrictInt, model_validator

from myoflow.core.settings import Settings
from myoflow.signal.augment import Jitter

AtLeastTwo = Annotated[int, Field(ge=2)]
FeatureGroup = Literal["htd", "ls4", "tdpsd", "ar", "ls9", "tdar", "tstd", "comb", "hjorth", "itd", "dftr", "mswt"]
ProtocolName = Literal["held_out_repetitions", "fixed_repetitions", "later_session", "new_subject"]
Subjects = Annotated[StrictInt, Field(gt=0)] | Annotated[list[str], Field(min_length=1)] | None
Sessions = PositiveInt | Annotated[list[str], Field(min_length=1)] | None


def refuse_unused_repetitions(test_repetitions: list[int] | None, protocols: list[ProtocolName]) -> None:
    if test_repetitions and "fixed_repetitions" not in protocols:
        raise ValueError("test_repetitions needs fixed_repetitions among the protocols")


class Windowing(Settings):
    subjects: Subjects
    channels: PositiveInt | None
    highpass_hz: PositiveFloat | None
    mains_hz: list[PositiveFloat]
    window_ms: PositiveFloat
    step_ms: PositiveFloat
    folds: AtLeastTwo
    folds_run: PositiveInt | None
    sessions: Sessions = None
    last_repetition: NonNegativeInt | None = None
    skip_lag: bool = True


class UnderProtocols(Windowing):
    protocols: Annotated[list[ProtocolName], Field(min_length=1)]
    test_repetitions: Annotated[list[NonNegativeInt], Field(min_length=1)] | None = None  # by default the dataset's

    @model_validator(mode="after")
    def _test_repetitions_are_used(self) -> Self:
        refuse_unused_repetitions(self.test_repetitions, self.protocols)
        return self


class Recipe(Settings):
    epochs: PositiveInt
    batch_size: AtLeastTwo
    learning_rate: PositiveFloat
    schedule: Literal["constant", "plateau", "one_cycle"]
    max_train_windows: AtLeastTwo | None = None
    weight_decay: NonNegativeFloat = 0.0
    label_smoothing: Annotated[float, Field(ge=0, lt=1)] = 0.0
    clip_norm: PositiveFloat | None = None
    mixed_precision: bool = False
    seed: Annotated[NonNegativeInt, Field(lt=2**31)] = 0


class JitteredRecipe(Recipe):
    """For networks that take the raw signal."""

    effort_jitter: NonNegativeFloat
    gain_jitter: NonNegativeFloat
    flip_signs: Literal["none", "window", "channel"] = "none"

    def jitter(self) -> Jitter:
        return Jitter(self.effort_jitter, self.gain_jitter, self.flip_signs)


class RobustRecipe(JitteredRecipe):
    delays: Annotated[int, Field(ge=0, le=4)]
    delays_after_onset: Annotated[int, Field(ge=0, le=4)]
    samples_per_row: NonNegativeFloat = 0.0
    turns: NonNegativeInt
    turn_penalty: NonNegativeFloat
    shrinkage: Annotated[float, Field(gt=0, le=1)]
    temperature: PositiveFloat
    hidden: PositiveInt


class Classics(Settings):
    groups: Annotated[list[FeatureGroup], Field(min_length=1)]
    classifiers: Annotated[list[Literal["lda", "svm", "forest"]], Field(min_length=1)]
    trees: PositiveInt
    max_train_windows: AtLeastTwo | None
    seed: Annotated[NonNegativeInt, Field(lt=2**31)] = 0
    wamp_threshold: NonNegativeFloat | Literal["auto"] = 0.002


class Execution(Settings):
    workers: PositiveInt | None
    scheduler: str | None
    checkpoint_seconds: NonNegativeFloat
