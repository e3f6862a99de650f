"""The public datasets. Each module has an ORIGIN, and a `read` for one of its files."""

from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from myoflow.core.errors import MyoflowError
from myoflow.datasets import (
    capgmyo_dba,
    ciil,
    flexemg,
    handsigns,
    italian_sign,
    myo_armband,
    myodisco,
    three_dc,
    toro_armband,
    zhang_myo,
)
from myoflow.datasets.download import fetch
from myoflow.datasets.origin import Incoming, Origin

_MODULES: dict[str, ModuleType] = {
    module.ORIGIN.name: module
    for module in (
        *(handsigns, flexemg, three_dc, myodisco, italian_sign, myo_armband, ciil),
        *(capgmyo_dba, zhang_myo, toro_armband),
    )
}
ORIGINS: dict[str, Origin] = {name: module.ORIGIN for name, module in _MODULES.items()}


def origin_of(name: str) -> Origin:
    if name not in ORIGINS:
        raise MyoflowError(f"{name!r} is not a public dataset. Allowed: {', '.join(ORIGINS)}.")
    return ORIGINS[name]


def locate(name: str, raw_folder: Path, source: Path | None = None) -> Path:
    """The folder that holds the dataset's files, fetching them first if need be."""
    origin = origin_of(name)
    return handsigns.installed_folder() if origin is handsigns.ORIGIN else fetch(origin, raw_folder, source)


def read_file(name: str, path: Path) -> Iterator[Incoming]:
    try:
        yield from _MODULES[name].read(path)
    except Exception as error:  # the MATLAB, JSON and text parsers each fail in their own ways
        raise MyoflowError(
            f"{path}: not as {name} lays it out ({error}). Delete the dataset's folder and fetch it again."
        ) from error
