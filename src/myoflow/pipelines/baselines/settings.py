from typing import Annotated, Self

from pydantic import Field, model_validator

from myoflow.training.settings import Classics, ProtocolName, Windowing
from myoflow.training.study_settings import StudySettings


class Features(Windowing):
    protocols: Annotated[list[ProtocolName], Field(min_length=1)]


class Training(Classics):
    main: str

    @model_validator(mode="after")
    def _main_is_trained(self) -> Self:
        variants = [f"{group}_{classifier}" for group in self.groups for classifier in self.classifiers]
        if self.main not in variants:
            raise ValueError(f"main is {self.main!r}. Allowed: {', '.join(variants)}")
        return self


class Study(StudySettings):
    name = "baselines"
    title = "Classic features and classifiers"
    citation = "Hudgins time-domain, LS4, TDPSD and autoregressive features"

    features: Features
    training: Training
