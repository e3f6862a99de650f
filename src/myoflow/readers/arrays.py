"""Arrays as tables: a matrix either way round, or several trials one after another."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from myoflow.core.errors import MyoflowError
from myoflow.readers.batches import Batch, Types
from myoflow.readers.log import VALUES_PER_BLOCK, Log, ReadOptions
from myoflow.readers.tabular import Description, tabular_log

ARRAY_SETTINGS = ("channels_in", "trial_axis")
_ABSURDLY_WIDE = 10  # channels for each sample


def array_log(path: Path, description: Description, values: Callable[[int], Any], options: ReadOptions) -> Log:
    """A Log from a source that gives, for a position, a column that can be sliced."""

    def fetch(types: Types) -> Iterator[Batch]:
        arrays = {position: values(position) for position in types}
        n_rows, stride = min(map(len, arrays.values())), max(1, VALUES_PER_BLOCK // len(arrays))
        for start in range(0, n_rows, stride):
            rows = slice(start, min(n_rows, start + stride))
            yield {position: pa.array(_native(array[rows])) for position, array in arrays.items()}

    return tabular_log(path, description, fetch, options)


def _native(array: np.ndarray) -> np.ndarray:
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _cut_into_trials(path: Path, array: np.ndarray, axis: int | None, label_counts: Sequence[int]) -> list[np.ndarray]:
    if axis is None:
        fitting = [k for k, size in enumerate(array.shape) if size in label_counts and size < max(array.shape)]
        if len(fitting) != 1:
            raise MyoflowError(
                f"{path}: the array has shape {array.shape}. Set `trial_axis` to the axis that counts its trials: "
                "0, 1 or 2."
            )
        axis = fitting[0]
    if axis >= array.ndim or array.ndim == 1:
        raise MyoflowError(f"{path}: `trial_axis` is {axis}, but the array has shape {array.shape}. Correct it.")
    return list(np.moveaxis(array, axis, 0))


def _has_channels_in_rows(trials: list[np.ndarray], options: ReadOptions, warnings: list[str]) -> bool:
    """Of matrices. Time is the side whose length differs between them, or else the long side."""
    if options.channels_in:
        return options.channels_in == "rows"
    heights, widths = ({trial.shape[axis] for trial in trials} for axis in (0, 1))
    if len(heights) > 1 or len(widths) > 1:
        return len(heights) == 1
    if trials[0].shape[1] > trials[0].shape[0]:
        warnings.append(f"The array is {trials[0].shape}, so rows are read as channels. `channels_in` settles it.")
    return trials[0].shape[1] > trials[0].shape[0]


def _as_matlab_shows(matrix: np.ndarray, options: ReadOptions, warnings: list[str]) -> np.ndarray:
    """A matrix of plain HDF5 as (n_samples, n_channels). MATLAB's rows are h5py's columns, so either may be meant."""
    signal = matrix if options.channels_in == "rows" else matrix.T
    if signal.shape[1] >= _ABSURDLY_WIDE * len(signal):
        return signal.T
    warnings.append(
        f"It is read as {len(signal)} samples of {signal.shape[1]} channels, since `channels_in` means HDF5 as "
        "MATLAB shows it. If that is the wrong way round, give its other value."
    )
    return signal


def samples_by_channels(
    path: Path,
    content: np.ndarray | list[np.ndarray],
    description: Description,
    options: ReadOptions,
    label_counts: Sequence[int] = (),
) -> np.ndarray:
    """An array, or a list of trials, as (n_samples, n_channels). `description` learns where the trials start.

    `label_counts` are the lengths of the label vectors beside it, which may tell the axis of the trials.
    """
    if isinstance(content, list) and not all(trial.size for trial in content):
        raise MyoflowError(f"{path}: some of its cells are empty. Save it without them.")
    for array in content if isinstance(content, list) else [content]:
        if not 1 <= array.ndim <= 3 - isinstance(content, list) or array.dtype.kind not in "iuf" or not array.size:
            raise MyoflowError(
                f"{path}: the array has shape {array.shape} and type {array.dtype}. Save real numbers as (samples, "
                "channels), or as (trials, samples, channels)."
            )
    if isinstance(content, list):
        trials = content
        if options.trial_axis is not None:
            description.warnings.append("`trial_axis` has no effect, as each cell is a trial.")
    elif content.ndim == 3 or options.trial_axis is not None:
        trials = _cut_into_trials(path, content, options.trial_axis, label_counts)
    elif description.axes_reversed and content.ndim == 2 and (options.channels_in or len(set(content.shape)) == 1):
        return _as_matlab_shows(content, options, description.warnings)
    else:
        trials = [content]
    trials = [trial.reshape(len(trial), -1) for trial in trials]
    if _has_channels_in_rows(trials, options, description.warnings):
        trials = [trial.T for trial in trials]
    if len({trial.shape[1] for trial in trials}) > 1:
        raise MyoflowError(f"{path}: its trials differ in their channels. Check `channels_in`, or save them apart.")
    if len(trials) == 1:
        return trials[0]
    description.trial_starts = np.cumsum([0, *map(len, trials[:-1])]).tolist()
    return np.concatenate(trials)
