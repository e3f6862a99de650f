"""What programs pass, such as NumPy's numbers or integers for names, as the plain values that the code expects."""

import math
import os
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Any

from myoflow.core.errors import MyoflowError


def plain(value: Any) -> Any:
    """NumPy's and pandas' scalars and arrays as Python's own, and anything else as it is."""
    return value.tolist() if hasattr(value, "tolist") else value


def _refusal(name: str, value: object, allowed: str) -> MyoflowError:
    return MyoflowError(f"{name}: got {repr(value)[:200]}. Allowed: {allowed}.")


def as_number(value: object, name: str) -> float:
    number = plain(value)
    if not (isinstance(number, Real) and math.isfinite(number)):
        raise _refusal(name, value, "a finite number")
    return float(number)


def as_whole(value: object, name: str) -> int:
    number = plain(value)
    if not (isinstance(number, int) or (isinstance(number, float) and number.is_integer())):
        raise _refusal(name, value, "a whole number")
    return int(number)


def as_text(value: object) -> str:
    """A name, which may be a number, or bytes as HDF5 gives them."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def as_list(values: object, name: str) -> list[Any]:
    items = plain(values)
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise _refusal(name, values, "a list or a tuple")
    return list(items)


def as_path(value: object, name: str) -> Path:
    if not isinstance(value, str | bytes | os.PathLike):
        raise _refusal(name, value, "the path of a file")
    return Path(os.fsdecode(value))
