"""A 1 GB CSV: ingestion's time and memory against pyarrow.csv alone, and against a tenth of the data."""

import sys
import tempfile
from pathlib import Path

from common import process_cost

ARROW = "import sys, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])"
INGEST = """
import sys
from pathlib import Path
from myoflow.datasets.own.declaration import Declaration
from myoflow.datasets.ingestion import Ingestion
from myoflow.datasets.own.dataset import OwnDataset
from myoflow.core.files import atomic
own = OwnDataset("big", Declaration(folder=sys.argv[1], pattern="{gesture}.csv", rate_hz=2000))
with atomic(Path(sys.argv[2])) as draft:
    Ingestion(own.description, list(own.fields), own.read_file).save(draft)
"""
# In a process of its own, since a child's peak memory starts from its parent's.
WRITE = """
import io, sys, numpy as np
rows = io.BytesIO()
np.savetxt(rows, np.random.default_rng(0).normal(0, 50, (50_000, 16)), "%.4f", ",")
with open(sys.argv[1], "wb") as file:
    file.write(",".join(f"emg{i}" for i in range(16)).encode() + b"\\n")
    while file.tell() < float(sys.argv[2]):
        file.write(rows.getvalue())
"""


def main():
    print(f"{'GB':>4}{'pyarrow (s)':>13}{'myoflow (s)':>13}{'relative speed':>16}{'myoflow (MB)':>14}")
    for gigabytes in (0.1, 1):
        with tempfile.TemporaryDirectory() as work:
            path = Path(work, "raw/fist.csv")
            path.parent.mkdir()
            process_cost(sys.executable, "-c", WRITE, path, gigabytes * 1e9)
            arrow, _ = min(process_cost(sys.executable, "-c", ARROW, path) for _ in range(3))
            ours, peak = min(
                process_cost(sys.executable, "-c", INGEST, path.parent, f"{work}/store{k}") for k in range(3)
            )
        print(f"{gigabytes:4}{arrow:13.2f}{ours:13.2f}{arrow / ours:16.2f}{peak:14.0f}")


if __name__ == "__main__":
    main()
