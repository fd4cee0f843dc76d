"""Sharing the work among strategies, in an order that does not depend on the clock.

A strategy is a generator. Before each step it yields what the step will cost, in nominal milliseconds. It
returns its answer, or None once it has nothing left to try. Costs are estimated from sizes, so they are the
same on every machine, and a search that the clock does not stop is reproducible.
"""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from exactbounds.blas import one_blas_thread
from exactbounds.limits import check_time

Answer = TypeVar("Answer")
Steps = Generator[float, None, Answer | None]


@dataclass
class Entrant(Generic[Answer]):
    strategy: Steps[Answer]
    share: float = 1
    """Of the work, beside the shares of its rivals."""
    start: float = 0
    """It waits until a rival of share 1 has done this much."""


def race(*entrants: Entrant[Answer]) -> Steps[Answer]:
    """The first answer."""
    due = {k: entrant.start for k, entrant in enumerate(entrants)}
    costs = [0.0] * len(entrants)
    while due:
        k = min(due, key=due.__getitem__)
        yield costs[k]
        try:
            costs[k] = next(entrants[k].strategy)
            due[k] += costs[k] / entrants[k].share
        except StopIteration as finished:
            if finished.value is not None:
                return finished.value
            del due[k]
    return None


def in_turn(attempts: Iterable[Steps[Answer]], patience: float = 600, share: float = 0.4) -> Steps[Answer]:
    """The first answer. Once an attempt has used up the patience, the later ones join in with this share."""
    later = iter(attempts)
    if (first := next(later, None)) is None:
        return None
    return (yield from race(Entrant(first), Entrant(in_turn(later, patience, share), share, patience)))


class Strategy(NamedTuple):
    """A row of a table: the function that starts a strategy, and its `share` and `start` as an entrant."""

    steps: Callable[..., Steps[Any]]
    share: float = 1
    start: float = 0


def race_of(table: Iterable[Strategy], *arguments: object) -> Steps[Any]:
    """The first answer of these strategies, each started with the same arguments."""
    return race(*(Entrant(steps(*arguments), share, start) for steps, share, start in table))


def within(effort: float, strategy: Steps[Answer]) -> Steps[Answer]:
    """The strategy, given up before the step that would take it past this effort."""
    try:
        while (effort := effort - (cost := next(strategy))) >= 0:
            yield cost
    except StopIteration as finished:
        return finished.value
    return None


def run(strategy: Steps[Answer]) -> Answer | None:
    """Takes all the steps, within the time budget."""
    try:
        with one_blas_thread(), np.errstate(all="ignore"):
            while True:
                next(strategy)
                check_time()
    except StopIteration as finished:
        return finished.value
