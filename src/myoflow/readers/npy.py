"""NumPy's .npy: one matrix, mapped and never unpickled."""

from pathlib import Path

import numpy as np

from myoflow.readers.columns import Column
from myoflow.readers.log import Log, ReadOptions
from myoflow.readers.tabular import Description, array_log, samples_by_channels


def open_npy(path: Path, options: ReadOptions) -> Log:
    warnings: list[str] = []
    signal = samples_by_channels(path, np.load(path, mmap_mode="r", allow_pickle=False), options, warnings)
    description = Description("npy", [Column(i) for i in range(signal.shape[1])], warnings=warnings)
    return array_log(path, description, signal.T.__getitem__, options)
