"""Builds myoflow-lite from the whole project's source and pyproject.toml, so that neither is kept twice."""

import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.requirements import Requirement

_IN_SDIST = "whole"  # where a source distribution carries what lies above this folder


def _whole_project(lite: str) -> tuple[Path, dict[str, Any]]:
    """Its folder, and its pyproject.toml."""
    folder = Path(lite, _IN_SDIST) if Path(lite, _IN_SDIST).is_dir() else Path(lite).parent
    return folder, tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))


class CoreMetadata(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        _, settings = _whole_project(self.root)
        project, left_out = settings["project"], settings["tool"]["myoflow"]
        metadata.update({key: project[key] for key in ("version", "license", "requires-python", "scripts")})
        heavy = left_out["dependencies-not-in-lite"]
        metadata["dependencies"] = [line for line in project["dependencies"] if Requirement(line).name not in heavy]
        metadata["optional-dependencies"] = {
            extra: lines
            for extra, lines in project["optional-dependencies"].items()
            if extra not in left_out["extras-not-in-lite"]
        }


class SameFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise ValueError("myoflow-lite has no source of its own to edit. Install it without --editable.")
        folder, settings = _whole_project(self.root)
        places = {"src/myoflow": "myoflow", **settings["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]}
        if self.target_name == "sdist":
            places = {name: f"{_IN_SDIST}/{name}" for name in (*places, "pyproject.toml", "LICENSE")}
        else:
            build_data["extra_metadata"][str(folder / "LICENSE")] = "LICENSE"
        build_data["force_include"] |= {str(folder / name): place for name, place in places.items()}
