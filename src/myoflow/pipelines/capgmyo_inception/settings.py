from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, PositiveInt

from myoflow.methods.parts.recipe import Recipe
from myoflow.training.study_settings import StudySettings
from myoflow.windowing.settings import Windowing


class Training(Recipe):
    pca: Literal["per_trial", "train_fold"]
    variance: Annotated[float, Field(gt=0, le=1)]
    image_px: Annotated[int, Field(ge=75, le=1024)]
    wavelet_bandwidth: PositiveFloat
    wavelet_centre: PositiveFloat
    lowest_hz: PositiveFloat
    highest_hz: PositiveFloat
    weights: str
    plain_depths: list[Annotated[int, Field(ge=1, le=6)]]
    plain_epochs: PositiveInt
    varimax: bool = False
    aids: bool = False


class Study(StudySettings):
    name = "capgmyo_inception"
    entrant = "entrant:head_to_head_jobs"
    title = "PCA, scalograms and Inception v3"
    citation = "Akter, Pramanik and Hamid (2023)"
    paper_dataset = "capgmyo_dba"
    paper_data_name = "CapgMyo"

    features: Windowing
    training: Training
