"""Which of a file's variables hold the EMG."""

import re

from myoflow.core.errors import MyoflowError
from myoflow.readers.columns.names import role_of
from myoflow.readers.log import ReadOptions
from myoflow.readers.variables.container import Variable, Variables, parent_of, shape_of
from myoflow.readers.variables.sides import is_named_as_side

_SIGNAL_NAMES = ("emg", ".*emg.*", "data|signals?|raw|samples|values", ".*")
_FAR_LONGER = 10  # times, as a signal is beside a date or a table of markers


def _length(variable: Variable) -> int:
    return sum(max(cell.shape) for cell in variable) if isinstance(variable, list) else max(variable.shape)


def _are_side_by_side(variables: Variables, names: list[str]) -> bool:
    return all(map(variables.is_vector, names)) and len({(parent_of(n), len(variables[n])) for n in names}) == 1


def _standing_out(variables: Variables, names: list[str]) -> list[str]:
    """The one long matrix, or else the long vectors. All the names if nothing stands out."""
    longest = max(_length(variables[name]) for name in names)
    long = [name for name in names if _FAR_LONGER * _length(variables[name]) > longest]
    matrices = [name for name in long if not variables.is_vector(name)]
    if len(matrices) == 1 and (role_of(matrices[0]) != "other" or matrices[0].lower() == "x"):
        return matrices
    return long if _are_side_by_side(variables, long) else names


def signal_names(variables: Variables, options: ReadOptions) -> tuple[list[str], list[str]]:
    """One variable, or the vectors that lie side by side as channels; and the others that might have been meant."""
    arrays = [n for n, v in variables.items() if isinstance(v, list) or (v.size > 1 and v.dtype.kind != "U")]
    candidates = [name for name in arrays if not is_named_as_side(variables, name, options)]
    wanted = re.escape(options.variable or "")
    tests = [wanted, rf"{wanted}\..*"] if wanted else [rf"(.*\.)?({test})" for test in _SIGNAL_NAMES]
    for test in tests:
        chosen = [name for name in candidates if re.fullmatch(test, name, re.I)]
        if any(re.fullmatch(test, name, re.I) for name in variables.ragged) and (not chosen or test != tests[-1]):
            break
        if len(chosen) > 1 and not _are_side_by_side(variables, chosen):
            chosen = _standing_out(variables, chosen)
        if len(chosen) == 1 or _are_side_by_side(variables, chosen):
            is_sure = wanted or "emg" in chosen[0].lower()
            return chosen, [] if is_sure else [n for n in candidates if n not in chosen and role_of(n) != "other"]
        if chosen:
            break
    shapes = [f"{name} {shape_of(variables[name])}" for name in arrays[:30]]
    shapes += [f"{name} (uneven or not numbers, so it cannot be read)" for name in variables.ragged[:10]]
    pattern = " Where each gesture has its own, give a pattern such as {gesture} or {gesture}_ch{channel}."
    raise MyoflowError(
        f"{variables.path}: set `variable` to the array that holds the EMG. Its arrays: {', '.join(shapes) or 'none'}."
        + pattern * (len(candidates) > 1)
    )
