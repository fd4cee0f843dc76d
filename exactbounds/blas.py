"""Holding BLAS to one thread.

NumPy and SciPy each bring a BLAS with its own spinning threads. On many small products, and on a busy
machine, those threads slow the work down tenfold or more. Parallel work goes to processes instead.
threadpoolctl reaches OpenBLAS, MKL and BLIS. It cannot limit Apple's Accelerate, which costs only time.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limiters: list[tuple[ThreadpoolController, Any]] = []


@cache
def _controller(_has_scipy: bool) -> ThreadpoolController:
    """It knows the libraries that were loaded when it was made."""
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limits the libraries that are loaded, so a caller that imports SciPy late enters after the import.

    The setting is process-wide, so the first caller to enter makes it and the last to leave undoes it.
    """
    with _lock:
        controller = _controller("scipy.linalg" in sys.modules)
        is_held = any(held is controller for held, _ in _limiters)
        _limiters.append((controller, None if is_held else controller.limit(limits=1, user_api="blas")))
    try:
        yield
    finally:
        with _lock:
            if limiter := _limiters.pop()[1]:
                limiter.restore_original_limits()
