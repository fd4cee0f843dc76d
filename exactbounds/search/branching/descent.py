"""The best point known of a polynomial on [-1, 1]^n."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations_with_replacement
from math import prod
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpz

from exactbounds.algebra.chebyshev import ChebyshevPolynomial
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import fraction, rational
from exactbounds.checker.witness import Witness
from exactbounds.domains.domain import Limits
from exactbounds.errors import OutOfTimeError
from exactbounds.limits import check_time
from exactbounds.points.rounding import (
    decimal_points,
    from_user,
    gradient,
    simple_points,
    to_user,
)
from exactbounds.precision import working_precision
from exactbounds.sdp.integers import exactly
from exactbounds.search.branching.patches import IntegerTerms, Patch
from exactbounds.upper.points import FloatPolynomial, Floats, Point, descend, descents

# The tolerance is at least 2^144 units, so that most patches need no rounding at all.
_GUARD_BITS = 144
_LONGEST_DENOMINATOR = 256
_EXACTLY_SOLVED = 60
_DESCENTS_FOR_A_RATIONAL_POINT = 8


class BestOnCube:
    """`upper` is the value at `point`, up to a tiny part of the tolerance. It only steers the search.

    If `is_sharp`, the point is a short one with no direction of descent, and `upper` is its exact value.
    """

    def __init__(
        self, p: Monomials, g: ChebyshevPolynomial, ranges: Sequence[Limits], tolerance: fmpq
    ) -> None:
        """g is p in the Chebyshev basis, and the ranges are the user's, in which points should be short."""
        self.p, self._g, self._ranges, self._tolerance = p, g, ranges, tolerance
        self.scale = _scale(g, tolerance)
        self._units = int((tolerance * self.scale).floor())
        self.cube = Patch.whole_cube(g, self.scale)
        self.point: Point = self.cube.point({})
        self.upper, self.is_sharp = p.terms.get((), fmpq(0)), False
        self.is_strict_vertex = False
        """Whether the point is sharp, and p rises from it along every edge."""
        self._last_descent: list[float] = []

    def descend(self) -> None:
        """One more local search, from a random start."""
        if (found := next(self._descents).tolist()) != self._last_descent:
            is_first, self._last_descent = not self._last_descent, found
            point = tuple(map(exactly, found))
            if is_first or self._is_better(point):
                self.polish(point)

    def offer(self, point: Point) -> None:
        """A guess in the user's coordinates."""
        if self._is_better(local := from_user(point, self._ranges)) or not self._last_descent:
            self.polish(local)

    def shortened(self, allowance: fmpq) -> Witness:
        """The best point in the user's coordinates, as short as the allowance on its value permits."""
        point = to_user(self.point, self._ranges)
        with suppress(OutOfTimeError):
            for candidate in () if self.is_sharp else decimal_points(point, self._ranges):
                check_time()
                if rational(self.p(*from_user(candidate, self._ranges))) <= self.upper + allowance:
                    return Witness(candidate)
        return Witness(point)

    def seek_rational(self) -> None:
        """A best value that looks like a simple fraction may be taken at some other, rational point."""
        if not self.is_sharp and self._looks_rational(100, self._tolerance / 100):
            # At a flat minimum, a good value does not yet mean a good point.
            start = dict(enumerate(self.point))
            self.simplified(self.cube.point(polish(self.cube.terms, start, self._units >> 100).point))
        if not self.is_sharp and self._looks_rational(10**4, self._tolerance / 10**4):
            f, random = FloatPolynomial(self._g), np.random.default_rng(1)
            for _ in range(_DESCENTS_FOR_A_RATIONAL_POINT):
                if not self.is_sharp:
                    _, found = descend(f, random.uniform(-1, 1, len(self.point)), check_time)
                    self.simplified(tuple(map(exactly, found.tolist())))

    def polish(self, point: Point) -> None:
        """Keep the place to which Newton's method takes the point, if it is the best so far."""
        found = polish(self.cube.terms, dict(enumerate(point)), self._units >> 10)
        point, value = self.cube.point(found.point), found.value / self.scale
        if value < self.upper:
            self.point, self.upper, self.is_sharp, self.is_strict_vertex = point, value, False, False
        if value < self.upper + self._tolerance / 64 and not self.is_sharp:
            self.simplified(point)

    def simplified(self, point: Point) -> Point | None:
        """A short stationary point near this one that is as good as the best. It may become the best."""
        for candidate in self._candidates(point):
            check_time()
            value = rational(self.p(*candidate))
            if value <= self.upper + (0 if self.is_sharp else self._tolerance / 10**9):
                slopes = gradient(self.p, candidate)
                if all(abs(slope) + slope * t == 0 for slope, t in zip(slopes, candidate, strict=True)):
                    if value < self.upper or not self.is_sharp:
                        self.point, self.upper, self.is_sharp = candidate, value, True
                        self.is_strict_vertex = all(slopes)
                    return candidate
        return None

    def origin(self) -> Point:
        """The point nearest to the user's origin."""
        return tuple(
            max(min(t, fmpq(1)), fmpq(-1)) for t in from_user([fmpq(0)] * len(self.point), self._ranges)
        )

    def _is_better(self, point: Point) -> bool:
        return rational(self.p(*point)) < self.upper - self._tolerance / 64

    def _looks_rational(self, denominator: int, distance: fmpq) -> bool:
        near = rational(fraction(self.upper).limit_denominator(denominator))
        return bool(abs(near - self.upper) < distance < fmpq(1, 10 * denominator**2))

    def _candidates(self, point: Point) -> Iterator[Point]:
        for candidate in simple_points(to_user(point, self._ranges), self._ranges):
            yield from_user(candidate, self._ranges)
        free = [i for i, t in enumerate(point) if abs(t) < 1]
        if self.p.degree == 2 and 0 < len(free) <= _EXACTLY_SOLVED:
            # The stationary point of a quadratic on a face is rational.
            start = [fmpq(0) if i in free else t for i, t in enumerate(point)]
            slopes = gradient(self.p, tuple(start))
            hessian = [[self._curvature(i, j) for j in free] for i in free]
            with suppress(ZeroDivisionError):
                step = fmpq_mat(hessian).solve(fmpq_mat([[-slopes[i]] for i in free])).entries()
                if max(map(abs, step)) <= 1:
                    solved = dict(zip(free, step, strict=True))
                    yield tuple(solved.get(i, t) for i, t in enumerate(point))

    def _curvature(self, i: int, j: int) -> fmpq:
        if i == j:
            return 2 * self.p.terms.get(((i, 2),), fmpq(0))
        return self.p.terms.get(((min(i, j), 1), (max(i, j), 1)), fmpq(0))

    @cached_property
    def _descents(self) -> Iterator[Floats]:
        return descents(FloatPolynomial(self._g), check_time)


