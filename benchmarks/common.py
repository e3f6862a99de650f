"""What the benchmarks share: timing, datasets and the cost of a whole process."""

import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]
LIBEMG = [REPOSITORY / "benchmarks/.venv-libemg/bin/python", REPOSITORY / "benchmarks/libemg_side.py"]
RELEASE = "63b4ef3"  # the last one
RAW = REPOSITORY / "data/01_raw"


def best_of(repeats, function):
    """The least time of several calls, and the last one's result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - began)
    return min(times), result


def process_cost(*command, cwd=None):
    """Seconds, and peak resident megabytes, of a command that must succeed."""
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - began, usage.ru_maxrss / 1024


@contextmanager
def checkout_of(commit):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", REPOSITORY, folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
        yield Path(folder)


def ingested(name, folder, keep=lambda path: True):
    from myoflow.datasets.ingestion import Ingestion
    from myoflow.datasets.public import registry as public
    from myoflow.datasets.store import Dataset

    origin = public.ORIGINS[name]
    files = list(filter(keep, origin.files(public.locate(name, RAW))))
    Ingestion(origin, files, partial(public.read_file, name)).save(folder)
    return Dataset(folder)


def stored(writer, folder, reader):
    """What a node's output is to the next node."""
    writer.save(folder)
    return reader.load(folder)


def windows_of(study, dataset, settings, work):
    from importlib import import_module

    from myoflow.datasets.labelling import label_motion
    from myoflow.training.windows import WindowStore

    cut_windows = import_module(f"myoflow.pipelines.{study}.features").cut_windows
    writer = cut_windows(dataset, label_motion(dataset, settings["labelling"]), settings[study].features)
    return stored(writer, work / "windows", WindowStore)
