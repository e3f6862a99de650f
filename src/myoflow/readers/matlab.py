"""MATLAB files of any version, NinaPro's included."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.limits import MAX_FILE_BYTES
from myoflow.readers.columns import Column
from myoflow.readers.log import Log, ReadOptions
from myoflow.readers.tabular import Description, array_log, samples_by_channels

_RATE = re.compile(r"fs|sfreq|srate|freq(uency)?|rate(_hz)?|sampl(e|ing)_?(rate|freq(uency)?)")
_LABELS = ("restimulus", "stimulus", "gesture", "label", "labels")
_REPETITIONS = ("rerepetition", "repetition")
_TIMES = ("time", "t", "timestamps")


def _flatten(node: Any, prefix: str, found: dict[str, np.ndarray]) -> None:
    if isinstance(node, dict):
        for key, value in node.items():
            _flatten(value, f"{prefix}.{key}" if prefix else key, found)
    elif isinstance(node, int | float | np.number | np.ndarray) and np.asarray(node).dtype.kind in "iuf":
        found[prefix] = np.asarray(node)


def _variables(path: Path, hdf5: bool) -> dict[str, np.ndarray]:
    """Every numeric array, with the fields of structs under dotted names."""
    found: dict[str, np.ndarray] = {}
    if not hdf5:
        from scipy.io import loadmat

        _flatten(loadmat(path, simplify_cells=True, appendmat=False), "", found)
        return found
    import h5py

    def visit(name: str, node: Any) -> None:
        plain = isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual or name.startswith("#"))
        if plain and node.attrs.get("MATLAB_class") not in (b"char", "char"):
            if node.nbytes > MAX_FILE_BYTES:
                raise MyoflowError(f"{path}: {name} unpacks past the limit of {MAX_FILE_BYTES:,} bytes. Split it.")
            # HDF5 holds MATLAB's arrays transposed.
            _flatten(np.squeeze(np.asarray(node[()]).T), name.replace("/", "."), found)

    with h5py.File(path, "r") as file:
        file.visititems(visit)
    return found


def _signal_name(path: Path, variables: dict[str, np.ndarray], wanted: str | None) -> str:
    arrays = [name for name, array in variables.items() if array.size > 1]
    side = (*_LABELS, *_REPETITIONS, *_TIMES)
    candidates = [name for name in arrays if name.rpartition(".")[2].lower() not in side]
    tests = [wanted.lower()] if wanted else ["emg", ".*emg.*", "data|signals?|raw", ".*"]
    for test in tests:
        chosen = [
            n for n in candidates if (n.lower() == test if wanted else re.fullmatch(rf"(.*\.)?({test})", n, re.I))
        ]
        if len(chosen) == 1:
            return chosen[0]
        if chosen:
            break
    shapes = ", ".join(f"{name} {variables[name].shape}" for name in arrays) or "none"
    raise MyoflowError(f"{path}: set `variable` to the array that holds the EMG. Its arrays: {shapes}.")


def open_matlab(path: Path, options: ReadOptions, *, hdf5: bool = False) -> Log:
    variables = _variables(path, hdf5)
    by_leaf = {name.rpartition(".")[2].lower(): array for name, array in variables.items()}
    ninapro = "emg" in by_leaf and ("restimulus" in by_leaf or "stimulus" in by_leaf)
    description = Description("ninapro" if ninapro else "mat", [])
    signal = variables[_signal_name(path, variables, options.variable)]
    signal = samples_by_channels(path, signal, options, description.warnings)
    values = list(signal.T)
    description.columns = [Column(position) for position in range(len(values))]
    for role, names in (("label", _LABELS), ("repetition", _REPETITIONS), ("time", _TIMES)):
        for name in names:
            vector = by_leaf.get(name)
            if vector is None or vector.ndim != 1 or abs(len(vector) - len(signal)) > 0.01 * len(signal) + 1:
                continue
            if len(vector) < len(signal):
                description.warnings.append(f"{name} is {len(signal) - len(vector)} samples short; its end is held.")
            description.columns.append(Column(len(values), name, role=role))
            values.append(np.pad(vector, (0, max(0, len(signal) - len(vector))), "edge"))
    rates = {float(array) for name, array in by_leaf.items() if _RATE.fullmatch(name) and array.ndim == 0}
    description.rate_hz = rates.pop() if len(rates) == 1 else None
    log = array_log(path, description, values.__getitem__, options)
    if ninapro:
        log.no_rate_because = "NinaPro's rate depends on the database (DB1 100 Hz, DB2 and DB3 2000 Hz, DB5 200 Hz)"
        log.blocks = (
            block._replace(segments=[s._replace(gesture="rest") if s.gesture == "0" else s for s in block.segments])
            for block in log.blocks
        )
    return log
