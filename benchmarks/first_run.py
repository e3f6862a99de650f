"""The processor time and the scores of the first `dvc repro`, beside those of the last release.

Both run at the same time, since a machine's speed drifts. It measures the last commit.
"""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
from common import RELEASE, checkout_of


def first_run(folder):
    """Kedro runs each checkout's own source, and both may keep their bytecode."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(["dvc", "repro"], cwd=folder, env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, folder
    reports = sorted(folder.glob("data/08_reporting/*/metrics.json"))
    scores = {f"{path.parent.name} (%)": 100 * json.loads(path.read_text())["accuracy"] for path in reports}
    return {"processor time (s)": usage.ru_utime + usage.ru_stime, **scores}


if __name__ == "__main__":
    with checkout_of(RELEASE) as old, checkout_of("HEAD") as new, ThreadPoolExecutor(2) as pool:
        before, now = pool.map(first_run, (old, new))
    print(pd.DataFrame({RELEASE: before, "now": now}).round(1).to_string())
    print(f"share of the time: {now['processor time (s)'] / before['processor time (s)']:.2f}")
