"""Limits on size, each checked before the work that it guards, and on time."""

import math
import mmap
import operator
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import monotonic
from typing import Any

from exactbounds.errors import InputError, LimitError, OutOfTimeError

DEFAULT_LIMITS = {
    "input_bytes": 50_000_000,
    "certificate_bytes": 500_000_000,
    "nesting": 10_000,
    "formula_depth": 50,
    "variables": 100_000,
    "degree": 2_000,
    "number_digits": 100_000,
    "terms": 1_000_000,
    "digits": 10_000,
    "cases": 2_000,
    "subsets": 1_000_000,
    "rows": 1_000_000,
    "exact_rows": 130,
    "equations": 6_000,
    "unknowns": 300_000,
    "precise_equations": 300,
    "candidates": 1_000_000_000,
    "samples": 10_000_000,
    "memory_mb": 8_000,
}

_in_force: ContextVar[dict[str, int]] = ContextVar("limits", default=DEFAULT_LIMITS)
_budget: ContextVar[tuple[float, float]] = ContextVar("budget", default=(math.inf, math.inf))
"""When the outermost time budget began, and when the innermost ends."""
_longest_budget = math.inf


def current_limits() -> dict[str, int]:
    return _in_force.get()


@contextmanager
def override_limits(**limits: int) -> Iterator[None]:
    """Change size limits, each given by its name, within a `with` block.

    Past a limit, a function raises `LimitError` before it starts the work. The message names the limit.

    >>> with exactbounds.override_limits(degree=2500):
    ...     exactbounds.chebyshev("x^2500").degree
    2500
    """
    for name in limits:
        if name not in DEFAULT_LIMITS:
            raise InputError(f"there is no limit named {name!r}; the limits are {', '.join(DEFAULT_LIMITS)}")
    checked = {name: whole_number(value, f"the limit {name}", least=1) for name, value in limits.items()}
    token = _in_force.set(current_limits() | checked)
    try:
        yield
    finally:
        _in_force.reset(token)


@contextmanager
def time_budget(seconds: float) -> Iterator[None]:
    """Within the block, `check_time` raises once this time, or an outer budget, has run out."""
    (start, end), now = _budget.get(), monotonic()
    token = _budget.set((min(start, now), min(end, now + seconds)))
    try:
        yield
    finally:
        _budget.reset(token)


def cap_time_budgets(seconds: float) -> None:
    """Cuts all time budgets, running or to come, to this length. A signal handler may call it."""
    global _longest_budget
    _longest_budget = seconds


def deadline() -> float:
    """On the clock `time.monotonic`."""
    start, end = _budget.get()
    return min(end, start + _longest_budget)


def check_time() -> None:
    if monotonic() >= deadline():
        raise OutOfTimeError("the time ran out; raise --max-seconds, or in Python max_seconds")


def require_within(name: str, amount: int, what: str) -> None:
    """Refuse an amount past the named limit. `what` completes "... would be <amount>".

    Every large step passes here first, so this is also where it meets the time budget.
    """
    check_time()
    limit = current_limits()[name]
    if amount > limit:
        asked = f"{amount:,}" if amount < 10**15 else f"about 10^{math.log10(amount):.0f}"
        raise LimitError(
            f"{what} would be {asked}, past the limit {name} = {limit:,}. Raise it with "
            f"--limit {name}=N, or in Python with exactbounds.override_limits({name}=N)."
        )


def require_memory(size_in_bytes: int, what: str) -> None:
    require_within("memory_mb", size_in_bytes // 10**6, f"the estimated memory in MB for {what}")
    # GMP aborts the process when an allocation fails, so a cap of the system's must be seen coming.
    if size_in_bytes > 10**7 and sys.platform != "win32":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY and size_in_bytes > (left := cap - _address_space_in_use()):
            raise LimitError(
                f"the estimated memory in MB for {what} would be {size_in_bytes // 10**6:,}, past the "
                f"{left // 10**6:,} that are left of the system's limit of {cap // 10**6:,} for this "
                "process. Raise it with ulimit -v."
            )


def _address_space_in_use() -> int:
    """In bytes, on Linux. Elsewhere it is not known, and counts as 0."""
    with suppress(OSError), open("/proc/self/statm", "rb") as usage:
        return int(usage.read().split()[0]) * mmap.PAGESIZE
    return 0


def whole_number(value: Any, what: str, *, least: int = 0) -> int:
    """The value as a Python int. NumPy, SymPy and FLINT integers pass; floats and booleans do not."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{what} must be a whole number, not {type(value).__name__}")
    number = operator.index(value)
    if number < least:
        raise InputError(f"{what} must be at least {least}")
    return number
