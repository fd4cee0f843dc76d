"""The local search that improves an incumbent on a box."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from math import prod

import numpy as np
from flint import fmpq, fmpq_mat, fmpz

from exactbounds.algebra.chebyshev import ChebyshevPolynomial
from exactbounds.algebra.frames import Frame, Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly, exponent_of, rational
from exactbounds.checker.witness import Witness
from exactbounds.domains.domain import Limits, clipped
from exactbounds.limits import check_time
from exactbounds.points.evaluation import Floats
from exactbounds.points.incumbent import Incumbent
from exactbounds.points.newton import polished
from exactbounds.points.rounding import simple_points, simplified
from exactbounds.search.branching.patches import Patch
from exactbounds.upper.points import FloatPolynomial, descend, descents

# The tolerance is at least 2^144 units, so that most patches need no rounding at all.
_GUARD_BITS = 144
_SPARE_BITS = 32
_LONGEST_DENOMINATOR = 256
_EXACTLY_SOLVED = 60
_DESCENTS_FOR_A_RATIONAL_POINT = 8


class CubeDescent:
    """The `Descent` for a box. Its own points are in the coordinates in which the box is [-1, 1]^n.

    A value that is not sharp is right up to a tiny part of the tolerance, and only steers the search.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        p: Monomials,
        g: ChebyshevPolynomial,
        box: tuple[Limits, ...],
        tolerance: fmpq,
    ) -> None:
        """p and g are the objective on the cube, in two bases."""
        self.incumbent, self.p, self._g, self._tolerance = incumbent, p, g, tolerance
        self._box, self._frame = box, Frame.of_box(p.variables, box)
        self.scale = _scale(g, tolerance)
        self.cube = Patch.whole_cube(g, self.scale)
        self._floats, self._norm = Floats([p.terms]), sum(map(abs, p.terms.values()), fmpq())
        self._strict_vertex: Witness | None = None
        self._last_descent: list[float] = []
        incumbent.improve(Witness(self._frame.centre), p.terms.get((), fmpq(0)), is_long=True)

    @property
    def upper(self) -> fmpq:
        return self.incumbent.upper

    @property
    def point(self) -> Point:
        """The nearest to the incumbent."""
        return self._nearest(self.incumbent.witness.point) if self.incumbent.witness else self.origin()

    @property
    def is_at_strict_vertex(self) -> bool:
        """Whether the incumbent is sharp, and p rises from it along every edge."""
        return self.incumbent.witness == self._strict_vertex

    def origin(self) -> Point:
        """The point nearest to the user's origin."""
        return self._nearest((fmpq(0),) * len(self._box))

    def descend(self) -> None:
        if (found := next(self._descents).tolist()) != self._last_descent:
            self._polish_if_better(tuple(map(exactly, found)))
            self._last_descent = found

    def offer(self, point: Point) -> None:
        self._polish_if_better(self._nearest(point))

    def seek_rational(self) -> None:
        """A best value that looks like a simple fraction may be taken at some other, rational point."""
        if self._looks_rational(100):
            # At a flat minimum, a good value does not yet mean a good point.
            self.simplified(self.polished(self.cube, self.point, self._tolerance / 2**100)[0])
        if self._looks_rational(10**4):
            f, random = FloatPolynomial(self._g), np.random.default_rng(1)
            for _ in range(_DESCENTS_FOR_A_RATIONAL_POINT):
                if not self.incumbent.is_sharp:
                    _, found = descend(f, random.uniform(-1, 1, len(self._box)), check_time)
                    self.simplified(tuple(map(exactly, found.tolist())))

    def polish(self, point: Point) -> None:
        """Keep the place to which Newton's method takes the point, if it is the best so far."""
        point, value = self.polished(self.cube, point, self._tolerance / 2**10)
        self.incumbent.improve(Witness(self._frame.point_outward(point)), value, is_long=True)
        if value < self.upper + self._tolerance / 64 and not self.incumbent.is_sharp:
            self.simplified(point)

    def polished(self, patch: Patch, start: Sequence[fmpq], tolerance: fmpq) -> tuple[Point, fmpq]:
        """A local minimiser on the patch, in its coordinates, and an upper bound for the value there."""
        places = max(exponent_of(self._norm / tolerance), 0) + 4 * self.p.degree.bit_length() + _SPARE_BITS
        point, value = polished(self._floats, patch.sides, start, tolerance, places)
        return tuple(point), value

    def simplified(self, point: Point) -> Point | None:
        """A short stationary point near this one that is as good as the incumbent, which it may replace."""
        slack = 0 if self.incumbent.is_sharp else self._tolerance / 10**9
        for candidate in self._candidates(point):
            check_time()
            if (value := rational(self.p(*candidate))) <= self.upper + slack:
                slopes = _gradient(self.p, candidate)
                if all(abs(slope) + slope * t == 0 for slope, t in zip(slopes, candidate, strict=True)):
                    witness = Witness(self._frame.point_outward(candidate))
                    self.incumbent.improve(witness, value, is_sharp=True, slack=slack)
                    if all(slopes) and self.incumbent.witness == witness:
                        self._strict_vertex = witness
                    return candidate
        return None

    def _nearest(self, point: Point) -> Point:
        return self._frame.point_inward(list(map(clipped, point, self._box)))

    def _polish_if_better(self, point: Point) -> None:
        if not self._last_descent or rational(self.p(*point)) < self.upper - self._tolerance / 64:
            self.polish(point)

    def _looks_rational(self, denominator: int) -> bool:
        miss, distance = abs(simplified(self.upper, denominator) - self.upper), self._tolerance / denominator
        return not self.incumbent.is_sharp and miss < distance < fmpq(1, 10 * denominator**2)

    def _candidates(self, point: Point) -> Iterator[Point]:
        yield from map(self._frame.point_inward, simple_points(self._frame.point_outward(point), self._box))
        free = [i for i, t in enumerate(point) if abs(t) < 1]
        if self.p.degree == 2 and 0 < len(free) <= _EXACTLY_SOLVED:
            # The stationary point of a quadratic on a face is rational.
            start = [fmpq(0) if i in free else t for i, t in enumerate(point)]
            slopes = _gradient(self.p, start)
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
    def _descents(self) -> Iterator[np.ndarray]:
        return descents(FloatPolynomial(self._g), check_time)


def incumbent_on_box(p: Monomials, box: tuple[Limits, ...]) -> Incumbent:
    """For p on the cube that stands for the box."""
    frame = Frame.of_box(p.variables, box)
    return Incumbent(lambda witness: rational(p(*frame.point_inward(witness.point))), box)


def _gradient(p: Monomials, point: Sequence[fmpq]) -> list[fmpq]:
    slopes = [fmpq()] * len(point)
    for index, c in p.terms.items():
        for i, degree in index:
            slopes[i] += prod((point[j] ** (k - (j == i)) for j, k in index), start=c * degree)
    return slopes


def _scale(g: ChebyshevPolynomial, tolerance: fmpq) -> fmpq:
    """A scale that makes the tolerance large and, unless that is costly, g's coefficients whole."""
    denominator = fmpz(1)
    for c in g.terms.values():
        if (common := denominator.lcm(c.q)).bit_length() <= _LONGEST_DENOMINATOR:
            denominator = common
    return fmpq(denominator << max((2**_GUARD_BITS / (tolerance * denominator)).ceil().bit_length(), 64))
