"""A copy of the user's own recordings, for DVC to version."""

from pathlib import Path

from myoflow.datasets.own.copies import RecordingCopier
from myoflow.datasets.own.declaration import Declaration


def copy_recordings(declared: Declaration, workspace_folder: Path, seen: Path) -> RecordingCopier:
    return RecordingCopier(declared.folder, workspace_folder, seen)
