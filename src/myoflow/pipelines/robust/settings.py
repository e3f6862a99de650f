from typing import Annotated

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from myoflow.datasets.labelling import Detector
from myoflow.pipelines.study_settings import StudySettings
from myoflow.training.settings import JitteredRecipe, ProtocolName, Windowing


class Features(Windowing):
    protocols: Annotated[list[ProtocolName], Field(min_length=1)]
    after_onset: bool
    detector: Detector


class Training(JitteredRecipe):
    delays: Annotated[int, Field(ge=0, le=4)]
    delays_after_onset: Annotated[int, Field(ge=0, le=4)]
    turns: NonNegativeInt
    turn_penalty: NonNegativeFloat
    shrinkage: Annotated[float, Field(gt=0, le=1)]
    temperature: PositiveFloat
    hidden: PositiveInt


class Study(StudySettings):
    title = "Robust: log-covariance, with the band's position as an unknown"
    citation = "myoflow's own method"

    features: Features
    training: Training
