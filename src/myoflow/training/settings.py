"""Settings that every study's `features` and `training` blocks build on."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from myoflow.core.settings import AtLeastTwo, Settings
from myoflow.methods.parts.recipe import JitteredRecipe

FeatureGroup = Literal["htd", "ls4", "tdpsd", "ar", "ls9", "tdar", "tstd", "comb", "hjorth", "itd", "dftr", "mswt"]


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
