"""What a program pushes, as an array in the bundle's channel order."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from myoflow.core.arguments import as_text
from myoflow.core.errors import MyoflowError
from myoflow.core.names import channel_order


def _column_keys(samples: Any) -> list[Any]:
    """Of a table or a single sample whose columns have names; otherwise none."""
    if isinstance(samples, np.ndarray | np.void):
        return list(samples.dtype.names or ())
    if hasattr(samples, "keys"):  # a mapping, a DataFrame or a Series
        return list(samples.keys())
    return list(getattr(samples, "column_names", getattr(samples, "columns", ())))  # Arrow's and Polars' tables


def _by_name(samples: Any, channels: tuple[str, ...]) -> Any:
    """The bundle's columns, if each of its names occurs once. Otherwise they count by position, as in a file."""
    keys = _column_keys(samples)
    if not keys or keys == list(range(len(keys))):  # the numbers that pandas gives are no names
        return samples
    names, wanted = [as_text(key).casefold() for key in keys], [name.casefold() for name in channels]
    if len(set(wanted)) == len(wanted) and all(names.count(name) == 1 for name in wanted):
        return np.column_stack([np.asarray(samples[keys[names.index(name)]], np.float32) for name in wanted])
    if isinstance(samples, Mapping | np.ndarray | np.void):
        got = ", ".join(map(as_text, keys))
        raise MyoflowError(f"samples: got the columns {got}, and this bundle needs {', '.join(channels)}. Rename them.")
    if len(keys) == len(channels):
        order = channel_order([*map(as_text, keys)], channels, "samples", "the bundle")
        return np.atleast_2d(np.asarray(samples, np.float32))[:, order]
    return samples


@np.errstate(over="ignore")
def as_samples(samples: Any, channels: tuple[str, ...]) -> np.ndarray:
    """A new float32 array, which is (n_samples, n_channels) unless it is empty."""
    try:
        chunk = np.array(_by_name(samples, channels), np.float32, ndmin=2)
    except (TypeError, ValueError, OverflowError):
        raise MyoflowError("samples: not a table of numbers. Pass an array of (n_samples, n_channels).") from None
    if chunk.size and chunk.shape[1:] != (len(channels),):
        raise MyoflowError(
            f"samples: got shape {chunk.shape}, and this bundle needs (n_samples, {len(channels)}) channels."
        )
    return chunk
