"""Wavelet denoising with SURE thresholds and soft shrinkage, as in Hua et al. (2021)."""

from dataclasses import dataclass

import numpy as np

from myoflow.signal.chain import Filter

_MAD_TO_SIGMA = 1 / 0.6745


def sure_thresholds(coefficients: np.ndarray) -> np.ndarray:
    """Per row, the soft threshold that minimises Stein's unbiased risk at unit noise. Shape (n_rows, 1)."""
    n = coefficients.shape[1]
    squares = np.sort(coefficients**2, axis=1)
    below = np.arange(1, n + 1)
    risk = n - 2 * below + np.cumsum(squares, axis=1) + (n - below) * squares
    return np.sqrt(np.take_along_axis(squares, risk.argmin(axis=1, keepdims=True), 1))


@dataclass(frozen=True)
class WaveletDenoise(Filter):
    """The noise level comes from the finest details; each level gets a threshold of its own."""

    looks_ahead = True
    wavelet: str
    levels: int  # fewer if the signal is too short

    def __call__(self, signal: np.ndarray) -> np.ndarray:
        """A whole signal (n_samples, n_channels) to the same shape."""
        import pywt

        levels = min(self.levels, pywt.dwt_max_level(len(signal), self.wavelet))
        if levels < 1:
            return signal
        kept, *details = pywt.wavedec(signal.T.astype(np.float64), self.wavelet, level=levels)
        sigma = np.maximum(np.median(np.abs(details[-1]), axis=1, keepdims=True) * _MAD_TO_SIGMA, 1e-30)
        shrunk = [np.sign(d) * np.maximum(np.abs(d) - sigma * sure_thresholds(d / sigma), 0) for d in details]
        return pywt.waverec([kept, *shrunk], self.wavelet)[:, : len(signal)].T.astype(np.float32)
