"""Opening many small files on every core, for a reader that takes them in order."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

from myoflow.core.blocks import Block
from myoflow.core.errors import MyoflowError
from myoflow.core.threads import MOST_WORKERS, count_cores, map_ahead
from myoflow.readers.log import Log

Opener = Callable[[Path], Log]
_Loaded = tuple[Log, list[Block]]
_FEWEST_FILES = 300  # to be worth starting processes for
_LARGEST_FILE = 1 << 20  # bytes, since it is held whole
_FILES_A_TASK = 32


def _load(opener: Opener, paths: list[Path]) -> list[_Loaded | None]:
    """None for a file that is large or faulty, which the caller then opens by itself."""
    loaded: list[_Loaded | None] = [None] * len(paths)
    for number, path in enumerate(paths):
        with suppress(MyoflowError, OSError):
            if path.stat().st_size <= _LARGEST_FILE:
                log = opener(path)
                loaded[number] = replace(log, blocks=iter(())), list(log.blocks)
    return loaded


def _reopened(opener: Opener, path: Path, loaded: _Loaded | None) -> Log:
    return opener(path) if loaded is None else replace(loaded[0], blocks=iter(loaded[1]))


def opened_ahead(opener: Opener, paths: list[Path]) -> Iterator[Callable[[], Log]]:
    """For each path, a function that gives its Log or raises its fault. `opener` must pickle."""
    n_workers = min(count_cores(), MOST_WORKERS)
    if n_workers == 1 or len(paths) < _FEWEST_FILES:
        yield from (partial(opener, path) for path in paths)
        return
    tasks = [paths[first : first + _FILES_A_TASK] for first in range(0, len(paths), _FILES_A_TASK)]
    # A fork has the libraries loaded already. Elsewhere than on Linux it is unsafe.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ProcessPoolExecutor(n_workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        loaded = chain.from_iterable(map_ahead(pool, partial(_load, opener), tasks, 2 * n_workers))
        yield from (partial(_reopened, opener, *pair) for pair in zip(paths, loaded, strict=True))
