"""The envelope of Toro-Ossaba et al. (2022)."""

from dataclasses import dataclass

import numpy as np

from myoflow.signal.chain import Step


@dataclass(frozen=True)
class Envelope(Step):
    """Subtract each window's mean, rectify, and average the last `smoothing` samples that it has.

    Windows (n_windows, n_channels, n_times) keep their shape.
    """

    smoothing: int

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        rectified = np.abs(windows - windows.mean(axis=-1, keepdims=True))
        sums = np.cumsum(rectified, axis=-1, dtype=np.float64)
        sums[..., self.smoothing :] -= sums[..., : -self.smoothing].copy()
        counts = np.minimum(np.arange(1, windows.shape[-1] + 1), self.smoothing)
        return (sums / counts).astype(np.float32)
