"""Files of named arrays, as MATLAB, HDF5 and JSON are: finding the signal, its labels and its rate."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.limits import MAX_NESTING, MAX_VARIABLES
from myoflow.readers.arrays import ARRAY_SETTINGS, array_log, samples_by_channels
from myoflow.readers.columns.column import Column, named_column
from myoflow.readers.columns.names import role_of
from myoflow.readers.log import Log, ReadOptions
from myoflow.readers.tabular import Description

Variable = np.ndarray | list[np.ndarray]  # a list has one array per trial
_RATE = re.compile(r"(fs|sfreq|srate|freq(uency)?|rate|sampl(e|ing)[_ ]?(rate|freq(uency)?))(_?hz)?")
_SIDE_NAMES = {
    "label": ("restimulus", "stimulus", "gesture", "gestures", "label", "labels", "class", "classes"),
    "repetition": ("rerepetition", "repetition"),
    "time": ("time", "t", "times", "timestamp", "timestamps"),
}
_FEWEST_SAMPLES = 12
_SIGNAL_NAMES = ("emg", ".*emg.*", "data|signals?|raw|samples|values", ".*")


def _leaf(name: str) -> str:
    return name.rpartition(".")[2].lower()


def _parent(name: str) -> str:
    return name.rpartition(".")[0]


def _shape(variable: Variable) -> str:
    return f"({len(variable)} cells)" if isinstance(variable, list) else str(variable.shape)


def _as_array(node: Any) -> np.ndarray | None:
    """Of numbers or of text, if `node` is that and is not ragged."""
    try:
        array = np.asarray(node.tolist() if isinstance(node, np.ndarray) and node.dtype == object else node)
        if array.dtype == object and all(item is None or isinstance(item, int | float) for item in array.flat):
            array = array.astype(float)  # JSON's null is a missing value
    except (ValueError, OverflowError):
        return None
    if array.dtype.kind == "S":
        return np.char.decode(array, errors="replace")
    return array if array.dtype.kind in "iufU" else None


class Variables(dict[str, Variable]):
    """By dotted name. A list of records becomes one variable per field."""

    def __init__(self, path: Path, content: Any) -> None:
        super().__init__()
        self.path, self.ragged = path, list[str]()
        self._add("", content, 0)

    def _add(self, name: str, node: Any, depth: int) -> None:
        if depth > MAX_NESTING or len(self) > MAX_VARIABLES:
            raise MyoflowError(
                f"{self.path} is past the limit of {MAX_NESTING} levels or {MAX_VARIABLES:,} variables. Save the "
                "signal as one array."
            )
        is_cells = isinstance(node, np.ndarray) and node.dtype == object
        items = list(node.ravel("F")) if is_cells else node if isinstance(node, list) else []
        if items and all(isinstance(item, dict) for item in items):
            keys = [key for key in items[0] if all(key in item for item in items)]
            self.ragged += [f"{name}.{key}".lstrip(".") for key in items[0] if key not in keys]
            node = {key: [item[key] for item in items] for key in keys}
        if isinstance(node, dict):
            for key, value in node.items():
                self._add(f"{name}.{key}" if name else str(key), value, depth + 1)
        elif len(items) > 1 and (trials := self._trials(items)):
            self[name or "data"] = trials
        elif (array := _as_array(node)) is not None:
            self[name or "data"] = array
        elif items:
            self.ragged.append(name or "data")

    @staticmethod
    def _trials(items: list[Any]) -> list[np.ndarray]:
        """MATLAB's cells, or lists of matrices that differ in length. Empty otherwise."""
        is_matrix = isinstance(items[0], list) and items[0] and isinstance(items[0][0], list)
        if not (isinstance(items[0], np.ndarray) or (is_matrix and _as_array(items) is None)):
            return []
        arrays = [_as_array(item) for item in items]
        trials = [array for array in arrays if array is not None and array.ndim and array.dtype.kind != "U"]
        return trials if len(trials) == len(items) else []

    def is_vector(self, name: str) -> bool:
        variable = self[name]
        return isinstance(variable, np.ndarray) and variable.ndim == 1

    def signal_names(self, options: ReadOptions, warnings: list[str]) -> list[str]:
        """One variable, or the vectors that lie side by side as channels."""
        arrays = [n for n, v in self.items() if isinstance(v, list) or (v.size > 1 and v.dtype.kind != "U")]
        given = (options.label_column, options.repetition_column, options.time_column)
        side = {*(name for names in _SIDE_NAMES.values() for name in names), *(str(one).lower() for one in given)}
        candidates = [name for name in arrays if not side & {_leaf(name), name.lower()}]
        wanted = re.escape(options.variable or "")
        tests = [wanted, rf"{wanted}\..*"] if wanted else [rf"(.*\.)?({test})" for test in _SIGNAL_NAMES]
        for test in tests:
            chosen = [name for name in candidates if re.fullmatch(test, name, re.I)]
            if any(re.fullmatch(test, name, re.I) for name in self.ragged) and (not chosen or test != tests[-1]):
                break
            are_alike = all(map(self.is_vector, chosen)) and len({(_parent(n), len(self[n])) for n in chosen}) == 1
            if len(chosen) == 1 or are_alike:
                others = [name for name in candidates if name not in chosen and role_of(name) != "other"]
                if others and not wanted and "emg" not in chosen[0].lower():
                    warnings.append(f"{chosen[0]} is read as the EMG, and not {others[0]}. `variable` settles it.")
                return chosen
            if chosen:
                break
        shapes = [f"{name} {_shape(self[name])}" for name in arrays[:30]]
        shapes += [f"{name} (uneven or not numbers, so it cannot be read)" for name in self.ragged[:10]]
        raise MyoflowError(
            f"{self.path}: set `variable` to the array that holds the EMG. Its arrays: {', '.join(shapes) or 'none'}."
        )

    def nearest(self, signal: str, names: list[str]) -> list[str]:
        """Those of `names` that lie closest around the signal. Another sensor's are never taken."""
        for place in (signal, _parent(signal), _parent(_parent(signal))):
            if beside := [name for name in names if _parent(name) == place]:
                return beside
        return [name for name in names if role_of(_parent(name)) != "other"]

    def rate_hz(self, signal: str) -> float | None:
        scalars = {n: v for n, v in self.items() if isinstance(v, np.ndarray) and v.size and v.dtype.kind != "U"}
        named = [name for name, value in scalars.items() if _RATE.fullmatch(_leaf(name)) and np.ptp(value) == 0]
        rates = {float(scalars[name].flat[0]) for name in self.nearest(signal, named)}
        return rates.pop() if len(rates) == 1 else None


