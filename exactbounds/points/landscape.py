"""The set on which some facts with named values hold, as a numerical search sees it. It only proposes points.

Values are midpoints of balls, whose precision grows where terms cancel and whose exponents never overflow.
"""

import math
import random
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from flint import arb, fmpq

from exactbounds.algebra.rationals import exactly
from exactbounds.checker.enclosure import side
from exactbounds.expressions.balls import ball
from exactbounds.expressions.facts import Comparison, Either, Fact, Whole, free_variables, polynomials_in
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.points.descent import descended
from exactbounds.points.evaluation import number
from exactbounds.points.model import FIRST_BITS, CriticalPoint, Extent, NonlinearProgram, Point
from exactbounds.precision import working_precision

_GOOD_BITS, _GUARD_BITS = 40, 32
_SIMPLE = 0, 1, -1, 2, 0.5, -2, 3, -0.5


def balls_at(point: Mapping[str, fmpq | arb]) -> dict[str, arb]:
    return {name: arb(x) for name, x in point.items()}


def blurred(point: Point, bits: int) -> dict[str, arb]:
    """With only so many bits of each coordinate, since it may stand for a number such as pi/2."""
    return {name: arb(x) * arb(1, arb((1, -bits))) for name, x in point.items()}


def resolved(p: Polynomial, point: Mapping[str, fmpq | arb], bits: int, most_bits: int) -> tuple[arb, int]:
    """The value, and the precision at which its leading bits are known. That is doubled up to `most_bits`."""
    while True:
        with working_precision(bits):
            value = ball(p, balls_at(point))
        if bits >= most_bits or (value.is_finite() and value.rel_accuracy_bits() >= _GOOD_BITS):
            return value, bits
        bits *= 2


def height_of(polynomials: Iterable[Polynomial]) -> int:
    """The bits of their longest coefficient, also within named values."""
    outer = list(polynomials)
    inner = [q for p in outer for value in p.named_values() for q in value.arguments]
    return max((c.height_bits() for p in (*outer, *inner) for c in p.expanded.coeffs()), default=0)


