"""The exchange method, as in Remez's algorithm: solve the linear program of finitely many instances, and add
the instances that its solution violates most.

The instances are asked to hold with a small margin, so that the last solution is strictly feasible. The
weights of the optimal basis do not depend on that margin, and so they also bound the problem as it stands.
"""

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from exactbounds.algebra.rationals import exactly, exponent_of, power_of_two
from exactbounds.expressions.balls import ball, power
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.landscape import Point
from exactbounds.points.proposals import Constants
from exactbounds.precision import working_precision
from exactbounds.sdp.simplex import DualSimplex, Halfspace
from exactbounds.search.lemmas.for_all.families import ConstraintFamily, LinearProblem
from exactbounds.search.lemmas.terms import ZERO

_SPARE_BITS = 40
"""By so much the search is finer than the width that is asked for."""
_KEPT_AN_UNKNOWN, _KEPT = 8, 100
_GROWTH, _FARTHEST = 2**14, 2**80


class Member(NamedTuple):
    family: ConstraintFamily
    point: Constants


class _Rows:
    """The members of one family as halfspaces: the values of its monomials, times a table of coefficients."""

    def __init__(self, family: ConstraintFamily, unknowns: tuple[str, ...], bits: int) -> None:
        self.family, self.bits = family, bits
        parts = [(family.parts or {}).get(name, ZERO) for name in (*unknowns, None)]
        columns = [{tuple(factors): c for c, factors in p.terms()} for p in parts]
        self.monomials = list(dict.fromkeys(key for column in columns for key in column)) or [()]
        self.values = {u: Polynomial.of(u) for key in self.monomials for u, _ in key}
        with working_precision(4 * bits):
            self.table = arb_mat([[column.get(key, 0) for column in columns] for key in self.monomials])

    def at(self, point: Constants) -> Halfspace | None:
        """None where it has no value, or says nothing. Near such a point, its terms cancel."""
        for bits in (self.bits * 5 // 4, self.bits * 4):
            with working_precision(bits):
                balls = {name: ball(x, {}) for name, x in point.items()}
                values = {u: ball(p, balls) for u, p in self.values.items()}
                products = [arb(1)] * len(self.monomials)
                for k, key in enumerate(self.monomials):
                    for u, degree in key:
                        products[k] *= power(values[u], degree)
                row = arb_mat([products]) * self.table
                size = max(row.entries(), key=arb.abs_upper)
                if size.rel_accuracy_bits() > self.bits and size != 0:
                    *slope, level = (row / abs(size)).mid().entries()
                    return Halfspace(slope, level, Member(self.family, point), not self.family.is_equation)
        return None


class Exchange:
    def __init__(self, problem: LinearProblem, width: fmpq) -> None:
        self.problem, self.width, n = problem, width, len(problem.unknowns)
        fineness = max(-exponent_of(width), 0) + _SPARE_BITS
        self.depth, self.distance = (
            power_of_two(-fineness),
            power_of_two(_SPARE_BITS // 4 - fineness // 2) / n,
        )
        self.bits = bits = 64 + 2 * fineness + 3 * n
        self.rows = {family: _Rows(family, problem.unknowns, bits) for family in problem.families}
        self.contacts = {f: f.contacts(f.conditions, self.depth, bits) for f in self.rows if f.variables}
        self.plain = list(filter(None, (rows.at({}) for f, rows in self.rows.items() if not f.variables)))
        self.pool: list[Halfspace] = []
        self.margin = width / 1000
        with working_precision(bits):
            self.simplex = DualSimplex([ball(c, {}).mid() for c in problem.cost], bits)

    @property
    def point(self) -> Point:
        return dict(zip(self.problem.unknowns, map(exactly, self.simplex.vertex), strict=True))

    @property
    def support(self) -> list[Member]:
        return [row.origin for row, _ in self.simplex.support]

    def value(self, point: Point) -> fmpq:
        with working_precision(self.bits):
            return exactly(ball(self.problem.objective, {name: arb(x) for name, x in point.items()}))

    @property
    def price(self) -> fmpq:
        """By how much a margin of 1 would raise the value."""
        return sum((exactly(weight) for row, weight in self.simplex.support if row.takes_margin), fmpq())

    @property
    def bound(self) -> fmpq:
        """What the support shows, unless it leans on a wall."""
        return self.value(self.point) - self.margin * self.price

    def solve(self) -> bool:
        """False if the instances contradict each other, even without a margin."""
        while True:
            with working_precision(self.bits):
                is_feasible = self.simplex.solve([*self.plain, *self.pool], arb(self.margin))
            if not self.margin or (is_feasible and self.margin * self.price * 8 <= self.width):
                return is_feasible
            if not is_feasible and self.simplex.leans_on_a_wall:
                return False
            self.margin = self.width / (self.price * 100) if is_feasible else fmpq()

    def add_contacts(self, point: Point) -> bool:
        """Those of these values of the unknowns. Says whether they all seem to hold with half the margin."""
        fresh = list(self.tightest(point))
        kept = _KEPT + _KEPT_AN_UNKNOWN * len(point)
        self.pool = [*self.pool[-kept:], *fresh]
        return self.allows(point, fresh, self.margin / 2)

    def tightest(self, point: Point) -> Iterator[Halfspace]:
        values = {name: Polynomial.of(x) for name, x in point.items()}
        for family, contacts in self.contacts.items():
            p, size = substituted(family.polynomial, values), ZERO if contacts.is_interval else family.size
            for contact in contacts.minima(p, size):
                yield from filter(None, map(self.rows[family].at, contacts.around(contact, self.distance)))

    def start_at(self, point: Point, *, with_grid: bool) -> None:
        """Without a good guess, a grid saves many rounds."""
        self.add_contacts(point)
        self.simplex.reach = max(self.simplex.reach, *(arb(16 * abs(x).ceil()) for x in point.values()))
        for family, contacts in self.contacts.items() if with_grid else ():
            points = ({family.variables[0]: Polynomial.of(x)} for x in contacts.grid)
            self.pool += filter(None, map(self.rows[family].at, points))

    def widen(self) -> bool:
        """The box that holds the unknowns. False if it is so large that there seems to be no bound."""
        self.simplex.reach *= _GROWTH
        return bool(self.simplex.reach < _FARTHEST)

    def allows(self, point: Point, rows: list[Halfspace], margin: fmpq) -> bool:
        with working_precision(self.bits):
            column = arb_mat([[point[name]] for name in self.problem.unknowns])
            slopes = (arb_mat([row.slope for row in rows]) * column).entries() if rows else []
            slacks = (
                s + row.level - margin * int(row.takes_margin) for s, row in zip(slopes, rows, strict=True)
            )
            return all(slack > -self.depth * self.distance for slack in slacks)
