"""Which of the two distributions this is: `myoflow`, or `myoflow-lite`, which lacks the studies' libraries."""

from contextlib import suppress
from importlib import metadata
from importlib.util import find_spec

from myoflow.core.errors import MyoflowError

WHOLE, LITE = "myoflow", "myoflow-lite"
_OF_THE_STUDIES = ("kedro", "dvc", "mlflow")


def distribution() -> str:
    with suppress(metadata.PackageNotFoundError):
        metadata.distribution(WHOLE)
        return WHOLE
    return LITE


def version() -> str:
    return metadata.version(distribution())


def how_to_add(extra: str) -> str:
    return f"pip install '{distribution()}[{extra}]'"


def require_studies(command: str) -> None:
    if missing := [name for name in _OF_THE_STUDIES if find_spec(name) is None]:
        raise MyoflowError(
            f"`myoflow {command}` belongs to the studies, which need {', '.join(missing)}. Install the whole of "
            f"myoflow in place of {LITE}: `pip uninstall {LITE}`, then `pip install .` in a clone of the repository."
        )
