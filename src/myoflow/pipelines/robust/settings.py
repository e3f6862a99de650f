from typing import Annotated

from pydantic import Field

from myoflow.datasets.detector import Detector
from myoflow.training.settings import ProtocolName, RobustRecipe, Windowing
from myoflow.training.study_settings import StudySettings


class Features(Windowing):
    protocols: Annotated[list[ProtocolName], Field(min_length=1)]
    after_onset: bool
    detector: Detector


class Study(StudySettings):
    name = "robust"
    title = "Robust: log-covariance, with the band's position as an unknown"
    citation = "myoflow's own method"

    features: Features
    training: RobustRecipe
