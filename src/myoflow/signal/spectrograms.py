"""A window as a short sequence of time-frequency images, the input of Hua et al. (2021)."""

from dataclasses import dataclass

import numpy as np

from myoflow.signal.chain import Step
from myoflow.signal.wavelets import area_resize


@dataclass(frozen=True)
class SpectrogramSequence(Step):
    """Windows (n_windows, n_channels, n_times) to log power (n_windows, n_channels, n_images, n_bands, n_frames).

    Each is Hamming-weighted first.
    """

    n_images: int
    n_bands: int
    n_frames: int

    def _band_powers(self, windows: np.ndarray) -> np.ndarray:
        """Shape (n_windows, n_channels, n_images * n_frames, n_bands)."""
        n_times = windows.shape[2]
        length = min(n_times, max(2 * self.n_bands, n_times // 4))
        starts = np.linspace(0, n_times - length, self.n_images * self.n_frames).round().astype(int)
        tapered = windows * np.hamming(n_times).astype(np.float32)
        frames = tapered[..., starts[:, None] + np.arange(length)]  # (window, channel, frame, time)
        power = np.abs(np.fft.rfft(frames * np.hamming(length).astype(np.float32))[..., 1:]) ** 2
        return power @ area_resize(power.shape[-1], self.n_bands)

    def _pixels(self, powers: np.ndarray) -> np.ndarray:
        """Of `_band_powers`, in the same shape."""
        # The floor follows the window's own power, so that the unit of the signal does not matter.
        return np.log(powers + (1e-3 * powers.mean(axis=(1, 3), keepdims=True) + np.float32(1e-30)))

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        pixels = self._pixels(self._band_powers(windows))
        images = pixels.reshape(*windows.shape[:2], self.n_images, self.n_frames, self.n_bands)
        return np.ascontiguousarray(images.swapaxes(3, 4), np.float32)


@dataclass(frozen=True)
class MagnitudeSequence(SpectrogramSequence):
    """The same with magnitudes. The logarithm, which earlier models have, magnifies the noise of quiet electrodes."""

    def _pixels(self, powers: np.ndarray) -> np.ndarray:
        return np.sqrt(powers)
