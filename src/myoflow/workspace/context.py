"""Kedro's context, with its parameters from params.yaml."""

import sys
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from kedro.framework.context import KedroContext
from kedro.io import MemoryDataset

from myoflow.core.errors import MyoflowError
from myoflow.workspace import params


def stop(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(1)


def load_or_stop(root: Path, overrides: dict[str, Any] | None = None) -> dict[str, Any]:
    try:
        return params.load(root, overrides)
    except MyoflowError as error:
        stop(str(error))


class Context(KedroContext):
    """Parameters come from params.yaml and `--params`, validated and with each profile applied."""

    @cached_property
    def params(self) -> dict[str, Any]:
        return load_or_stop(self.project_path, self._runtime_params)

    def _get_parameters(self) -> dict[str, Any]:
        # Settings are frozen. Left to choose how to copy them, Kedro would import pandas in every stage.
        values = {"parameters": self.params} | params.by_node_input(self.params)
        return {name: MemoryDataset(value, copy_mode="assign") for name, value in values.items()}
