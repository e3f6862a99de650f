"""The text of params.yaml, before any block is validated."""

from functools import cache
from pathlib import Path
from typing import Any

from myoflow.core.code import TEMPLATE
from myoflow.core.errors import MyoflowError
from myoflow.core.settings import S, validated
from myoflow.training.study_settings import PROFILES

FILE = "params.yaml"


def read_raw(path: Path) -> dict[str, Any]:
    """YAML 1.2 in UTF-8, exactly as DVC reads the same file."""
    from ruamel.yaml import YAML, YAMLError

    try:
        raw = YAML(typ="safe").load(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise MyoflowError(f"{path} is missing. Run this in a workspace; `myoflow init DIR` makes one.") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise MyoflowError(f"{path}, line {line}: not UTF-8. Save the file as UTF-8, which DVC needs too.") from None
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise MyoflowError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: {problem[:200]}. Mend the YAML there."
        ) from None
    if not isinstance(raw, dict):
        raise MyoflowError(f"{path} holds no settings. Restore it from git, or from `myoflow init`.")
    return raw


def for_profile(value: Any, profile: str, place: str) -> Any:
    """Any value may be given per profile, as {quick: ..., full: ..., paper: ...}."""
    if not isinstance(value, dict):
        return value
    if not set(value) & set(PROFILES):
        return {key: for_profile(item, profile, f"{place}.{key}") for key, item in value.items()}
    if set(value) - set(PROFILES) or profile not in value:
        raise MyoflowError(
            f"{FILE}: {place}: got values for {list(value)}. Give one for each of {', '.join(PROFILES)}."
        )
    return value[profile]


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
