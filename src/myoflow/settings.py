"""Kedro's project settings."""

import warnings

from kedro import KedroDeprecationWarning

from myoflow.workspace.hooks import Context, Hooks

CONTEXT_CLASS = Context
HOOKS = (Hooks(),)
DISABLE_HOOKS_FOR_PLUGINS = ("kedro-telemetry",)
CONFIG_LOADER_ARGS = {"base_env": "base", "default_run_env": "local"}

# `--pipeline` is part of myoflow's interface, and Kedro is held at a release that has it.
warnings.filterwarnings("ignore", "Option '--pipeline'", KedroDeprecationWarning)
