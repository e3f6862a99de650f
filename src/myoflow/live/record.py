"""`myoflow record`: prompting through gestures, and saving each hold as soon as it ends."""

import io
import math
import re
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from myoflow.core.errors import MyoflowError
from myoflow.core.files import slug, write_text
from myoflow.core.recording import Recording, Segment
from myoflow.datasets.public import RAW_FOLDER, check_own_name
from myoflow.devices.source import FIRST_CONNECTION_S, Disconnected, Source

_SILENCE_S = 2.0
_SETTLE_S = 0.5  # between the prompt and the first kept sample, while the hand follows it
_SHORTEST_KEPT_S = 0.5


@dataclass(frozen=True)
class Plan:
    name: str
    subject: str
    session: str
    gestures: str  # separated by commas
    repetitions: int
    seconds: float
    countdown: float
    layout: str


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _connect(source: Source) -> float:
    deadline = time.monotonic() + FIRST_CONNECTION_S
    while True:
        try:
            source.connect()
            break
        except Disconnected as trouble:
            if time.monotonic() > deadline:
                raise trouble.as_error(source) from None
            time.sleep(0.1)
    if source.rate_hz is None:
        raise MyoflowError(f"{source.name} gives no sampling rate. Give it with --rate HZ.")
    return source.rate_hz


def _declare(params: Path, name: str, folder: Path) -> bool:
    """Add the dataset to params.yaml with the rest of the file left as it is, if that can be done safely."""
    from ruamel.yaml import YAML, YAMLError

    try:
        text = params.read_text(encoding="utf-8")
        before = YAML(typ="safe").load(text)
        if name in before["datasets"]:
            return Path(before["datasets"][name]["folder"]) == folder
        indent = found[1] if (found := re.search(r"^datasets:.*\n( +)\S", text, re.M)) else "  "
        entry = f'datasets:\n{indent}"{name}":\n{indent * 2}folder: {folder.as_posix()}'
        text = re.sub(r"^datasets: *(\{\})? *$", entry, text, count=1, flags=re.M)
        before["datasets"][name] = {"folder": folder.as_posix()}
        if YAML(typ="safe").load(io.StringIO(text)) != before:
            return False
    except (OSError, ValueError, YAMLError, LookupError, TypeError):
        return False
    write_text(params, text)
    return True


class _Recorder:
    """Time is counted in samples, so that prompts and labels agree whatever the link's delays."""

    def __init__(self, source: Source, plan: Plan, folder: Path) -> None:
        self.source, self.plan, self.folder, self.rate_hz = source, plan, folder, _connect(source)
        self.n_saved = self.n_received = 0
        self._pending: list[np.ndarray] = []

    def _next(self, seconds: float) -> np.ndarray:
        count, heard = round(seconds * self.rate_hz), time.monotonic()
        while sum(map(len, self._pending)) < max(count, 1):
            if len(samples := self.source.read().samples):
                self._pending.append(samples)
                self.n_received, heard = self.n_received + len(samples), time.monotonic()
            elif time.monotonic() - heard > _SILENCE_S:
                raise Disconnected(f"no samples for {_SILENCE_S:g} s")
        waiting = np.concatenate(self._pending)
        self._pending = [waiting[count:]]
        return waiting[:count]

    def _save(self, signal: np.ndarray, gesture: str, repetition: int) -> None:
        plan, source = self.plan, self.source
        Recording(
            signal=signal,
            segments=(Segment(0, len(signal), gesture, repetition),),
            rate_hz=self.rate_hz,
            channels=source.channels,
            unit=source.unit,
            layout=plan.layout,
            subject=plan.subject,
            session=plan.session,
        ).save(self.folder / f"{slug(gesture)}_{repetition}.parquet")
        self.n_saved += 1

    def hold(self, gesture: str, repetition: int) -> None:
        plan = self.plan
        for left in range(math.ceil(plan.countdown), 0, -1):
            _say(f"  {gesture} in {left}")
            self._next(min(1, plan.countdown - left + 1))
        _say(f"NOW: {gesture} (repetition {repetition}). Hold it.")
        self._next(min(_SETTLE_S, plan.countdown))
        try:
            self._save(self._next(plan.seconds), gesture, repetition)
        except (KeyboardInterrupt, Disconnected, EOFError):
            if sum(map(len, self._pending)) >= _SHORTEST_KEPT_S * self.rate_hz:
                self._save(np.concatenate(self._pending), gesture, repetition)
            raise
        _say("  Relax.")


def record_dataset(source: Source, plan: Plan, workspace: Path) -> None:
    gestures = list(dict.fromkeys(filter(None, map(str.strip, plan.gestures.split(",")))))
    check_own_name(plan.name, "--name")
    if not gestures:
        raise MyoflowError(f"--gestures: got {plan.gestures!r}. Name at least one gesture.")
    root = RAW_FOLDER / plan.name
    folder = workspace / root / slug(plan.subject) / slug(plan.session)
    # Recording again continues the count, so that nothing is overwritten.
    done = max(
        (int(found[1]) for path in folder.glob("*.parquet") if (found := re.search(r"_(\d+)$", path.stem))),
        default=0,
    )
    recorder, began, failure = _Recorder(source, plan, folder), time.monotonic(), ""
    try:
        for repetition in range(done + 1, done + plan.repetitions + 1):
            for gesture in gestures:
                recorder.hold(gesture, repetition)
    except (KeyboardInterrupt, EOFError):
        _say("Stopped early.")
    except Disconnected as trouble:
        failure = f"{source.name}: {trouble}. What was recorded is kept. Reconnect and run this again to add to it."
    finally:
        source.close()
    elapsed = time.monotonic() - began
    if elapsed > 10 and not failure and abs(recorder.n_received / elapsed / recorder.rate_hz - 1) > 0.05:
        _say(
            f"Warning: samples came at {recorder.n_received / elapsed:.0f} Hz, not {recorder.rate_hz:g} "
            "Hz. Check --rate."
        )
    _say(f"Saved {recorder.n_saved} recordings in {folder}.")
    if recorder.n_saved:
        if not _declare(workspace / "params.yaml", plan.name, root):
            _say(f"Declare it in params.yaml:\n  datasets:\n    {plan.name}:\n      folder: {root.as_posix()}")
        _say(f"Train on it: kedro run --pipeline=robust --params robust.dataset={plan.name}")
        _say(f"Or, for live use: myoflow train {workspace / root} -o {plan.name}.myoflow")
    if failure:
        raise MyoflowError(failure)
