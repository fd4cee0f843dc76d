"""Size limits, each checked before the work that it guards, and the check of whole-number arguments."""

import math
import operator
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from exactbounds.errors import InputError, LimitError

DEFAULT_LIMITS = {
    "input_bytes": 50_000_000,
    "certificate_bytes": 500_000_000,
    "nesting": 10_000,
    "variables": 100_000,
    "degree": 2_000,
    "number_digits": 100_000,
    "terms": 1_000_000,
    "digits": 10_000,
    "subsets": 1_000_000,
    "rows": 1_000_000,
    "exact_rows": 130,
    "candidates": 1_000_000_000,
    "samples": 10_000_000,
    "memory_mb": 8_000,
}

_in_force: ContextVar[dict[str, int]] = ContextVar("limits", default=DEFAULT_LIMITS)


def current_limits() -> dict[str, int]:
    return _in_force.get()


@contextmanager
def override_limits(**limits: int) -> Iterator[None]:
    """Change limits within a `with` block, as in `with override_limits(degree=5000): ...`."""
    for name in limits:
        if name not in DEFAULT_LIMITS:
            raise InputError(f"there is no limit named {name!r}; the limits are {', '.join(DEFAULT_LIMITS)}")
    checked = {name: whole_number(value, f"the limit {name}", least=1) for name, value in limits.items()}
    token = _in_force.set(current_limits() | checked)
    try:
        yield
    finally:
        _in_force.reset(token)


def require_within(name: str, amount: int, what: str) -> None:
    """Refuse an amount past the named limit. `what` completes "... would be <amount>"."""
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
    if size_in_bytes > 10**8 and sys.platform != "win32":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY and size_in_bytes > cap:
            raise LimitError(
                f"the estimated memory in MB for {what} would be {size_in_bytes // 10**6:,}, past the "
                f"system's limit of {cap // 10**6:,} for this process. Raise it with ulimit -v."
            )


def whole_number(value: Any, what: str, *, least: int = 0) -> int:
    """The value as a Python int. NumPy, SymPy and FLINT integers pass; floats and booleans do not."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{what} must be a whole number, not {type(value).__name__}")
    number = operator.index(value)
    if number < least:
        raise InputError(f"{what} must be at least {least}")
    return number
