"""What the C decoder needs besides its classifier: sizes, filters, the guard's limits and the steadying."""

from collections.abc import Mapping

import numpy as np

from myoflow.core.limits import LARGEST_SAMPLE
from myoflow.decoding import guard as guarding
from myoflow.decoding import smoothing
from myoflow.decoding.decoder import Decoder
from myoflow.firmware.c_text import ModelSource, braced, number
from myoflow.signal import health
from myoflow.signal.features import ClassicFeatures
from myoflow.signal.filters import Causal
from myoflow.signal.time_features import TDPSD

_SAME_IN_C = (
    *("FAR", "ON_THE_RAILS", "MOSTLY_HUM", "OTHER_STEP", "ON_THE_GRID", "OFF_THE_GRID", "MOST_STEPS"),
    *("FEWEST_CHANGES", "UNCHANGED", "RAISED", "TOO_LOUD"),
)
Macros = Mapping[str, int | float | str]  # without their prefix; a float is written as float32


def _samples_a_decision(decoder: Decoder) -> int:
    return decoder.bundle.model.chain.window if decoder.bundle.model.trigger else decoder.hop


def stream_macros(decoder: Decoder, source: ModelSource) -> Macros:
    bundle, chain, trigger = decoder.bundle, decoder.bundle.model.chain, decoder.bundle.model.trigger
    picked = chain.raw(np.arange(len(bundle.channels))[None])[0].astype(int).tolist()
    source.records("int mf_picked[MF_CHANNELS]", [", ".join(map(str, picked))], len(picked))
    sections = np.reshape(
        [row for stage in chain.filters if isinstance(stage, Causal) for row in stage.sections], (-1, 6)
    )
    factors = np.delete(sections, 3, axis=1)
    n_parts = 2 if any(isinstance(step, ClassicFeatures) and step.names == TDPSD for step in chain.steps) else 1
    if len(sections):
        parts = [factors, factors - factors.astype(np.float32)][:n_parts]
        source.table("mf_sections", np.stack(parts, axis=-1), shared=True)
    source.multiply_adds += 5 * len(sections) * len(picked) * _samples_a_decision(decoder)
    macros = {
        "CHANNELS": len(picked),
        "CLASSES": len(bundle.classes),
        "WINDOW": chain.window,
        "KEPT": max(chain.window, *((trigger.delay, trigger.window) if trigger else (0,))),
        "SECTIONS": len(sections),
        "FILTER_PARTS": n_parts,
        "GAIN_AT_0_HZ": round(float(np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))), 9),
        "GATE": int(decoder.gate is not None),
        "GATE_THRESHOLD": float(decoder.gate.threshold if decoder.gate else 0),
        "TRIGGER": int(trigger is not None),
    }
    if trigger is None:
        return macros
    timing = {"WINDOW": trigger.window, "HOLD": trigger.hold, "DELAY": trigger.delay, "REPEAT": trigger.repeat or 0}
    return macros | {
        f"TRIGGER_{key}": value for key, value in {**timing, "THRESHOLD": float(trigger.threshold)}.items()
    }


def chooser_macros(decoder: Decoder) -> Macros:
    chooser, steadier = decoder.chooser, decoder.chooser.steadier
    macros = {
        "VOTE": chooser.vote_length,
        "MIN_CONFIDENCE": float(chooser.min_confidence),
        "STEADY": int(bool(steadier)),
    }
    if steadier is None:
        return macros
    limits = {name: getattr(smoothing, name) for name in ("DOUBT", "SURE_ENOUGH", "FAIRLY_SURE")}
    return macros | {"EVIDENCE": steadier.weight, "LEAK": steadier.leak, **limits}


def _stand_in_macros(decoder: Decoder, source: ModelSource) -> Macros:
    stand_in = decoder.bundle.stand_in
    if stand_in is None:
        return {"STAND_IN": 0}
    rows = [
        braced([braced(map(number, mixes)), braced(map(number, weights)), number(level), number(share), braced(pair)])
        for mixes, weights, level, share, pair in zip(
            stand_in.mixes,
            stand_in.level_weights,
            stand_in.mean_levels,
            stand_in.predictable,
            stand_in.neighbours,
            strict=True,
        )
    ]
    source.records("mf_channel_stand_in mf_stand_ins[MF_CHANNELS]", rows, len(rows) * (2 * len(rows) + 4))
    return {"STAND_IN": 1, "STAND_IN_FLOOR": stand_in.floor}


def _folded(waves: np.ndarray) -> np.ndarray:
    """Waves (n_times, k) as pairs of an even and an odd one over the first half: (k / 2, half of n_times, 2)."""
    is_even, half = (waves * waves[::-1]).sum(axis=0) > 0, waves[: (len(waves) + 1) // 2].T
    return np.stack([half[is_even], half[~is_even]], axis=-1)


def guard_macros(decoder: Decoder, source: ModelSource) -> Macros:
    guard, rate_hz = decoder.guard, decoder.rate_hz
    if guard is None:
        return {"GUARD": 0, "STAND_IN": 0, "SPAN": 1, "LARGEST_SAMPLE": LARGEST_SAMPLE, "PLAIN_SPIKE": 0.0}
    profile, basis = guard.profile, _folded(health.slow_and_mains(guard.span, rate_hz))
    columns = np.c_[profile.centre, profile.quiet, profile.resting, profile.loud, profile.flat_below, profile.hum_above]
    rows = [braced(map(number, row)) for row in columns]
    source.records("mf_channel_profile mf_profile[MF_CHANNELS]", rows, columns.size)
    source.table("mf_slow_and_mains", basis, shared=True)
    source.multiply_adds += basis.size * len(rows) * _samples_a_decision(decoder) // guard.interval
    return {
        "GUARD": 1,
        "SPAN": guard.span,
        "RAIL_SPAN": health.rail_span(guard.span),
        "CHECK_EVERY": guard.interval,
        "WAVE_PAIRS": len(basis),
        "LARGEST_SAMPLE": float(guard.largest_sample),
        "PLAIN_SPIKE": float(guard.plain_spike),
        "SPIKE_ABOVE": health.SPIKE * profile.loudest,
        "CAN_RAIL": int(not profile.is_envelope),
        "IS_COARSE": int(profile.step > 0),
        "CONVERTER_STEP": float(profile.step),
        "JUDGES_PATTERNS": int(profile.has_rest and (profile.quiet > 0).sum() >= health.FEWEST_FOR_A_PATTERN),
        "STILL_BELOW": health.NEVER_STILL * profile.stillest,
        "EVEN_BELOW": health.EVENER * profile.evenest,
        "TOO_QUIET": profile.too_quiet,
        "RINGING": guarding.RINGING_S * rate_hz,
        "SETTLE_LEAST": guarding.SETTLE_S[0] * rate_hz,
        "SETTLE_MOST": guarding.SETTLE_S[1] * rate_hz,
        **{name: getattr(health, name) for name in _SAME_IN_C},
        **_stand_in_macros(decoder, source),
    }
