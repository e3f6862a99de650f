"""Each study's bundle on one core: latency, start-up and memory; and how soon a stall gives rest.

Run it in a workspace after `dvc repro`. Linux only.
"""

import logging
import os
import resource
import sys
import tempfile
import threading
import time
import tty
from pathlib import Path

import numpy as np
from common import process_cost

from myoflow import Decoder, Recording
from myoflow.core.stopping import StopRequest
from myoflow.decoding.runner import Runner
from myoflow.devices.addresses import open_source
from myoflow.devices.sink import Sink
from myoflow.live.loop import LiveLoop
from myoflow.pipelines.studies import STUDIES
from myoflow.readers.log import ReadOptions

MODELS = [
    *((study, None) for study in STUDIES),
    *(("baselines", v) for v in ("ls4_svm", "tdpsd_forest", "ar_forest")),
]
START = "import sys, myoflow; myoflow.Decoder(sys.argv[1])"


def latencies_ms(decoder, signal):
    """Of the pushes of a single sample that complete a decision."""
    found = []
    for row in signal[:, None]:
        began = time.perf_counter()
        if decoder.push(row):
            found.append(1000 * (time.perf_counter() - began))
    return found


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


def growth_over_an_hour(decoder, signal):
    """Megabytes gained from the first minutes to the end."""
    levels = []
    for _ in range(int(3600 * decoder.rate_hz / len(signal)) + 1):
        for chunk in np.array_split(signal, len(signal) // 50):
            decoder.push(chunk)
        levels.append(resident_mb())
    return levels[-1] - levels[0]


def ms_from_stall_to_rest(decoder, signal):
    delays, rested = [], threading.Event()

    class Watcher(Sink):
        def send(self, message):
            if message.status.silence:
                rested.set()

    master, slave = os.openpty()
    tty.setraw(slave)
    source = open_source(f"serial:{os.ttyname(slave)}", ReadOptions(ignore_clock=True))
    live = LiveLoop(Runner(decoder.bundle), source, [Watcher()], StopRequest())
    threading.Thread(target=live.run, daemon=True).start()
    for _ in range(10):
        for row in signal[:100]:
            time.sleep(1 / decoder.rate_hz)
            os.write(master, ",".join(map(str, row)).encode() + b"\n")
        rested.clear()
        began = time.perf_counter()
        assert rested.wait(5)
        delays.append(1000 * (time.perf_counter() - began))
    live.stopping.set()
    return max(delays)


def main(work):
    logging.disable(logging.WARNING)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(f"{'model':26}{'p50 (ms)':>10}{'p99 (ms)':>10}{'start (s)':>11}{'hour (MB)':>11}")
    for study, variant in MODELS:
        bundle, held_out = work / "bundle", work / "held_out.parquet"
        flags = ["--variant", variant] if variant else []
        process_cost(sys.executable, "-m", "myoflow", "export", study, "-o", bundle, "--held-out", held_out, *flags)
        decoder, signal = Decoder(bundle, gate=False, guard=False), Recording.load(held_out).signal
        p50, p99 = np.percentile(latencies_ms(decoder, signal), [50, 99])
        start = min(process_cost(sys.executable, "-c", START, bundle)[0] for _ in range(3))
        growth = f"{growth_over_an_hour(decoder, signal):+.1f}" if p50 < 1.5 and not variant else ""
        print(f"{variant or study:26}{p50:10.2f}{p99:10.2f}{start:11.2f}{growth:>11}", flush=True)
    print(f"From a stall to rest at the sinks: {ms_from_stall_to_rest(decoder, signal):.0f} ms at worst")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