def _scale(g: ChebyshevPolynomial, tolerance: fmpq) -> fmpq:
    """A scale that makes the tolerance large and, unless that is costly, g's coefficients whole."""
    denominator = fmpz(1)
    for c in g.terms.values():
        if (common := denominator.lcm(c.q)).bit_length() <= _LONGEST_DENOMINATOR:
            denominator = common
    return fmpq(denominator << max((2**_GUARD_BITS / (tolerance * denominator)).ceil().bit_length(), 64))


# With more variables than this, one dense solve could outlast the budget.
DENSE_VARIABLES = 200
_SOLVE_WORK = 10**8
_FAILURES = 12


class Polished(NamedTuple):
    point: dict[int, fmpq]
    value: int
    """At least the value at the point."""


class _Jet(NamedTuple):
    """A polynomial's value and gradient at a point, as balls."""

    point: dict[int, arb]
    value: arb
    gradient: dict[int, arb]
    tables: dict[int, list[tuple[arb, arb, arb]]]
    """For each variable, T_k and its first two derivatives there."""

    def tangent_drop(self) -> arb:
        """How far the tangent plane falls below the value, within the cube."""
        return sum((abs(slope) + slope * self.point[j] for j, slope in self.gradient.items()), arb(0))


def polish(terms: IntegerTerms, start: Mapping[int, fmpq], tolerance: int) -> Polished:
    """Descend until the tangent plane drops by no more than the tolerance, or progress or time ends.

    The damping is proportional to the gradient, which keeps convergence fast on a curve of minimisers.
    """
    degrees: dict[int, int] = defaultdict(int)
    for index in terms:
        for position, k in index:
            degrees[position] = max(degrees[position], k)
    bits = (sum(map(abs, terms.values())) // tolerance).bit_length()
    degree = max(degrees.values(), default=0)
    places = bits + 4 * degree.bit_length() + 32
    # A step of length e changes the value by about e^2. Each step of the recurrence widens the balls.
    with working_precision(2 * places + 2 * degree):
        here = _jet(terms, degrees, {j: _into_cube(arb(start[j]), places) for j in degrees})
        damping, failures = arb(1), 0
        with suppress(OutOfTimeError):
            for _ in range(30 + 2 * bits):
                drop = here.tangent_drop()
                if drop < tolerance or failures > _FAILURES:
                    break
                if not (stepped := _newton_step(terms, here, damping)):
                    break
                there = _jet(terms, degrees, {j: _into_cube(x, places) for j, x in stepped.items()})
                if not there.value < here.value:
                    damping, failures = damping * 8, failures + 1
                    continue
                stalled = here.value - there.value < tolerance and 4 * there.tangent_drop() > drop
                here, damping, failures = there, damping / 4, failures + 4 if stalled else 0
        return Polished({j: x.fmpq() for j, x in here.point.items()}, int(here.value.upper().fmpq().ceil()))


def _newton_step(terms: IntegerTerms, jet: _Jet, damping: arb) -> dict[int, arb] | None:
    """Variables that the gradient presses against an end of their range stay there."""
    slopes = {j: slope.mid() for j, slope in jet.gradient.items()}
    free = [j for j, x in jet.point.items() if not (abs(x) == 1 and x * slopes[j] <= 0)]
    if not 0 < len(free) <= DENSE_VARIABLES:
        return None
    row = {j: i for i, j in enumerate(free)}
    matrix = arb_mat(len(free), len(free))
    for index, c in terms.items():
        for i, j in combinations_with_replacement([position for position, _ in index if position in row], 2):
            check_time()
            matrix[row[i], row[j]] += c * prod(jet.tables[p][k][(p == i) + (p == j)] for p, k in index)
            matrix[row[j], row[i]] = matrix[row[i], row[j]]
    shift = damping * max(abs(slopes[j]) for j in free)
    for i in row.values():
        matrix[i, i] += shift
    # A solve cannot be interrupted, so a large one gains fewer digits and is repeated more often.
    with working_precision(min(ctx.prec, 128 + _SOLVE_WORK // len(free) ** 3)):
        step = matrix.solve(arb_mat([[slopes[j]] for j in free]), nonstop=True, algorithm="approx").entries()
    if not all(change.is_finite() for change in step):
        return None
    return jet.point | {j: jet.point[j] - change for j, change in zip(free, step, strict=True)}


def _into_cube(x: arb, places: int) -> arb:
    """A nearby exact number in [-1, 1], with that many binary places."""
    return (max(arb(-1), min(arb(1), x.mid())) * 2**places).floor().mid() / 2**places


def _jet(terms: IntegerTerms, degrees: Mapping[int, int], point: dict[int, arb]) -> _Jet:
    tables = {j: _chebyshev_jets(point[j], degree) for j, degree in degrees.items()}
    value = arb(0)
    gradient: dict[int, arb] = defaultdict(arb)
    for index, c in terms.items():
        check_time()
        value += c * prod(tables[p][k][0] for p, k in index)
        for j, _ in index:
            gradient[j] += c * prod(tables[p][k][p == j] for p, k in index)
    return _Jet(point, value, gradient, tables)


def _chebyshev_jets(x: arb, degree: int) -> list[tuple[arb, arb, arb]]:
    """(T_k, T_k', T_k'') at x for k up to the degree, by differentiating T_{k+1} = 2 x T_k - T_{k-1}."""
    jets = [(arb(1), arb(0), arb(0)), (x, arb(1), arb(0))]
    while len(jets) <= degree:
        (u, du, ddu), (v, dv, ddv) = jets[-2:]
        jets.append((2 * x * v - u, 2 * (v + x * dv) - du, 2 * (2 * dv + x * ddv) - ddu))
    return jets
