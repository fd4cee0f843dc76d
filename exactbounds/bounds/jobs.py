"""Bounds as independent jobs, run here or on any executor. A job is a small picklable description."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from exactbounds.bounds.spectral import method as spectral
from exactbounds.bounds.spectral.method import SPECTRAL_METHODS
from exactbounds.bounds.task import Solution, Task
from exactbounds.certificates.evidence import Subset
from exactbounds.errors import LimitError, ProofError
from exactbounds.limits import current_limits, override_limits

Progress = Callable[[float], None]
"""Hears what share of the current task is done."""

# Each job builds its own pattern and refines its own winner, so a job is worth splitting off only this large.
_LEAST_WORKLOAD = 100_000
_MOST_JOBS_A_TASK = 64
_MOST_TASKS_AHEAD = 256
# FLINT's precision is process-wide, so methods that set it take turns on an executor's threads.
_BALL_ARITHMETIC = threading.Lock()


@dataclass(frozen=True)
class _Job:
    method: str
    task: Task
    subsets: list[Subset]
    limits: dict[str, int]

    def run(self) -> Solution | spectral.Share:
        with override_limits(**self.limits):
            if self.method in SPECTRAL_METHODS:
                return spectral.solve_subsets(self.task, self.subsets)
            with _BALL_ARITHMETIC:
                return solve_here(self.method, self.task)


def solve_here(method: str, task: Task, progress: Progress | None = None) -> Solution:
    if method not in SPECTRAL_METHODS:
        return import_module(f"exactbounds.bounds.{method}").solve(task)
    classes, subsets = spectral.plan_subsets(task, method)
    if progress is None:
        return spectral.combine(classes, [spectral.solve_subsets(task, subsets)])
    # Refinement follows the pass over the subsets, and takes about a third of the time.
    done, total = 0, 1.5 * sum(spectral.workload(task, subset) for subset in subsets)

    def advance(work: int) -> None:
        nonlocal done
        done += work
        progress(done / total)

    return spectral.combine(classes, [spectral.solve_subsets(task, subsets, advance)])


def solve_in_order(
    method: str, tasks: Iterable[Task], executor: Executor | None, progress: Progress | None = None
) -> Iterator[Solution]:
    """The solutions in the order of the tasks, each as soon as it and those before it are proved."""
    if executor is None:
        yield from (solve_here(method, task, progress) for task in tasks)
        return
    pending: deque[tuple[tuple[Subset, ...], list[Future[Any]]]] = deque()
    remaining = iter(tasks)
    try:
        while True:
            while len(pending) < _MOST_TASKS_AHEAD and (task := next(remaining, None)) is not None:
                pending.append(_submit(method, task, executor))
            if not pending:
                return
            classes, futures = pending[0]
            results = []
            for future in futures:
                results.append(future.result())
                if progress:
                    progress(len(results) / len(futures))
            pending.popleft()
            yield spectral.combine(classes, results) if method in SPECTRAL_METHODS else results[0]
    except BrokenExecutor as error:
        raise ProofError("a worker process died, perhaps for lack of memory; try fewer jobs") from error
    finally:
        for _, futures in pending:
            for future in futures:
                future.cancel()


def _submit(method: str, task: Task, executor: Executor) -> tuple[tuple[Subset, ...], list[Future[Any]]]:
    if method not in SPECTRAL_METHODS:
        return (), [executor.submit(_Job(method, task, [], current_limits()).run)]
    try:
        classes, subsets = spectral.plan_subsets(task, method)
    except LimitError as refusal:
        # Raised in its turn, so that the results before it are not lost.
        refused: Future[Any] = Future()
        refused.set_exception(refusal)
        return (), [refused]
    batches = _batches(task, subsets)
    return classes, [executor.submit(_Job(method, task, batch, current_limits()).run) for batch in batches]


def _batches(task: Task, subsets: list[Subset]) -> list[list[Subset]]:
    """Runs of subsets with similar total work, so that tiny pencils travel together."""
    workloads = [spectral.workload(task, subset) for subset in subsets]
    target = max(_LEAST_WORKLOAD, sum(workloads) // _MOST_JOBS_A_TASK)
    batches: list[list[Subset]] = []
    load = target
    for subset, work in zip(subsets, workloads, strict=True):
        if load >= target:
            batches.append([])
            load = 0
        batches[-1].append(subset)
        load += work
    return batches
