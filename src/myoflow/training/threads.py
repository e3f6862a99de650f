"""BLAS rounds differently with each number of threads, and training magnifies that to points of accuracy."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (brings a BLAS of its own, which must be loaded to be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager:
    """Within this, a result does not depend on the number of cores."""
    return _thread_pools().limit(limits=1)
