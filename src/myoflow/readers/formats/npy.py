"""NumPy's .npy: one array, mapped and never unpickled."""

from pathlib import Path

import numpy as np

from myoflow.readers.arrays import ARRAY_SETTINGS, array_log, samples_by_channels
from myoflow.readers.columns.column import Column
from myoflow.readers.log import Log, ReadOptions
from myoflow.readers.tabular import Description


def open_npy(path: Path, options: ReadOptions) -> Log:
    description = Description("npy", [], settings=ARRAY_SETTINGS)
    signal = samples_by_channels(path, np.load(path, mmap_mode="r", allow_pickle=False), description, options)
    description.columns = [Column(position) for position in range(signal.shape[1])]
    return array_log(path, description, signal.T.__getitem__, options)
