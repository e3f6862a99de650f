"""`myoflow.train` on a subject of handsigns beside version 0.2.0, and its memory at ten times the data."""

import json
import os
import resource
import statistics
import subprocess
import sys
from dataclasses import replace

from common import REPOSITORY, checkout_of

RELEASE = "7f64310"
ROUNDS = 3


def processor_seconds():
    return sum(os.times()[:4])


def measure(subject, copies):
    """The call includes whatever it imports, and its cross-validation."""
    import numpy as np

    import myoflow

    recordings, random = myoflow.load_dataset("handsigns", subjects=[subject]), np.random.default_rng(0)
    # With noise of their own, or the copies would be left out as duplicates.
    recordings += [
        replace(one, signal=one.signal + random.integers(-1, 2, one.signal.shape, np.int8), session=f"{one.session}{k}")
        for k in range(1, copies)
        for one in recordings
    ]
    began = processor_seconds()
    origin = myoflow.train(recordings).origin
    seconds, megabytes = processor_seconds() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([origin["windows"], seconds, megabytes, 100 * origin["cross_validated_accuracy"]]))


def in_a_process(checkout, subject, copies=1):
    environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
    command = [sys.executable, __file__, subject, str(copies)]
    return json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def show(name, runs):
    windows, seconds, megabytes, accuracy = map(statistics.median, zip(*runs, strict=True))
    print(f"{name:24}{windows:9.0f}{seconds:16.1f}{megabytes:13.0f}{accuracy:14.1f}", flush=True)
    return seconds


def compare(release):
    """The two take turns, since a machine's speed drifts."""
    print(f"{'':24}{'windows':>9}{'processor (s)':>16}{'memory (MB)':>13}{'accuracy (%)':>14}")
    for subject in ("rr", "mg"):
        rounds = [[in_a_process(checkout, subject) for checkout in (release, REPOSITORY)] for _ in range(ROUNDS)]
        before, now = zip(*rounds, strict=True)
        ratio = 1 / show(f"{subject}, {RELEASE}", before) * show(f"{subject}, now", now)
        print(f"{subject}: {ratio:.2f} of the time; the target is 0.25 at most")
    show("rr ten times, now", [in_a_process(REPOSITORY, "rr", 10)])


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1], int(sys.argv[2]))
    else:
        with checkout_of(RELEASE) as release:
            compare(release)