def _side_names(variables: Variables, signal: str, options: ReadOptions) -> dict[str, str]:
    """The role of each variable that may accompany the signal."""
    roles: dict[str, str] = {}
    for role, names in _SIDE_NAMES.items():
        for wanted in (*names, str(getattr(options, f"{role}_column") or "").lower()):
            fitting = [name for name in variables if wanted and wanted in (_leaf(name), name.lower())]
            roles |= dict.fromkeys(variables.nearest(signal, fitting)[:1], role)
    return roles


def _per_sample(name: str, variable: Variable, lengths: list[int], warnings: list[str]) -> np.ndarray | None:
    """A value for each sample (n_samples,), from one per sample or per trial. `lengths` are the trials'."""
    n_samples = sum(lengths)
    if isinstance(variable, list):
        variable = np.concatenate([cell.ravel() for cell in variable])
    if variable.ndim > 1:
        return None
    if variable.size == len(lengths) > 1:
        return np.repeat(variable, lengths)
    if not variable.ndim or not len(variable) or abs(len(variable) - n_samples) > 0.01 * n_samples + 1:
        return None
    if len(variable) < n_samples:
        warnings.append(f"{name} is {n_samples - len(variable)} samples short; its end is held.")
    return np.pad(variable, (0, max(0, n_samples - len(variable))), "edge")


def _channels(
    variables: Variables, names: list[str], labels: list[str], description: Description, options: ReadOptions
) -> list[np.ndarray]:
    if len(names) > 1:
        description.columns = [named_column(k, name.rpartition(".")[2]) for k, name in enumerate(names)]
        kinds = Counter(re.sub(r"\d", "", c.name) for c in description.columns if c.role in ("", "emg"))
        if len(kinds) > 1 and not options.channels:
            description.warnings.append("Several variables are read as channels. `variable` or `channels` chooses.")
        return [np.asarray(variables[name]) for name in names]
    description.settings += ARRAY_SETTINGS
    content, counts = variables[names[0]], [len(variables[name]) for name in labels if variables.is_vector(name)]
    if isinstance(content, list) and all(cell.ndim == 1 for cell in content):
        if options.channels_in == "rows" and len({len(cell) for cell in content}) == 1:
            content = np.stack(content)
        elif not options.channels_in:
            description.warnings.append("Each cell is read as a trial. If it is a channel, set `channels_in: rows`.")
    signal = samples_by_channels(variables.path, content, description, options, counts)
    description.columns = [Column(position) for position in range(signal.shape[1])]
    return list(signal.T)


def variables_log(variables: Variables, description: Description, options: ReadOptions) -> Log:
    names = variables.signal_names(options, description.warnings)
    sides = _side_names(variables, names[0], options)
    description.settings += ("variable",)
    description.rate_hz = variables.rate_hz(names[0])
    values = _channels(variables, names, [n for n in sides if sides[n] == "label"], description, options)
    lengths = np.diff([*(description.trial_starts or [0]), len(values[0])]).tolist()
    if len(values[0]) < _FEWEST_SAMPLES and not options.variable:
        description.warnings.append(f"{names[0]} is read as the EMG, although it is very short. See `variable`.")
    for name, role in sides.items():
        is_given = str(getattr(options, f"{role}_column")).lower() in (_leaf(name), name.lower())
        vector = _per_sample(name, variables[name], lengths, description.warnings)
        if vector is None and is_given:
            raise MyoflowError(
                f"{variables.path}: `{role}_column` is {name} {_shape(variables[name])}, but it needs a value for each "
                f"of the {sum(lengths)} samples or {len(lengths)} trial(s). Correct it."
            )
        if vector is not None:
            title = str(getattr(options, f"{role}_column")) if is_given else _leaf(name)
            is_numeric = vector.dtype.kind != "U"
            description.columns.append(Column(len(values), title, numeric=is_numeric, role=role, why="by its name"))
            values.append(vector)
    return array_log(variables.path, description, values.__getitem__, options)