def useful_bits(polynomials: Iterable[Polynomial]) -> int:
    """A value that is still 0 at this precision is taken for an exact 0, given the size of the numbers."""
    return 1 << (3 * FIRST_BITS + height_of(polynomials) * 9 // 8).bit_length()


def cost_of(polynomials: Iterable[Polynomial]) -> float:
    """Of one evaluation in balls, in nominal milliseconds."""
    return sum(len(p) + 4 * len(p.named_values()) + 4 for p in polynomials) / 400


class End(NamedTuple):
    constant: Polynomial
    near: fmpq


class Landscape(Extent):
    def __init__(self, facts: Sequence[Fact], variables: Iterable[str] = (), most_bits: int = 0) -> None:
        self.facts, self.names = facts, sorted(free_variables(*facts).union(variables))
        self.most_bits = max(most_bits, useful_bits(polynomials_in(*facts)))
        self.ends: dict[str, list[End | None]] = {name: [None, None] for name in self.names}
        self.constraints: list[Comparison | Either] = []
        """The facts that are no ends of ranges."""
        for fact in facts:
            if isinstance(fact, Comparison) and (found := side(fact)):
                self._narrow(*found)
            elif isinstance(fact, Comparison | Either):
                self.constraints.append(fact)
        super().__init__({name: (lo and lo.near, hi and hi.near) for name, (lo, hi) in self.ends.items()})
        wholes = (fact.polynomial.unknown for fact in facts if isinstance(fact, Whole))
        self.integers = {u.name for u in wholes if isinstance(u, Variable)}
        moving = (name for name, (lo, hi) in self.ends.items() if lo is None or lo != hi)
        self.continuous = [name for name in moving if name not in self.integers]
        """The variables that are neither fixed nor whole."""
        self._program = cache(partial(NonlinearProgram, self))
        self.cost = cost_of(polynomials_in(*self.constraints))

    def _narrow(self, name: str, constant: Polynomial, which: Sequence[int]) -> None:
        with working_precision(self.most_bits):
            near = number(ball(constant, {})) if constant.number is None else constant.number
        for k in which:
            known = self.ends[name][k]
            if near is not None and (known is None or (near < known.near if k else near > known.near)):
                self.ends[name][k] = End(constant, near)

    def constants_at_ends(self, point: Point, free: Collection[str] = ()) -> dict[str, Polynomial]:
        """For the other coordinates that are at an end of their range, that end: it may be pi/2."""
        ends = ((name, end) for name in self.names if name not in free for end in self.ends[name] if end)
        return {name: end.constant for name, end in ends if point[name] == end.near}

    def value(self, p: Polynomial, point: Point) -> float:
        """NaN where it has none."""
        value, _ = resolved(p, point, FIRST_BITS, 4 * FIRST_BITS)
        return float(value) if value.is_finite() else math.nan

    def shortfall(self, facts: Iterable[Fact], point: Point) -> float:
        """How far the facts are from holding. It is 0 if they hold, apart from "!=" and strictness."""
        total = 0.0
        for fact in facts:
            if isinstance(fact, Either):
                total += min((self.shortfall(each, point) for each in fact.alternatives), default=math.inf)
            elif isinstance(fact, Comparison) and fact.relation != "!=":
                value = self.value(fact.polynomial, point)
                total += abs(value) if fact.relation == "=" or not value >= 0 else 0
        return math.inf if math.isnan(total) else total

    def comparisons(self, facts: Iterable[Fact], point: Point) -> list[Comparison]:
        """The equations and inequalities. Of a disjunction, the alternative that is nearest to true."""
        found = []
        for fact in facts:
            if isinstance(fact, Either) and fact.alternatives:
                nearest = min(fact.alternatives, key=lambda each: self.shortfall(each, point))
                found += self.comparisons(nearest, point)
            elif isinstance(fact, Comparison) and fact.relation != "!=":
                found.append(fact)
        return found

    def samples(self, count: int, turn: int) -> list[Point]:
        """A Latin hypercube, with some coordinates at or near ends. Later turns reach further out."""
        rng = random.Random(turn)
        columns = {
            name: [self._drawn(name, (k + rng.random()) / count, 1 + turn % 5, rng) for k in range(count)]
            for name in self.names
        }
        for column in columns.values():
            rng.shuffle(column)
        return [{name: column[k] for name, column in columns.items()} for k in range(count)]

    def _drawn(self, name: str, share: float, decades: int, rng: random.Random) -> fmpq:
        (lo, hi), kind = self.range(name), rng.random()
        anchor = rng.choice([end for end in (lo, hi) if end is not None] or [fmpq()])
        inward = -1 if anchor == hi else 1 if anchor == lo else rng.choice([-1, 1])
        if kind < 0.06:
            x = anchor
        elif kind < 0.12:
            x = exactly(rng.choice(_SIMPLE))
        elif kind < 0.24:
            x = anchor + inward * self.unit(name, anchor) * exactly(10 ** rng.uniform(-2 * decades, 1))
        elif lo is not None and hi is not None:
            x = lo + (hi - lo) * exactly(share)
        else:
            x = anchor + inward * self.unit(name, anchor) * exactly((10**decades + 1) ** share - 1)
        return self.admissible(name, x)

    def promising(self, objective: Polynomial, turn: int, count: int) -> Iterator[Point]:
        """Starts for descent: the best samples that lie apart, and in turn with them samples as they come."""
        samples = self.samples(count, turn)

        def rank(point: Point) -> tuple[float, float]:
            value = self.value(objective, point)
            return math.inf if math.isnan(value) else self.shortfall(self.constraints, point), value

        def is_apart(a: Point, b: Point) -> bool:
            return any(abs(x - b[name]) * 16 > self.unit(name, x) for name, x in a.items())

        taken: list[Point] = []
        for best, other in zip(sorted(samples, key=rank), samples, strict=True):
            for point in (best, other) if turn else (best,):
                if all(is_apart(point, earlier) for earlier in taken):
                    taken.append(point)
                    yield point

    def local_minimum(self, objective: Polynomial, start: Point) -> CriticalPoint | None:
        """None if the search does not reach the set. Integers are rounded on the way."""
        moving = [name for name, (lo, hi) in self.ends.items() if lo is None or lo != hi]
        bits = resolved(objective, start, FIRST_BITS, 4 * FIRST_BITS)[1] + _GUARD_BITS
        found = descended(self.smooth_about(objective, start), start, moving, bits)
        if self.integers:
            point = {name: self.admissible(name, x) for name, x in (found.point if found else start).items()}
            found = descended(self.smooth_about(objective, point), point, self.continuous, bits)
        return found

    def smooth_about(self, objective: Polynomial, point: Point) -> NonlinearProgram:
        """With the alternative of each disjunction and the branch of each abs or max that suit the point."""
        chosen = self.comparisons(self.constraints, point)
        branches: dict[Comparison, None] = {}
        objective, *sides = (
            _smooth(p, point, branches) for p in (objective, *(g.polynomial for g in chosen))
        )
        constraints = (Comparison(p, g.relation) for p, g in zip(sides, chosen, strict=True))
        return self._program(objective, (*constraints, *branches))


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
