"""`myoflow inspect` on folders of thousands of small files."""

import statistics
import sys

from common import RAW, process_cost

from myoflow.datasets.public import registry as public

ROUNDS = 3

if __name__ == "__main__":
    for name in ("kanoga_days", "myodisco"):
        folder = public.locate(name, RAW)
        times = [
            process_cost(sys.executable, "-m", "myoflow", "inspect", folder, "--rate=200")[0] for _ in range(ROUNDS)
        ]
        print(
            f"{name:14}{len(public.origin_of(name).files(folder)):7} files{statistics.median(times):7.1f} s", flush=True
        )
