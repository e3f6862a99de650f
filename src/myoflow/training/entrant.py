"""What a study is given when its main model meets the others'."""

from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from myoflow.training.study_settings import StudySettings
from myoflow.training.windows import WindowStore

S = TypeVar("S", bound=StudySettings, covariant=True)


@dataclass(frozen=True)
class Contest(Generic[S]):
    """The windows have the study's own length and causal filters. All else must be among its jobs' steps."""

    study: S
    windows: WindowStore
    workspace_folder: Path
    home_folder: Path
