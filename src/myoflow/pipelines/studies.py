"""The studies, in the order in which they run: the two that train quickest come first."""

from importlib import import_module
from pathlib import Path

from kedro.pipeline import Pipeline

from myoflow.training.study_settings import StudySettings

STUDIES = (
    "baselines",
    "robust",
    "capgmyo_inception",
    "myo_gru",
    "armband_lstm",
    "noraxon_vgg",
    "composite_convlstm",
)
CUSTOM = "custom"  # the user's own model, which has no block in params.yaml until it is wanted
KNOWN_STUDIES = (CUSTOM, *STUDIES)


def settings_of(study: str) -> type[StudySettings]:
    return import_module(f"myoflow.pipelines.{study}.settings").Study


def pipeline_of(study: str, dataset: str) -> Pipeline:
    return import_module(f"myoflow.pipelines.{study}.pipeline").create_pipeline(dataset)


def can_meet_the_others(study: str) -> bool:
    """Whether it has a main model for `head_to_head`."""
    return Path(__file__).with_name(study).joinpath("entrant.py").is_file()
