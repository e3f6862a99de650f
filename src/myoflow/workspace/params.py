"""Reading and validating params.yaml, the only copy of every setting."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import create_model

from myoflow.core.errors import MyoflowError
from myoflow.core.files import check_version
from myoflow.core.settings import Settings, validated
from myoflow.datasets.declaration import Declaration
from myoflow.datasets.detector import Labelling
from myoflow.datasets.public import ORIGINS, check_own_name
from myoflow.pipelines.scoreboard.settings import Scoreboard
from myoflow.pipelines.studies import STUDIES, settings_of
from myoflow.training.params_file import FILE, for_profile, read_raw
from myoflow.training.settings import Classics, Execution
from myoflow.training.study_settings import PROFILES

FORMAT_VERSION = 1


class _Shared(Settings):
    version: int
    datasets: dict[str, Declaration]
    labelling: Labelling
    comparison: Classics
    execution: Execution
    scoreboard: Scoreboard | None = None


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}


def resolve(raw: dict[str, Any], overrides: dict[str, Any] | None = None) -> dict[str, Any]:
    """Validated settings by top-level key. A study without a block is left out."""
    in_file, raw = raw, dict(_merged(raw, overrides or {}))
    check_version(FILE, raw.get("version", FORMAT_VERSION), FORMAT_VERSION)
    for name in STUDIES:
        if isinstance(block := raw.get(name), dict):
            active = block["profile"] if block.get("profile") in PROFILES else "quick"
            # A fault in a profile that is not in use is still a fault.
            for profile in dict.fromkeys((active, *PROFILES)):
                validated(settings_of(name), for_profile(block, profile, name), FILE, name)
            raw[name] = for_profile(block, active, name)
    blocks: dict[str, Any] = {name: (settings_of(name) | None, None) for name in STUDIES}
    params = {
        key: value
        for key, value in validated(create_model("Params", __base__=_Shared, **blocks), raw, FILE)
        if value is not None
    }
    for name in datasets_by_study(params):
        with suppress(MyoflowError):  # the file may be faulty where an override takes its place
            paper = for_profile(in_file.get(name), "paper", name)
            params[name].compare_with(validated(settings_of(name), paper, FILE, name))
    for name in params["datasets"]:
        check_own_name(name, f"{FILE}: datasets")
    known = [*ORIGINS, *params["datasets"]]
    for name, dataset in datasets_by_study(params).items():
        if dataset not in known:
            raise MyoflowError(
                f"{FILE}: {name}.dataset: got {dataset!r}. Allowed: {', '.join(known)}, or one declared "
                "under `datasets`."
            )
    return params


def _by_dotted_key(block: Any, key: str) -> dict[str, Any]:
    """The block under `key`, and every block and value inside it."""
    found = {key: block}
    for name, value in dict(block).items() if isinstance(block, Settings | dict) else ():
        found |= _by_dotted_key(value, f"{key}.{name}")
    return found


def by_node_input(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings under the names that nodes ask for them by."""
    return {
        key: value for name, block in settings.items() for key, value in _by_dotted_key(block, f"params:{name}").items()
    }


def datasets_by_study(params: dict[str, Any]) -> dict[str, str]:
    return {name: params[name].dataset for name in STUDIES if name in params}


def has_scoreboard(params: dict[str, Any]) -> bool:
    return "scoreboard" in params and "robust" in params


def load(root: Path, overrides: dict[str, Any] | None = None) -> dict[str, Any]:
    return resolve(read_raw(root / FILE), overrides)
