"""The one error type for faults that the user can mend."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FOR_NETWORKS = ("torch", "torchvision", "onnx", "onnxruntime", "optuna", "huggingface_hub")  # `make report` skips them


class MyoflowError(Exception):
    """Bad input or settings. The message names the file, the place and the cure.

    Examples
    --------
    >>> try:
    ...     myoflow.read("absent.csv")
    ... except myoflow.MyoflowError as error:
    ...     print(error)
    absent.csv is not a file. Check the path.
    """


def explain(error: BaseException | None) -> str | None:
    """The message for the user behind a possibly wrapped error, or None if it is a bug."""
    while error is not None:
        if isinstance(error, MyoflowError):
            return str(error)
        if isinstance(error, ModuleNotFoundError) and error.name in _FOR_NETWORKS:
            return f"This needs {error.name}, which is not installed. In a clone of myoflow, `make setup` adds it."
        if isinstance(error, OSError) and error.strerror:
            full = error.errno in NO_ROOM
            cure = "Free some space and run again; finished work is kept." if full else "Check the path."
            return f"{error.filename or 'A file'}: {error.strerror}. {cure}"
        error = error.__cause__
    return None


class UnusableBackground(MyoflowError):
    """The recordings would still train without it."""
