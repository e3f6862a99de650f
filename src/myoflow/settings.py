"""Kedro's project settings."""

import atexit
import gc
import sys
import warnings
from pathlib import Path

from kedro import KedroDeprecationWarning

# Every DVC stage is a `kedro` process, whose objects are nearly all modules that live to its end. Searching them for
# garbage, during the imports and again on leaving, would take a fifth of a short stage's time.
if Path(sys.argv[0]).stem == "kedro":
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

from myoflow.workspace.hooks import CatalogOfSettings, Context, Hooks  # noqa: E402

CONTEXT_CLASS = Context
DATA_CATALOG_CLASS = CatalogOfSettings
HOOKS = (Hooks(),)
DISABLE_HOOKS_FOR_PLUGINS = ("kedro-telemetry",)
CONFIG_LOADER_ARGS = {"base_env": "base", "default_run_env": "local"}

# `--pipeline` is part of myoflow's interface, and Kedro is held at a release that has it.
warnings.filterwarnings("ignore", "Option '--pipeline'", KedroDeprecationWarning)
