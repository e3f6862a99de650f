"""Reading and validating params.yaml, the only copy of every setting."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import create_model

from myoflow.core.errors import MyoflowError
from myoflow.core.files import check_version
from myoflow.core.settings import Settings, validated
from myoflow.core.workspace import FILE, read_raw
from myoflow.datasets.detector import Labelling
from myoflow.datasets.own.declaration import Declaration
from myoflow.datasets.public.registry import ORIGINS, check_own_name
from myoflow.pipelines.head_to_head.settings import DATASET as HEAD_TO_HEAD_DATASET
from myoflow.pipelines.head_to_head.settings import NAME as HEAD_TO_HEAD
from myoflow.pipelines.head_to_head.settings import HeadToHead
from myoflow.pipelines.scoreboard.settings import Scoreboard
from myoflow.pipelines.studies import CUSTOM, KNOWN_STUDIES, REGRESSION, settings_of
from myoflow.training.baseline_settings import Classics
from myoflow.training.settings import Execution
from myoflow.training.study_settings import PROFILES, StudySettings, for_profile

FORMAT_VERSION = 1


class SharedBlocks(Settings):
    version: int  #: The version of the file's format
    datasets: dict[str, Declaration]  #: Your own recordings: a declaration under each dataset's name
    labelling: Labelling
    comparison: Classics
    execution: Execution
    scoreboard: Scoreboard | None = None


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}


def _under_each_profile(kind: Any, block: dict[str, Any], name: str) -> dict[str, Any]:
    """The block under its own profile. A fault in a profile that is not in use is still a fault."""
    active = block["profile"] if block.get("profile") in PROFILES else "quick"
    for profile in dict.fromkeys((active, *PROFILES)):
        validated(kind, for_profile(block, profile, name), FILE, name)
    return dict(for_profile(block, active, name))


def _entrants(compared: HeadToHead, blocks: dict[str, Any]) -> dict[str, StudySettings]:
    """The studies of `head_to_head` under its profile, from their blocks as the file has them."""
    able = [name for name in KNOWN_STUDIES if blocks.get(name) and settings_of(name).entrant]
    if unknown := [name for name in compared.studies or () if name not in able]:
        raise MyoflowError(f"{FILE}: {HEAD_TO_HEAD}.studies: got {unknown[0]!r}. Allowed: {', '.join(able)}.")
    shared = {"dataset": compared.dataset, "profile": compared.profile, "audit": False}
    return {
        name: validated(settings_of(name), for_profile(blocks[name] | shared, compared.profile, name), FILE, name)
        for name in able
        if name in (compared.studies or able)
    }


def resolve(raw: dict[str, Any], overrides: dict[str, Any] | None = None) -> dict[str, Any]:
    """Validated settings by top-level key. A study without a block is left out."""
    in_file, raw = raw, dict(_merged(raw, overrides or {}))
    check_version(FILE, raw.get("version", FORMAT_VERSION), FORMAT_VERSION)
    if not (has_head_to_head := in_file.get(HEAD_TO_HEAD) is not None):
        raw[HEAD_TO_HEAD] = _merged({"dataset": HEAD_TO_HEAD_DATASET}, raw.get(HEAD_TO_HEAD) or {})
    kinds: dict[str, Any] = {name: settings_of(name) for name in KNOWN_STUDIES} | {HEAD_TO_HEAD: HeadToHead}
    whole = {name: _merged(kind.defaults, raw[name]) for name, kind in kinds.items() if isinstance(raw.get(name), dict)}
    raw |= {name: _under_each_profile(kinds[name], block, name) for name, block in whole.items()}
    blocks: dict[str, Any] = {name: (kind | None, None) for name, kind in kinds.items()}
    params = {
        key: value
        for key, value in validated(create_model("Params", __base__=SharedBlocks, **blocks), raw, FILE)
        if value is not None
    }
    params[HEAD_TO_HEAD].enter(_entrants(params[HEAD_TO_HEAD], whole), is_declared=has_head_to_head)
    for name in datasets_by_study(params):
        with suppress(MyoflowError):  # the file may be faulty where an override takes its place
            paper = for_profile(_merged(kinds[name].defaults, in_file.get(name)), "paper", name)
            params[name].compare_with(validated(settings_of(name), paper, FILE, name))
    for name in params["datasets"]:
        check_own_name(name, f"{FILE}: datasets")
    known = [*ORIGINS, *params["datasets"]]
    for name, dataset in (datasets_by_study(params) | {HEAD_TO_HEAD: params[HEAD_TO_HEAD].dataset}).items():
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
    of_head_to_head = {f"{HEAD_TO_HEAD}.{key}": value for key, value in settings[HEAD_TO_HEAD].node_inputs().items()}
    found: dict[str, Any] = {}
    for name, block in (settings | of_head_to_head).items():
        found |= _by_dotted_key(block, f"params:{name}")
    return found


def datasets_by_study(params: dict[str, Any]) -> dict[str, str]:
    return {name: params[name].dataset for name in KNOWN_STUDIES if name in params}


class OwnModelFile(NamedTuple):
    path: Path
    options: dict[str, Any]


def own_model_files(params: dict[str, Any], root: Path) -> dict[str, OwnModelFile]:
    """By the study that runs each."""
    models = {name: params[name].model for name in (CUSTOM, REGRESSION) if name in params}
    return {name: OwnModelFile((root / one.file).resolve(), one.options) for name, one in models.items() if one}


def has_scoreboard(params: dict[str, Any]) -> bool:
    return "scoreboard" in params and "robust" in params


def load(root: Path, overrides: dict[str, Any] | None = None) -> dict[str, Any]:
    return resolve(read_raw(root / FILE), overrides)
