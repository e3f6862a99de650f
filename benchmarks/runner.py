"""An adapting `robust` on ten minutes of `handsigns`, beside the last release: in one push, and live."""

import json
import logging
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import RELEASE, REPOSITORY, checkout_of

ROUNDS = 5
MINUTES, LIVE_MINUTES = 10, 3
ROWS = ("one push (processor s)", "p99, 10 ms a push (ms)", "p99, 50 ms a push (ms)")


def prepare(folder):
    """By the release, so that both can open the bundle."""
    import myoflow

    myoflow.train(myoflow.load_dataset("handsigns", subjects="rr", sessions="s1")).save(folder / "bundle")
    later = myoflow.load_dataset("handsigns", subjects="rr", sessions="s2")
    np.save(folder / "signal.npy", np.vstack([one.signal for one in later])[: round(60 * MINUTES * later[0].rate_hz)])


def p99_ms(decoder, signal, push_ms):
    """Of the pushes that complete a decision."""
    decoder.reset()
    length, found = round(push_ms * decoder.rate_hz / 1000), []
    for first in range(0, round(60 * LIVE_MINUTES * decoder.rate_hz), length):
        began = time.perf_counter()
        if decoder.push(signal[first : first + length]):
            found.append(1000 * (time.perf_counter() - began))
    return np.percentile(found, 99)


def measure(folder):
    import myoflow

    decoder, signal = myoflow.Decoder(folder / "bundle", adapt=True), np.load(folder / "signal.npy")
    began = time.process_time()
    gestures = [decision.gesture for decision in decoder.push(signal)]
    figures = [time.process_time() - began, p99_ms(decoder, signal, 10), p99_ms(decoder, signal, 50)]
    print(json.dumps([figures, gestures]))


def in_a_process(checkout, step, folder):
    environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, __file__, step.__name__, folder]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout


def compare(release, folder):
    """The two take turns, since a machine's speed drifts."""
    in_a_process(release, prepare, folder)
    rounds = [[json.loads(in_a_process(one, measure, folder)) for one in (release, REPOSITORY)] for _ in range(ROUNDS)]
    print(f"{'':26}{RELEASE:>9}{'now':>9}{'share':>8}")
    for number, name in enumerate(ROWS):
        before, now = (statistics.median(figures[number] for figures, _ in side) for side in zip(*rounds, strict=True))
        print(f"{name:26}{before:9.2f}{now:9.2f}{now / before:8.2f}")
    (_, before), (_, now) = rounds[0]
    print(f"{np.not_equal(before, now).sum()} of {len(now)} decisions differ")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    if sys.argv[1:]:
        {"prepare": prepare, "measure": measure}[sys.argv[1]](Path(sys.argv[2]))
    else:
        with checkout_of(RELEASE) as release, tempfile.TemporaryDirectory() as work:
            compare(release, work)
