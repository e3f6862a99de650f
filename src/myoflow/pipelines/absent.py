"""The output of a stage whose dataset is not at hand, where the pipeline can go on without it."""

from dataclasses import dataclass
from pathlib import Path

from myoflow.core.files import read_json, write_json

_FILE = "absent.json"


@dataclass(frozen=True)
class Absent:
    reason: str

    def save(self, folder: Path) -> None:
        folder.mkdir()
        write_json(folder / _FILE, {"version": 1, "reason": self.reason})

    @classmethod
    def at(cls, folder: Path) -> "Absent | None":
        return cls(read_json(folder / _FILE, 1)["reason"]) if (folder / _FILE).is_file() else None
