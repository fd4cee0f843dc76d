"""Local minima of formulas with named values: starts for descent, and the smooth program about a start."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from exactbounds.algebra.rationals import exactly
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Unknown
from exactbounds.points.descent import descended
from exactbounds.points.landscape import Landscape, resolved
from exactbounds.points.model import FIRST_BITS, CriticalPoint, NonlinearProgram, Point
from exactbounds.points.newton import refined

_LARGEST_GRID = 200
_GUARD_BITS = 32


def promising(landscape: Landscape, objective: Polynomial, turn: int, count: int) -> Iterator[Point]:
    """Starts for descent: the best samples that lie apart, and in turn with them samples as they come."""
    samples = landscape.samples(count, turn)

    def rank(point: Point) -> tuple[float, float]:
        value = landscape.value(objective, point)
        return math.inf if math.isnan(value) else landscape.shortfall(landscape.constraints, point), value

    def is_apart(a: Point, b: Point) -> bool:
        return any(abs(x - b[name]) * 16 > landscape.unit(name, x) for name, x in a.items())

    taken: list[Point] = []
    for best, other in zip(sorted(samples, key=rank), samples, strict=True):
        for point in (best, other) if turn else (best,):
            if all(is_apart(point, earlier) for earlier in taken):
                taken.append(point)
                yield point


def valleys(landscape: Landscape, objective: Polynomial) -> Iterator[CriticalPoint]:
    """On an interval: the local minima that a Chebyshev grid shows, if they may be the lowest.

    The error of a good approximation has many of nearly the same depth.
    """
    if len(landscape.names) != 1 or landscape.integers:
        return
    (lo, hi), (name,) = landscape.range(landscape.names[0]), landscape.names
    if lo is None or hi is None or lo >= hi:
        return
    degree = max(p.degree for p in (objective, *(q for u in objective.named_values() for q in u.arguments)))
    shares = (1 - np.cos(np.linspace(0, np.pi, min(24 + 4 * degree, _LARGEST_GRID)))) / 2
    grid = [{name: lo + (hi - lo) * exactly(share)} for share in shares.tolist()]
    values = [
        math.nan if landscape.shortfall(landscape.constraints, point) else landscape.value(objective, point)
        for point in grid
    ]
    known = [value for value in values if math.isfinite(value)]
    low = min(known, default=0) * 0.75 + max(known, default=0) * 0.25
    for k, value in enumerate(values):
        beside = values[max(k - 1, 0) : k + 2]
        if value <= low and all(value <= other for other in beside) and beside.count(value) < 3:
            smooth = _program(landscape, _smooth(objective, grid[k], {}), ())
            if k in (0, len(grid) - 1):
                yield CriticalPoint(grid[k], smooth, at_ends={name: int(k > 0)})
                continue
            found = refined(CriticalPoint(grid[k], smooth, [name]), FIRST_BITS)
            if grid[k - 1][name] < found.point[name] < grid[k + 1][name] and found.point != grid[k]:
                yield found


def local_minimum(landscape: Landscape, objective: Polynomial, start: Point) -> CriticalPoint | None:
    """None if the search does not reach the set. Integers are rounded on the way."""
    moving = [name for name, (lo, hi) in landscape.ends.items() if lo is None or lo != hi]
    bits = resolved(objective, start, FIRST_BITS, 4 * FIRST_BITS)[1] + _GUARD_BITS
    found = descended(smooth_about(landscape, objective, start), start, moving, bits)
    if landscape.integers:
        point = {name: landscape.admissible(name, x) for name, x in (found.point if found else start).items()}
        found = descended(smooth_about(landscape, objective, point), point, landscape.continuous, bits)
    return found


def smooth_about(landscape: Landscape, objective: Polynomial, point: Point) -> NonlinearProgram:
    """With the alternative of each disjunction, and the branch of each abs and max, that suits the point."""
    chosen = landscape.comparisons(landscape.constraints, point)
    branches: dict[Comparison, None] = {}
    objective, *sides = (_smooth(p, point, branches) for p in (objective, *(g.polynomial for g in chosen)))
    constraints = (Comparison(p, g.relation) for p, g in zip(sides, chosen, strict=True))
    return _program(landscape, objective, (*constraints, *branches))


_program = lru_cache(maxsize=32)(NonlinearProgram)


def _smooth(p: Polynomial, point: Point, branches: dict[Comparison, None]) -> Polynomial:
    """With each abs and max replaced by its branch at the point. The branches' conditions are noted."""
    images: dict[Unknown, Polynomial] = {}
    for value in p.named_values():
        arguments = [q.composed(images) for q in value.arguments]
        if value.function in ("abs", "max"):
            a, b = arguments if value.function == "max" else (arguments[0], -arguments[0])
            images[value], other = (b, a) if resolved(a - b, point, FIRST_BITS, 0)[0] < 0 else (a, b)
            branches[Comparison(images[value] - other)] = None
        elif tuple(arguments) != value.arguments:
            images[value] = applied(value.function, *arguments)
    return p.composed(images)
