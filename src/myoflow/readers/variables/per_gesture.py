"""An array for each gesture, or for each gesture and channel: `variable` as a pattern."""

import re
from collections import defaultdict

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.files import natural_key
from myoflow.readers.arrays import samples_by_channels
from myoflow.readers.columns.names import GESTURE_WORDS, role_of
from myoflow.readers.log import ReadOptions
from myoflow.readers.tabular import Description
from myoflow.readers.variables.container import Variables, shape_of

_FIELDS = {
    "{gesture}": "(?P<gesture>.+?)",
    "{channel}": "(?P<channel>[^_.]+?)",
    "{repetition}": "(?P<repetition>[0-9]+)",
}
_CHANNEL_WORD = r"(?:ch|chan|channel|c|e|emg|electrode|sensor)_?"
_AFTER = re.compile(rf"(?P<gesture>.+?)(?P<mark>[_.]{_CHANNEL_WORD}|(?:ch|channel|emg))[0-9]+", re.I)
_BEFORE = re.compile(rf"(?P<word>{_CHANNEL_WORD})[0-9]+(?P<mark>[_.])(?P<gesture>.+)", re.I)
_NO_GESTURE = re.compile("emg|raw|filt|env|rms|data|signal|trial|run|rep|left|right|subj|train|test", re.I)
_SHORTEST = 12  # samples


def is_pattern(variable: str | None) -> bool:
    return bool(re.search(r"\{.*\}", variable or ""))


def _signals(variables: Variables) -> list[str]:
    def is_long(name: str) -> bool:
        array = variables[name]
        return isinstance(array, list) or (array.dtype.kind != "U" and max(array.shape, default=0) >= _SHORTEST)

    return list(filter(is_long, variables))


def _matches(variables: Variables, pattern: str) -> dict[str, dict[str, str]]:
    tokens = re.split(r"(\{[^{}]*\}|\*)", pattern)
    fields = [token for token in tokens if token.startswith("{")]
    if "{gesture}" not in fields or not set(fields) <= set(_FIELDS) or len(set(fields)) < len(fields):
        raise MyoflowError(
            f"{variables.path}: `variable` is {pattern}. A pattern has {{gesture}}, and may have {{channel}}, "
            "{repetition} and *. Correct it."
        )
    regex = re.compile("".join((_FIELDS | {"*": ".*"}).get(token, re.escape(token)) for token in tokens), re.I)
    return {name: found.groupdict() for name in _signals(variables) if (found := regex.fullmatch(name))}


def _with_channels(variables: Variables, names: list[str]) -> str | None:
    """Such as {gesture}_ch{channel}, if every gesture has every channel."""
    after, before = _AFTER.fullmatch(names[0]), _BEFORE.fullmatch(names[0])
    if before:
        pattern = f"{before['word']}{{channel}}{before['mark']}{{gesture}}"
    elif after:
        pattern = f"{{gesture}}{after['mark']}{{channel}}"
    else:
        return None
    found = _matches(variables, pattern)
    gestures, channels = ({one[field] for one in found.values()} for field in ("gesture", "channel"))
    is_whole = len(gestures) > 1 and len(names) == len(found) == len(gestures) * len(channels)
    # Vectors with such names may as well be several sensors, or stages of one signal.
    is_telling = not any(map(variables.is_vector, found)) or any(map(GESTURE_WORDS.search, gestures))
    are_gestures = not any(_NO_GESTURE.search(name) and not GESTURE_WORDS.search(name) for name in gestures)
    return pattern if is_whole and is_telling and are_gestures else None


