"""Surface-EMG hand-gesture recognition.

The names in ``__all__`` are the public Python API. They load on first use, so that the command
line and a running bundle start quickly.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Decision": "live.decoder",
    "Decoder": "live.decoder",
    "MyoflowError": "core.errors",
    "Recording": "core.recording",
    "extract_features": "signal.features",
    "read": "readers.detect",
    "train": "bundles.train",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'myoflow' has no attribute {name!r}")
    return getattr(import_module(f"myoflow.{_HOMES[name]}"), name)
