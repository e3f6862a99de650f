"""SciPy's second-order-section filter without the second that importing `scipy.signal` takes."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

import numpy as np

# Filters signals (n_channels, n_samples) and updates states (n_channels, n_sections, 2), both in place.
Kernel = Callable[[np.ndarray, np.ndarray, np.ndarray], None]


def public_kernel(sections: np.ndarray, signals: np.ndarray, states: np.ndarray) -> None:
    """A `Kernel` for sections (n_sections, 6), through the public function."""
    from scipy.signal import sosfilt

    signals[:], states.swapaxes(0, 1)[:] = sosfilt(sections, signals, zi=states.swapaxes(0, 1))


@cache
def kernel() -> Kernel:
    """The compiled loop behind `sosfilt`, loaded alone. It is private, so it must pass a trial to be used."""
    import scipy

    with suppress(Exception):
        spec = PathFinder.find_spec("scipy.signal._sosfilt", [str(Path(scipy.__file__).parent / "signal")])
        assert spec and spec.loader
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        signal, state = np.array([[1.0, 0.0]]), np.zeros((1, 1, 2))
        module._sosfilt(np.array([[1, 0, 0, 1, -0.5, 0]]), signal, state)
        if signal.tolist() == [[1, 0.5]] and state.tolist() == [[[0.25, 0]]]:
            return module._sosfilt
    return public_kernel


def run_sections(sections: np.ndarray, signal: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Filter a signal (n_samples, n_channels) in float64, and update `states`."""
    signals = np.array(signal.T, np.float64, order="C")
    kernel()(sections, signals, states)
    return signals.T
