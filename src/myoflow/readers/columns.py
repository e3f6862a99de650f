"""Telling EMG from time, counters, markers and motion sensors, by a column's name and unit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from myoflow.core.errors import MyoflowError
from myoflow.core.limits import MAX_CHANNELS
from myoflow.readers.log import ColumnRef, ReadOptions

VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
_UNIT_SUFFIX = re.compile(r"[(\[]\s*([^()\[\]]{1,14}?)\s*[)\]]$|[,_ ]([muµμ]V)$", re.I)
_OTHER_UNITS = re.compile(r"m?g|deg(/s)?|dps|°(/s)?|rad(/s)?|m/s.*|[munµ]t|n|nm+|mm|kg|%|boolean|bpm|°c")
_ROLES = {
    "time": r"(.* )?(time|times|timestamps?|datetime|zeit|zeitstempel|tiempo|temps|tempo|elapsed)( .*)?"
    r"|(t|ts|x)( (s|ms|us|sec))?|millis|micros|milliseconds|seconds|secs?|ms",
    "label": r"(gesture|class)( (name|id|label))?|labels?|restimulus|stimulus|target|movement|pose",
    "repetition": r"(re)?repetition|rep",
    "other": r"(.* )?(acc|accel\w*|acc[xyz]|gyr\w*|mag|magn\w*|mag[xyz]|imu|quat\w*|orientation|euler|roll|pitch"
    r"|yaw|markers?|trig|triggers?|events?|status|sync|switch|battery|annotations?|counter|index|idx|packet"
    r"|package|frames?|seq|nseq|sequence|date|activity|subject|participant|session|trial|unnamed|digital"
    r"|temperature|force|torque|angle|ecg|ekg|eda|resp)( .*)?"
    r"|[agmq] ?[wxyz]( \d+)?|[wxyz]|n|i|no|nr|id|exp|row|count|samples?( (number|no|nr|count|id))?|not used|other.*",
}


@dataclass
class Column:
    position: int
    name: str = ""  # empty where the file has no header
    unit: str = ""
    rate_hz: float | None = None
    numeric: bool = True
    role: str = ""  # emg, time, label, repetition or other; empty when the name does not tell

    @property
    def title(self) -> str:
        return self.name or f"ch{self.position}"


def voltage_unit(text: str) -> str | None:
    # Upper-casing turns the micro sign into a Greek capital mu, and lower-casing that gives a Greek mu.
    plain = re.sub("â?[µμ]|micro", "u", text.strip().lower()).replace("milli", "m")
    return {unit.lower(): unit for unit in VOLTS}.get(re.sub("volts?", "v", plain))


def words(name: str) -> str:
    """'AccX_1 (g)' becomes 'acc x 1 g'."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def named_column(position: int, name: str, unit: str = "", *, hint: str = "", numeric: bool = True) -> Column:
    """A column with the role that its name, its unit or a `hint` such as the sensor type gives away."""
    name = name.strip()
    if (suffix := _UNIT_SUFFIX.search(name)) and not unit:
        unit = suffix[1] or suffix[2]
    said = words(name[: suffix.start()] if suffix and suffix.start() else name)
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, said)), "")
    if (said == "x" and unit.lower() != "s") or _OTHER_UNITS.fullmatch(unit.strip().lower()):
        role = "other"
    if not role and re.fullmatch(_ROLES["other"], words(hint)) and "emg" not in hint.lower():
        role = "other"
    if not role and "emg" in f"{name} {hint}".lower():
        role = "emg"
    return Column(position, name, unit.strip(), numeric=numeric, role=role)


def find_column(path: Path, columns: Sequence[Column], wanted: ColumnRef, setting: str) -> Column:
    text = str(wanted).strip().casefold()
    bare = [_UNIT_SUFFIX.sub("", column.title).strip() for column in columns]
    for names in () if isinstance(wanted, int) else (unique_names(columns), bare):
        for column, name in zip(columns, names, strict=True):
            if name.casefold() == text:
                return column
    for column in columns:
        if str(column.position) == text:
            return column
    allowed = ", ".join(f"{column.position} ({column.title})" for column in columns[:40])
    raise MyoflowError(f"{path}: `{setting}` asks for {wanted!r}, but the columns are {allowed}.")


def unique_names(columns: Sequence[Column]) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for column in columns:
        name, copy = column.title, 1
        while name in names:
            copy += 1
            name = f"{column.title} #{copy}"
        names[name] = None
    return tuple(names)


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(column.title for column in columns[:8]) + (", ..." if len(columns) > 8 else "")


def choose_channels(path: Path, columns: Sequence[Column], options: ReadOptions, warnings: list[str]) -> list[Column]:
    """The EMG columns, which all share one rate."""
    if options.channels:
        chosen = [find_column(path, columns, wanted, "channels") for wanted in options.channels]
        if len({column.position for column in chosen}) < len(chosen):
            raise MyoflowError(f"{path}: `channels` names a column twice: {options.channels}. Name it once.")
    else:
        chosen = [column for column in columns if column.role == "emg" or (column.numeric and not column.role)]
        if any(column.role == "emg" for column in chosen):
            unsure = [c for c in chosen if not c.role and voltage_unit(c.unit) not in ("mV", "uV")]
            chosen = [column for column in chosen if column not in unsure]
            if unsure:
                warnings.append(f"Left out, as not labelled EMG: {_listed(unsure)}. `channels` selects them.")
    if not chosen:
        raise MyoflowError(
            f"{path}: no EMG channel. Its columns ({_listed(columns)}) are time, motion sensors, markers or "
            "text. Open the device's EMG file, or name the columns with `channels`."
        )
    rates = Counter(column.rate_hz for column in chosen)
    if len(rates) > 1:
        rate = max(rates, key=lambda rate: (rates[rate], rate or 0))
        others = [column for column in chosen if column.rate_hz != rate]
        if options.channels:
            raise MyoflowError(f"{path}: {_listed(others)} differ in rate from the rest. Fix `channels`.")
        warnings.append(f"Left out, as not at the rate of {rate} Hz: {_listed(others)}. `channels` selects them.")
        chosen = [column for column in chosen if column.rate_hz == rate]
    if len(chosen) > MAX_CHANNELS:
        raise MyoflowError(
            f"{path}: {len(chosen)} channels is past the limit of {MAX_CHANNELS}. Save one row per sample, "
            "or choose with `channels`."
        )
    return chosen


def common_unit(columns: Sequence[Column]) -> tuple[str, list[float]]:
    """The unit of the channels, and the factor that brings each channel to it."""
    units = [unit for column in columns if (unit := voltage_unit(column.unit))]
    if len(units) == len(columns):
        return units[0], [VOLTS[unit] / VOLTS[units[0]] for unit in units]
    counts = all(column.unit.lower() == "counts" for column in columns)
    return "counts" if counts else "unknown", [1.0] * len(columns)
