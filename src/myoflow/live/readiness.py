"""Refusing, before the first countdown, a series of takes that `train` would refuse afterwards."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from myoflow.core.blocks import RATE_TOLERANCE
from myoflow.core.errors import MyoflowError
from myoflow.core.names import channel_order
from myoflow.core.recording import Recording
from myoflow.devices.pace import PaceCheck, proposed_rate
from myoflow.devices.source import Source
from myoflow.signal.envelope_evidence import evidence_in, is_envelope
from myoflow.signal.windows import samples
from myoflow.windowing.settings import DEFAULT_WINDOWING, SHORTEST_ENVELOPE_WINDOW, SHORTEST_WINDOW

logger = logging.getLogger(__name__)
_WINDOW_S = DEFAULT_WINDOWING.window_ms / 1000


def _fills_a_window(rate_hz: float, n_samples: int) -> bool:
    return samples(1000 * _WINDOW_S, rate_hz) >= n_samples


def _too_slow(source: Source, rate_hz: float) -> MyoflowError:
    raw, envelope = (math.ceil((n - 0.5) / _WINDOW_S) for n in (SHORTEST_WINDOW, SHORTEST_ENVELOPE_WINDOW))
    return MyoflowError(
        f"{source.name} gives {rate_hz:.3g} Hz, and `train` needs {envelope} Hz of an envelope or {raw} Hz of raw "
        "EMG. Nothing was recorded. Make the board send 50 Hz of an envelope, or 200 Hz or more of raw EMG."
    )


def check_pace(source: Source, rate_hz: float, pace: PaceCheck) -> None:
    """Of the rate that the takes would be saved with, against how fast the samples come."""
    if pace.wrong_hz is None:
        return
    if pace.is_pending and not _fills_a_window(pace.wrong_hz, SHORTEST_ENVELOPE_WINDOW):
        raise _too_slow(source, pace.wrong_hz)
    raise MyoflowError(
        f"{pace.trouble()}, not {rate_hz:g} Hz. Give --rate {proposed_rate(pace.wrong_hz)}, or mend the link. If the "
        "samples only arrive at another pace than their rate, add --set ignore_clock=true."
    )


def check_windows_fit(source: Source, rate_hz: float, seconds: float) -> None:
    """A stream too slow for raw EMG is marked as an envelope."""
    needed = SHORTEST_WINDOW if source.is_envelope is False else SHORTEST_ENVELOPE_WINDOW
    if not _fills_a_window(rate_hz, needed):
        raise _too_slow(source, rate_hz)
    if seconds < _WINDOW_S:
        raise MyoflowError(f"--seconds: got {seconds:g}, and one window takes {_WINDOW_S:g} s. Hold for about 3.")
    if source.is_envelope is None and not _fills_a_window(rate_hz, SHORTEST_WINDOW):
        logger.warning("%s: %g Hz is too slow for raw EMG, so it is taken for an envelope.", source.name, rate_hz)
        source.is_envelope = True


def takes_in(files: Iterable[Path]) -> Iterator[Recording]:
    for file in sorted(files):
        with suppress(MyoflowError):  # `train` names a damaged one
            yield Recording.load(file)


def look_like_envelopes(takes: Iterable[Recording]) -> bool:
    """Of one recording session."""
    return is_envelope([evidence_in(take.signal, take.rate_hz) for take in takes])


def _difference(source: Source, rate_hz: float, take: Recording, session: Path) -> str:
    """How the source is unlike an earlier take, with the cure if it is the same device; empty if it is not."""
    if len(source.channels) != len(take.channels):
        counts = f"has {len(source.channels)} channels, and the takes in {session} have {len(take.channels)}"
        return f"{counts}. Connect the same ones, or choose them with --channels"
    if abs(rate_hz / take.rate_hz - 1) > RATE_TOLERANCE:
        return f"gives {rate_hz:g} Hz, and the takes in {session} have {take.rate_hz:g} Hz. Set the board to that rate"
    if source.unit != take.unit and "unknown" not in (source.unit, take.unit):
        cure = f"If it is the same device, add --set unit={take.unit}"
        return f"is in {source.unit}, and the takes in {session} are in {take.unit}. {cure}"
    if take.is_envelope and source.is_envelope is False:
        return f"gives raw EMG, and the takes in {session} are envelopes. Leave --no-envelope out"
    if source.is_envelope and not (take.is_envelope or look_like_envelopes(takes_in(session.glob("*.parquet")))):
        return f"gives an envelope, and the takes in {session} do not look like one. Use the same output of the sensor"
    return ""


def check_beside_earlier_takes(source: Source, rate_hz: float, subject_folder: Path) -> None:
    """Another subject's may differ, as each can be trained alone. Beside envelopes, the source is marked as one."""
    of_others = ""
    for session in sorted(subject_folder.parent.glob("*/*/")):
        if (take := next(takes_in(session.glob("*.parquet")), None)) is None:
            continue
        difference = _difference(source, rate_hz, take, session)
        if session.parent != subject_folder:
            of_others = of_others or difference
        elif difference:
            raise MyoflowError(f"{source.name} {difference}, or record under another --name. Nothing was recorded.")
        else:
            channel_order(source.channels, take.channels, source.name, session)  # which refuses a name out of place
            if take.is_envelope and source.is_envelope is None:
                logger.info("%s is taken for an envelope, as the takes in %s are.", source.name, session)
                source.is_envelope = True
    if of_others:
        logger.warning("%s %s, or train this subject alone, with --subject.", source.name, of_others)
