"""`myoflow.train` on a subject of handsigns, and on ten times the data."""

import json
import os
import resource
import statistics
import subprocess
import sys
from dataclasses import replace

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


def in_a_process(subject, copies=1):
    return json.loads(
        subprocess.run([sys.executable, __file__, subject, str(copies)], capture_output=True, check=True).stdout
    )


def show(name, runs):
    windows, seconds, megabytes, accuracy = map(statistics.median, zip(*runs, strict=True))
    print(f"{name:24}{windows:9.0f}{seconds:16.1f}{megabytes:13.0f}{accuracy:14.1f}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1], int(sys.argv[2]))
    else:
        print(f"{'':24}{'windows':>9}{'processor (s)':>16}{'memory (MB)':>13}{'accuracy (%)':>14}")
        for subject in ("rr", "mg"):
            show(subject, [in_a_process(subject) for _ in range(ROUNDS)])
        show("rr ten times", [in_a_process("rr", 10)])
