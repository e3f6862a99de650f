"""Where jobs run: in local processes, or on a Dask cluster."""

import multiprocessing.connection
import os
import platform
import shutil
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from myoflow.core.errors import MyoflowError
from myoflow.training.settings import Execution

_CONNECT_SECONDS = 10
_BYTES_PER_WORKER = 2 << 30


def _default_workers() -> int:
    """One job at a time where there seems to be a GPU; otherwise one per core, as far as memory goes."""
    if shutil.which("nvidia-smi") or (platform.system(), platform.machine()) == ("Darwin", "arm64"):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else 8 << 30
    return max(1, min(cores, memory // _BYTES_PER_WORKER))


def _follow_parent(abandoned: "multiprocessing.connection.Connection") -> None:
    """End this worker once the run lets go of the pipe, as it does when it fails or is killed."""

    def watch() -> None:
        multiprocessing.connection.wait([abandoned])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    context = multiprocessing.get_context("spawn")
    abandoned, holder = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, initializer=_follow_parent, initargs=(abandoned,))
    try:
        yield pool
    finally:
        holder.close()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise MyoflowError("execution.scheduler needs Dask. Install myoflow with its `cluster` extra.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MyoflowError(
            f"execution.scheduler: no Dask scheduler answers at {address} ({error}). Start it, or set the key to null."
        ) from None
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def worker_pool(execution: Execution) -> Iterator[Executor]:
    with _dask(execution.scheduler) if execution.scheduler else _local(execution.workers or _default_workers()) as pool:
        yield pool
