"""`myoflow inspect` on folders of thousands of small files, side by side with version 0.2.0."""

import os
import statistics
import sys

from common import RAW, REPOSITORY, checkout_of, process_cost

from myoflow.datasets.public import registry as public

RELEASE = "7f64310"
ROUNDS = 3


def seconds(checkout, folder):
    os.environ["PYTHONPATH"] = str(checkout / "src")
    return process_cost(sys.executable, "-m", "myoflow", "inspect", folder, "--rate=200")[0]


if __name__ == "__main__":
    print(f"{'':14}{'files':>7}{RELEASE + ' (s)':>14}{'now (s)':>10}{'ratio':>8}")
    with checkout_of(RELEASE) as release:
        for name in ("kanoga_days", "myodisco"):
            folder = public.locate(name, RAW)
            times = [[seconds(checkout, folder) for checkout in (release, REPOSITORY)] for _ in range(ROUNDS)]
            before, now = map(statistics.median, zip(*times, strict=True))
            n_files = len(public.origin_of(name).files(folder))
            print(f"{name:14}{n_files:7}{before:14.1f}{now:10.1f}{before / now:8.1f}", flush=True)
