"""What the benchmarks share."""

import time
from collections.abc import Callable


def best_seconds(work: Callable[[], object], budget: float = 2.0) -> float:
    """The least wall time over as many runs as fit the budget, and at least one."""
    times: list[float] = []
    while sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
