"""Every window's envelope. Nothing is fitted, so all folds share them."""

from myoflow.signal.envelopes import Envelope
from myoflow.signal.windows import samples
from myoflow.training.views import ViewWriter
from myoflow.training.windows import WindowStore


def take_envelopes(windows: WindowStore, smoothing_ms: float) -> ViewWriter:
    views = ViewWriter(windows)
    views.add_step("envelope", windows.signal, Envelope(samples(smoothing_ms, windows.rate_hz)))
    return views
