"""Where jobs run: in local processes, or on a Dask cluster."""

import gc
import logging
import multiprocessing.connection
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from multiprocessing.connection import Connection
from typing import NamedTuple

from tqdm import tqdm

from myoflow.core.errors import MyoflowError
from myoflow.core.threads import count_cores
from myoflow.training.hardware import CPU, Hardware, find_hardware
from myoflow.training.settings import Execution

_CONNECT_SECONDS = 10
_BYTES_PER_WORKER = 2 << 30


class Workers(NamedTuple):
    executor: Executor
    n_jobs: int | None  # at a time; None on a cluster
    hardware: Hardware | None  # None on a cluster, whose workers may differ and may not be there yet

    @property
    def is_local_cpu(self) -> bool:
        return self.hardware is not None and self.hardware.device == CPU.device

    def describe(self) -> str:
        if self.hardware is None:
            return "the Dask cluster, where each worker uses its GPU if torch can"
        return f"{self.hardware.name}, {self.n_jobs} job(s) at a time"

    def threads_per_job(self, n_pending: int) -> int:
        """More than one where cores would be idle."""
        return max(1, self.n_jobs // n_pending) if self.n_jobs and self.is_local_cpu else 1


def _default_workers() -> int:
    """One per core, as far as memory goes."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else 8 << 30
    return max(1, min(count_cores(), memory // _BYTES_PER_WORKER))


def _follow_parent(abandoned: Connection) -> None:
    """End this worker once the run lets go of the pipe, as it does when it fails or is killed."""

    def watch() -> None:
        multiprocessing.connection.wait([abandoned])
        try:
            for child in multiprocessing.active_children():  # such as those of an estimator with `n_jobs`
                child.terminate()
        finally:
            os._exit(1)

    # joblib's tracker frees what those children leave, and need not say so.
    filters = (os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker")
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _start_worker(abandoned: Connection, inherited_holder: Connection | None) -> None:
    if inherited_holder:
        inherited_holder.close()
    gc.freeze()  # or each collection in a fork would copy the pages of all that is loaded
    logging.getLogger("myoflow").setLevel(logging.WARNING)  # the run tells of the progress, and not each worker
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which would be reported as leaked when the worker ends
    _follow_parent(abandoned)


def can_fork() -> bool:
    """A fork has the libraries loaded already. But it hangs on another thread's lock, and on OpenMP that has run."""
    has_openmp = any(name in sys.modules for name in ("torch", "sklearn"))
    return sys.platform == "linux" and threading.active_count() == 1 and not has_openmp


@contextmanager
def _local(workers: int, uses_torch: bool = False) -> Iterator[Executor]:
    forks = can_fork()
    context = multiprocessing.get_context("fork" if forks else "spawn")
    abandoned, holder = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (abandoned, holder if forks else None))
    if forks:
        if uses_torch:
            _import_torch()  # once for all workers
        pool.submit(int)  # which forks them all, before a progress bar starts its thread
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
    for name in ("distributed", "distributed.client"):  # they show tracebacks for a scheduler that has gone
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with client:
        yield client.get_executor(pure=False)


def _import_torch() -> None:
    import_module("torch")


def _hardware_of(pool: Executor, n_wanted: int) -> Hardware:
    """A worker is asked, as it needs torch anyway. Meanwhile the others that are wanted start too."""
    answer = pool.submit(find_hardware)
    for _ in range(n_wanted - 1):
        pool.submit(_import_torch)
    return answer.result()


@contextmanager
def worker_pool(execution: Execution, n_torch_jobs: int) -> Iterator[Workers]:
    """Unless `execution` says otherwise, a GPU takes one job at a time."""
    if execution.scheduler:
        with _dask(execution.scheduler) as pool:
            yield Workers(pool, None, None)
        return
    count = execution.workers or _default_workers()
    with _local(count, n_torch_jobs > 0) as pool:
        hardware = _hardware_of(pool, min(count, n_torch_jobs)) if n_torch_jobs else CPU
        if execution.workers or hardware.device == CPU.device:
            yield Workers(pool, count, hardware)
            return
    with _local(1) as pool:
        yield Workers(pool, 1, hardware)
