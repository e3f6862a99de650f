"""Anti-aliased resampling of a signal that arrives in blocks."""

from fractions import Fraction

import numpy as np


class Resampler:
    """Gives what `scipy.signal.resample_poly` gives for the whole signal, with its edges held."""

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self.ratio = Fraction(to_hz / from_hz).limit_denominator(2000)
        up, down = self.ratio.numerator, self.ratio.denominator
        # The filter reaches 10 * max(up, down) upsampled samples each way. Whole periods keep the phase.
        self._context = down * (10 * max(up, down) // (up * down) + 2)
        self._pending: np.ndarray | None = None
        self._level: np.ndarray | None = None

    def push(self, block: np.ndarray, *, last: bool = False) -> np.ndarray:
        """Take the next block (n_samples, n_channels), and give the resampled rows that it completes."""
        from scipy.signal import resample_poly

        if self._pending is None:
            # Taking the offset out keeps the filter's ripple from turning it into a tone.
            self._level = np.nan_to_num(block[0].astype(np.float64))
            self._pending = np.zeros((self._context, block.shape[1]))
        pending = np.concatenate([self._pending, block - self._level])
        ready = len(pending) - self._context
        if last:
            pending = np.concatenate([pending, np.repeat(pending[-1:], self._context, axis=0)])
        else:
            ready = max(0, ready - self._context) // self.ratio.denominator * self.ratio.denominator
        self._pending = pending[ready:]
        first = int(self._context * self.ratio)
        resampled = resample_poly(pending, self.ratio.numerator, self.ratio.denominator, axis=0)
        return (resampled[first : first - int(-ready * self.ratio // 1)] + self._level).astype(np.float32)
