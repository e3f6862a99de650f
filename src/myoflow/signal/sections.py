"""SciPy's second-order sections, and the two designs that every model needs, without importing `scipy.signal`.

That import takes over a second, which is a quarter of the time to train.
"""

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


def highpass_section(edge_hz: float, rate_hz: float) -> np.ndarray:
    """A second-order Butterworth high-pass by the bilinear transform, (6,), as `scipy.signal.butter` gives it."""
    warped = np.tan(np.pi * edge_hz / rate_hz)
    denominator = np.array([1 + 2**0.5 * warped + warped**2, 2 * (warped**2 - 1), 1 - 2**0.5 * warped + warped**2])
    return np.concatenate([[1, -2, 1], denominator]) / denominator[0]


def notch_section(centre_hz: float, width_hz: float, rate_hz: float) -> np.ndarray:
    """A notch whose width is between its half-power points, (6,), as `scipy.signal.iirnotch` gives it."""
    gain, cosine = 1 / (1 + np.tan(np.pi * width_hz / rate_hz)), np.cos(2 * np.pi * centre_hz / rate_hz)
    return np.array([gain, -2 * gain * cosine, gain, 1, -2 * gain * cosine, 2 * gain - 1])


def settled_states(sections: np.ndarray) -> np.ndarray:
    """The states (n_sections, 2) of sections (n_sections, 6) after an endless input of one, as `sosfilt_zi`."""
    outputs = np.cumprod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
    inputs = np.concatenate([[1], outputs[:-1]])
    return np.column_stack([outputs - sections[:, 0] * inputs, sections[:, 2] * inputs - sections[:, 5] * outputs])
