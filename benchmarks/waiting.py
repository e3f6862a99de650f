"""The wait before any work: an idle `dvc repro`, and stages that do nothing. Run it after `dvc repro`."""

import statistics

from common import process_cost

ROUNDS = 5
ROWS = {
    "an idle dvc repro": ["dvc", "repro"],
    "a stage without work": ["kedro", "run", "--nodes=sources"],
    "training that is done already": ["kedro", "run", "--nodes=train-myo_gru"],
}

if __name__ == "__main__":
    for name, command in ROWS.items():
        print(f"{name:32}{statistics.median(process_cost(*command)[0] for _ in range(ROUNDS)):6.2f} s", flush=True)
