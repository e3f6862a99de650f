"""Adapting a feature-based bundle to a new day or user."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from myoflow.bundles.format import Bundle, OnnxNetwork
from myoflow.bundles.matching import fitting_blocks
from myoflow.core.errors import MyoflowError
from myoflow.core.files import digest_file, natural_key
from myoflow.core.recording import Segment, joined
from myoflow.datasets.own_files import without_wfdb_samples
from myoflow.models.calibration import calibrated
from myoflow.readers.log import ReadOptions
from myoflow.signal.motion import Gate, activity, window_activity
from myoflow.signal.windows import cut

_LAG_S = 1.5  # left out after a cue in a sequence, up to a quarter of the hold
_STEP_S = 0.05


def _files(paths: Sequence[Path]) -> list[Path]:
    found = [file for path in paths for file in (sorted(path.rglob("*"), key=natural_key) if path.is_dir() else [path])]
    return [
        file
        for file in without_wfdb_samples(found)
        if file in paths or (file.is_file() and not file.name.startswith(".") and file.suffix != ".json")
    ]


def _named_gesture(path: Path, classes: Sequence[str]) -> str:
    """The longest of the classes that the file's name, or else its folder's, contains as a word."""
    for name in (path.stem, path.resolve().parent.name):
        if named := [
            gesture for gesture in classes if re.search(rf"(?<![^\W_]){re.escape(gesture)}(?![^\W_])", name, re.I)
        ]:
            if all(gesture.lower() in max(named, key=len).lower() for gesture in named):
                return max(named, key=len)
            break
    raise MyoflowError(
        f"{path}: it has no labels. Add a gesture column, or put one of {', '.join(classes)} in its name."
    )


def _starts(bundle: Bundle, signal: np.ndarray, segment: Segment, in_sequence: bool) -> np.ndarray:
    """The starts (n_windows,) of a segment's windows in a signal (n_samples, n_channels)."""
    chain, trigger, (start, stop) = bundle.model.chain, bundle.model.trigger, segment[:2]
    if trigger and not trigger.repeat and (span := trigger.span(activity(signal[start:stop], trigger.window))):
        starts = start + span[0] + np.arange(0, trigger.hold + 1, 2)
        return starts[starts + chain.window <= stop]
    lag = min(round(_LAG_S * bundle.rate_hz), (stop - start) // 4) if in_sequence else 0
    return np.arange(start + lag, stop - chain.window + 1, max(1, round(_STEP_S * bundle.rate_hz)))


def calibrate_bundle(path: Path, recordings: Sequence[Path], target: Path, options: ReadOptions) -> str:
    bundle = Bundle.load(path)
    model, files = bundle.model, _files(recordings)
    if isinstance(model.classifier, OnnxNetwork):
        raise MyoflowError(
            f"{path} holds a network of {bundle.origin.get('study')}. Only robust and baselines bundles calibrate."
        )
    number_of = {gesture.casefold(): number for number, gesture in enumerate(bundle.classes)}
    inputs, levels, labels = [], [], list[int]()
    for file in files:
        raw, segments = joined(fitting_blocks(bundle, file, options))
        signal = model.chain.filter(raw)
        for segment in segments or [Segment(0, len(signal), _named_gesture(file, bundle.classes))]:
            if segment.gesture.casefold() not in number_of:
                raise MyoflowError(
                    f"{file}: the bundle has no gesture {segment.gesture!r}. Allowed: {', '.join(bundle.classes)}."
                )
            if len(starts := _starts(bundle, signal, segment, len(segments) > 1)):
                inputs.append(model.chain.inputs(signal, starts))
                levels.append(window_activity(cut(signal, starts, model.chain.window)))
                labels += [number_of[segment.gesture.casefold()]] * len(starts)
    if missing := [gesture for number, gesture in enumerate(bundle.classes) if labels.count(number) < 2]:
        raise MyoflowError(
            f"{recordings[0]}: too little of {', '.join(missing)}. Record every gesture once, for a second or more."
        )
    classifier = calibrated(model.classifier, np.concatenate(inputs), np.array(labels), len(bundle.classes))
    gate = Gate.fit(np.concatenate(levels), np.array(bundle.classes)[labels] == bundle.rest) if model.gate else None
    # The scores of the old model say nothing about the new one.
    origin = {key: value for key, value in bundle.origin.items() if not key.endswith("accuracy")}
    origin |= {"calibrated_from": digest_file(path), "calibration_windows": len(labels)}
    replace(bundle, model=replace(model, classifier=classifier, gate=gate), origin=origin).save(target)
    return f"Calibrated on {len(labels)} windows from {len(files)} file(s). Wrote {target}"
