"""Writing an array that is too large for memory, a few rows at a time."""

from typing import IO

import numpy as np


def append_rows(file: IO[bytes], rows: np.ndarray, n_rows: int, dtype: str = "<f4") -> None:
    """Add rows (n_some, ...) to a .npy file that will hold (n_rows, ...)."""
    if file.tell() == 0:
        header = {"descr": dtype, "fortran_order": False, "shape": (n_rows, *rows.shape[1:])}
        np.lib.format.write_array_header_1_0(file, header)
    file.write(np.ascontiguousarray(rows, dtype).data)