def evident_pattern(variables: Variables) -> str | None:
    """The pattern that the names plainly follow, if there is one."""
    names = [name for name in _signals(variables) if role_of(name) in ("", "emg") or GESTURE_WORDS.search(name)]
    if len(names) < 2 or (pattern := _with_channels(variables, names)):
        return pattern if len(names) > 1 else None
    # Vectors side by side are channels, and a muscle may be a flexor.
    if any(map(variables.is_vector, names)) or sum(bool(GESTURE_WORDS.search(name)) for name in names) < 2:
        return None
    if any(re.search("flexor|extensor|pronator|supinator|force", name, re.I) for name in names):
        return None
    stems = [re.fullmatch(r"(.+?)(_?(?:rep|trial|[rt](?<=_.))?_?)[0-9]+", name, re.I) for name in names]
    prefix = next((start for start in ("emg_", "emg.", "data.") if all(n.lower().startswith(start) for n in names)), "")
    marks = {stem[2] if stem else None for stem in stems}
    return f"{prefix}{{gesture}}" + (f"{marks.pop()}{{repetition}}" if len(marks) == 1 and None not in marks else "")


def pattern_with(variables: Variables, name: str) -> str | None:
    """The evident pattern, if `name` is one channel's trials in it. Read alone, they would pass for channels."""
    pattern = evident_pattern(variables) or ""
    members = _matches(variables, pattern) if "{channel}" in pattern else {}
    return pattern if any(one.lower() == name.lower() and not variables.is_vector(one) for one in members) else None


def _trials_of_channels(variables: Variables, names: list[str], options: ReadOptions) -> list[np.ndarray]:
    """Each (n_samples, n_channels), from an array for each channel, whose long side is time."""
    channels = []
    for array in (variables[name] for name in names):
        if isinstance(array, np.ndarray):
            array = np.atleast_2d(array)
            axis = int(np.argmin(array.shape)) if options.trial_axis is None else options.trial_axis
            array = list(np.moveaxis(array, min(axis, array.ndim - 1), 0))
        channels.append(array)
    if len({tuple(trial.shape for trial in trials) for trials in channels}) > 1 or channels[0][0].ndim != 1:
        shapes = ", ".join(f"{name} {shape_of(variables[name])}" for name in names[:8])
        raise MyoflowError(
            f"{variables.path}: the channels of a gesture need one shape, of trials and samples, and these are "
            f"{shapes}. Correct `variable`."
        )
    return [np.column_stack(trial) for trial in zip(*channels, strict=True)]


def _trials_of_matrix(variables: Variables, name: str, options: ReadOptions, warnings: list[str]) -> list[np.ndarray]:
    cut = Description("", [], warnings=[])
    signal = samples_by_channels(variables.path, variables[name], cut, options)
    warnings += [warning for warning in cut.warnings if warning not in warnings]
    return np.split(signal, cut.trial_starts[1:])


def trials_by_pattern(
    variables: Variables, pattern: str, options: ReadOptions, warnings: list[str]
) -> list[tuple[str, np.ndarray]]:
    """Each trial's gesture and signal (n_samples, n_channels)."""
    found = _matches(variables, pattern)
    if not found:
        arrays = ", ".join(list(variables)[:30])
        raise MyoflowError(f"{variables.path}: no array fits {pattern}. Correct `variable`. Its arrays: {arrays}.")
    takes: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)  # the variables, by channel
    for name, fields in found.items():
        own = takes[fields["gesture"], int(fields.get("repetition", 0))]
        if (other := own.setdefault(fields.get("channel", ""), name)) != name:
            raise MyoflowError(f"{variables.path}: {pattern} does not tell {name} from {other}. Correct `variable`.")
    channels = sorted({channel for own in takes.values() for channel in own}, key=natural_key)
    trials = []
    for gesture, number in sorted(takes, key=lambda take: (natural_key(take[0]), take[1])):
        own = takes[gesture, number]
        if lacking := [channel for channel in channels if channel not in own]:
            raise MyoflowError(
                f"{variables.path}: {gesture} has no channel {lacking[0]}. Add it, or correct `variable`."
            )
        if "{channel}" in pattern:
            signals = _trials_of_channels(variables, [own[channel] for channel in channels], options)
        else:
            signals = _trials_of_matrix(variables, own[""], options, warnings)
        trials += [(gesture, signal) for signal in signals]
    if len({signal.shape[1] for _, signal in trials}) > 1:
        raise MyoflowError(
            f"{variables.path}: the arrays that fit {pattern} differ in their channels. Correct `variable`."
        )
    return trials
