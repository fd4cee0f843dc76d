"""Local minima of formulas with named values: found in float64, then refined by Newton's method in balls."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from flint import arb, arb_mat, fmpq

from exactbounds.algebra.floats import independent
from exactbounds.algebra.rationals import exactly
from exactbounds.checker.taylor_forms import Matrix, quadratic_part
from exactbounds.expressions.balls import ball, series
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Unknown
from exactbounds.points.landscape import FIRST_BITS, Landscape, Point, balls_at, blurred, number, resolved
from exactbounds.points.local import local_minimiser
from exactbounds.precision import working_precision

_TIGHT = 1e-7
_REACH = 1e3
"""How many long steps one round of descent may go."""
_NEWTON_STEPS = 40
_LARGEST_GRID = 200
_NONE = Polynomial.of(0)


@dataclass(frozen=True)
class CriticalPoint:
    """Near the point, the objective less a sum of multiples of the tight constraints is stationary."""

    point: Point
    objective: Polynomial = _NONE
    at_ends: Mapping[str, int] = field(default_factory=dict)
    """The variables that stay at an end of their range. 0 is the lower end."""
    free: Sequence[str] = ()
    tight: Sequence[Comparison] = ()
    multipliers: Sequence[fmpq] = ()
    """They are known once the point is refined."""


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
            smooth = _smooth(objective, grid[k], {})
            if k in (0, len(grid) - 1):
                yield CriticalPoint(grid[k], smooth, {name: int(k > 0)})
                continue
            found = refined(landscape, CriticalPoint(grid[k], smooth, {}, [name]), FIRST_BITS)
            if grid[k - 1][name] < found.point[name] < grid[k + 1][name] and found.point != grid[k]:
                yield found


def descended(landscape: Landscape, objective: Polynomial, start: Point) -> CriticalPoint | None:
    """A local minimiser, or None if the search does not reach the set. Integers are rounded on the way."""
    moving = [name for name, (lo, hi) in landscape.ends.items() if lo is None or lo != hi]
    found = _descended(landscape, objective, start, moving)
    if landscape.integers:
        point = {name: landscape.admissible(name, x) for name, x in (found.point if found else start).items()}
        found = _descended(landscape, objective, point, [x for x in moving if x not in landscape.integers])
    return found


def located(landscape: Landscape, point: Point) -> CriticalPoint | None:
    """A point as it is, with the ends and constraints that are tight there. None if it misses the set."""
    fixed = {name for name, (lo, hi) in landscape.ends.items() if lo and lo == hi} | landscape.integers
    return _descended(landscape, _NONE, point, [name for name in landscape.names if name not in fixed])


def _descended(
    landscape: Landscape, objective: Polynomial, start: Point, moving: list[str]
) -> CriticalPoint | None:
    chosen = landscape.comparisons(landscape.constraints, start)
    branches: dict[Comparison, None] = {}
    objective, *sides = (_smooth(p, start, branches) for p in (objective, *(g.polynomial for g in chosen)))
    constraints = [*(Comparison(p, g.relation) for p, g in zip(sides, chosen, strict=True)), *branches]
    constraints = [g for g in constraints if not g.polynomial.variables.isdisjoint(moving)]
    point, chart = start, None
    for _ in range(3 if moving else 0):  # Each round is scaled at the point where the last one ended.
        chart = _Chart(landscape, objective, constraints, point, moving)
        if not np.isfinite(
            step := chart.descent() if objective is not _NONE else np.zeros(len(moving))
        ).all():
            return None
        point = chart.point(step)
        if abs(step).max() < 2:
            break
    tight = [] if chart is None else chart.tight(step)
    if tight is None:
        return None
    at_ends = {
        name: k
        for name in landscape.ends.keys() - landscape.integers
        for k, end in enumerate(landscape.range(name))
        if end is not None and abs(point[name] - end) < landscape.unit(name, end) * exactly(_TIGHT / 1000)
    }
    point = {**point, **{name: landscape.range(name)[k] or fmpq() for name, k in at_ends.items()}}
    return CriticalPoint(point, objective, at_ends, [name for name in moving if name not in at_ends], tight)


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


class _Chart:
    """Coordinates in which the start is 0, a long step is 1, and each formula has a slope of about 1."""

    def __init__(
        self,
        landscape: Landscape,
        objective: Polynomial,
        constraints: list[Comparison],
        start: Point,
        moving: list[str],
    ) -> None:
        self.landscape, self.constraints, self.start, self.moving = landscape, constraints, start, moving
        self.formulas = [objective, *(g.polynomial for g in constraints)]
        self.units = [landscape.unit(name, start[name]) for name in moving]
        self.is_equality = np.array([g.relation == "=" for g in constraints], dtype=bool)
        level, bits = resolved(objective, start, FIRST_BITS, 4 * FIRST_BITS)
        self.bits, self.levels = bits + 32, [level.mid(), *[arb(0)] * len(constraints)]
        with working_precision(self.bits):
            aside = self._gradients(np.full(len(moving), 0.01))
            pairs = zip(self._gradients(np.zeros(len(moving))), aside, strict=True)
            sizes = (sum(abs(c.mid()) for c in (*here, *there) if c.is_finite()) for here, there in pairs)
            self.sizes = [size if size > 0 else arb(1) for size in sizes]

    def point(self, z: np.ndarray) -> Point:
        steps = zip(self.moving, self.units, z.tolist(), strict=True)
        return {**self.start, **{name: self.start[name] + unit * exactly(t) for name, unit, t in steps}}

    def values(self, z: np.ndarray) -> np.ndarray:
        with working_precision(self.bits):
            point = balls_at(self.point(z))
            triples = zip(self.formulas, self.levels, self.sizes, strict=True)
            found = np.array([float((ball(p, point) - level) / size) for p, level, size in triples])
        # Where a formula has no value, the objective is high and the constraint fails.
        return np.where(np.isnan(found), [1e30] + [-1e30] * len(self.constraints), found.clip(-1e30, 1e30))

    def slopes(self, z: np.ndarray) -> np.ndarray:
        with working_precision(self.bits):
            pairs = zip(self._gradients(z), self.sizes, strict=True)
            return np.nan_to_num([[float(c / size) for c in row] for row, size in pairs]).clip(-1e30, 1e30)

    def _gradients(self, z: np.ndarray) -> list[list[arb]]:
        point = balls_at(self.point(z))
        rows = (_gradient(p, point, self.moving) for p in self.formulas)
        return [[c * unit for c, unit in zip(row, self.units, strict=True)] for row in rows]

    def descent(self) -> np.ndarray:
        def limit(name: str, unit: fmpq, k: int) -> float:
            end, reach = self.landscape.range(name)[k], exactly(_REACH)
            return (
                (-_REACH, _REACH)[k]
                if end is None
                else float(max(-reach, min((end - self.start[name]) / unit, reach)))
            )

        limits = np.array(
            [[limit(*pair, k) for pair in zip(self.moving, self.units, strict=True)] for k in (0, 1)]
        )
        limits[1] = np.maximum(*limits)
        return local_minimiser(self.values, self.slopes, self.is_equality, np.zeros(len(self.moving)), limits)

    def tight(self, z: np.ndarray) -> list[Comparison] | None:
        """The constraints that hold with equality. None if one fails."""
        distances = self.values(z)[1:] / (np.linalg.norm(self.slopes(z)[1:], axis=1) + _TIGHT)
        if np.where(self.is_equality, abs(distances), -distances).max(initial=0) > 10 * _TIGHT:
            return None
        return [self.constraints[k] for k in np.flatnonzero(self.is_equality | (distances < _TIGHT))]


def refined(landscape: Landscape, found: CriticalPoint, bits: int, depth: fmpq | int = 0) -> CriticalPoint:
    """Newton's method on Lagrange's conditions, with each tight inequality at this depth inside its set.

    If the steps do not shrink, the point stays where it is.
    """
    if not found.free:
        return found
    with working_precision(bits):
        point, units = balls_at(found.point), [landscape.unit(x, found.point[x]) for x in found.free]
        rows = normals(found.tight, point, found.free)
        kept = independent((rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)).T)
        tight = [found.tight[k] for k in kept]
        targets = [arb(0 if g.relation == "=" else depth) for g in tight]
        slope = normals([Comparison(found.objective)], point, found.free)[0]
        weights = [arb(m) for m in np.linalg.lstsq(rows[kept].T, slope)[0].tolist()] if tight else []
        last = arb(1)
        for _ in range(_NEWTON_STEPS):
            step = _newton_step(found, tight, targets, point, weights, bits)
            size = max(abs(d / unit).mid() for d, unit in zip(step, units, strict=False))
            if not size < last:
                break
            point |= {name: (point[name] + d).mid() for name, d in zip(found.free, step, strict=False)}
            weights, last = [m.mid() for m in step[len(units) :]], size
            if size < arb(2) ** (-bits // 2):
                break
    moved = {name: landscape.admissible(name, number(point[name]) or fmpq()) for name in found.free}
    multipliers = dict(zip(kept, (number(m) or fmpq() for m in weights), strict=True))
    multipliers_in_order = [multipliers.get(k, fmpq()) for k in range(len(found.tight))]
    return replace(found, point={**found.point, **moved}, multipliers=multipliers_in_order)


def sharpened(landscape: Landscape, found: CriticalPoint) -> tuple[CriticalPoint, arb, int]:
    """Refined until the sign of the objective is plain, if it is not 0. Also its value, and the precision."""
    bits = FIRST_BITS
    while True:
        found = refined(landscape, found, bits)
        with working_precision(bits):
            value = ball(found.objective, blurred(found.point, bits - 24))
        if abs(value) > 0 or bits >= landscape.most_bits:
            return found, value, bits
        bits *= 2


def _gradient(p: Polynomial, point: Mapping[str, arb], names: Sequence[str]) -> list[arb]:
    return [series(p, point, {name: 1}, 2)[1] if name in p.variables else arb(0) for name in names]


def normals(constraints: Sequence[Comparison], point: Mapping[str, arb], free: Sequence[str]) -> np.ndarray:
    rows = [[float(c) for c in _gradient(g.polynomial, point, free)] for g in constraints]
    return np.nan_to_num(np.array(rows).reshape(-1, len(free))).clip(-1e150, 1e150)


def lagrangian_curvature(
    found: CriticalPoint, tight: Sequence[Comparison], weights: Sequence[arb], point: Mapping[str, arb]
) -> Matrix:
    """The Hessian in the free variables. Without an objective it is left out, and a step is a projection."""
    if not found.objective:
        return arb_mat(len(found.free), len(found.free)).tolist()
    total = arb_mat(quadratic_part(found.objective, point, found.free)[2])
    for g, weight in zip(tight, weights, strict=True):
        total -= arb_mat(quadratic_part(g.polynomial, point, found.free)[2]) * weight
    return (total * 2).tolist()


def _newton_step(
    found: CriticalPoint,
    tight: Sequence[Comparison],
    targets: Sequence[arb],
    point: Mapping[str, arb],
    weights: Sequence[arb],
    bits: int,
) -> list[arb]:
    """The change of each free variable, and then the new multipliers."""
    slope = _gradient(found.objective, point, found.free)
    parts = [(ball(g.polynomial, point), _gradient(g.polynomial, point, found.free)) for g in tight]
    hessian = lagrangian_curvature(found, tight, weights, point)
    # A little damping keeps the system regular along a whole curve of minimisers.
    damping = sum(abs(c) for row in (*hessian, slope) for c in row) * arb(2) ** (-bits // 2)
    for k, row in enumerate(hessian):
        row[k] += damping if damping > 0 else 1
        row += [-normal[k] for _, normal in parts]
    matrix = arb_mat([*hessian, *([*normal, *[0] * len(tight)] for _, normal in parts)])
    right = [*(-c for c in slope), *(t - value for t, (value, _) in zip(targets, parts, strict=True))]
    try:
        return matrix.solve(arb_mat(len(right), 1, right), algorithm="approx").entries()
    except ZeroDivisionError:
        return [arb.nan()] * len(right)
