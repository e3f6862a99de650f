"""The text of params.yaml, before any block is validated."""

from functools import cache
from typing import Any

from myoflow.core.code import TEMPLATE
from myoflow.core.settings import S, validated
from myoflow.core.workspace import FILE, read_raw
from myoflow.training.study_settings import for_profile


@cache
def _package_file() -> dict[str, Any]:
    return read_raw(TEMPLATE / FILE)


def package_default(kind: type[S], place: str) -> S:
    """The keys that `kind` has, from a block of the package's own params.yaml under the `full` profile."""
    block: Any = _package_file()
    for key in place.split("."):
        block = block.get(key) or {}
    known = {key: value for key, value in block.items() if key in kind.model_fields}
    return validated(kind, for_profile(known, "full", place), str(TEMPLATE / FILE), place)
