"""Points of a set, at which signs are sampled. They choose the next move, and prove nothing."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise

from flint import arb

from exactbounds.expressions.balls import ball, sign_of_ball
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import derivative
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.proposals import constants_near
from exactbounds.precision import working_precision
from exactbounds.search.lemmas.terms import linear_in

Point = dict[str, arb]

_BITS = 256
_POINTS, _DRAWS = 60, 400
_CORNERS = 16  # Draws for each variable.
_STEPS = 47  # Of a grid. A prime keeps its points off the simple fractions.
_WIDE = 30  # A longer interval is also sampled outward from its ends, and from 0.
_HALVINGS = 30
_TURNS = 8  # So many changes of sign are looked into.

_NEAR_AN_END = [2.0**-k for k in (24, 18, 13, 10, 8, 7, 6)]
_FRACTIONS = [
    *_NEAR_AN_END,
    *(k / _STEPS for k in range(1, _STEPS)),
    *(1 - t for t in reversed(_NEAR_AN_END)),
]
_DISTANCES = [*_NEAR_AN_END, 0.03, 0.06, 0.11, *(k * 9 / _STEPS for k in range(1, _STEPS))]
_DISTANCES += [9.1 * 1.13**k for k in range(24)] + [301.0, 1013.0, 10007.0, 1000003.0]


def sign_at(p: Polynomial, point: Point) -> int | None:
    """0 if the value cannot be told from 0, and None if there is no value."""
    with working_precision(_BITS):
        value = ball(p, point)
    return (sign_of_ball(value) or 0) if value.is_finite() else None


class Sampler:
    def __init__(self, facts: Sequence[Comparison], variables: Sequence[str]) -> None:
        self.facts, self.variables = [fact for fact in facts if fact.relation != "="], variables
        self.known: dict[Polynomial, list[int | None]] = {}
        self.lasting: dict[Polynomial, int | None] = {}
        self.allowed: dict[Comparison, bool] = {}
        self.limits = {
            name: [pair for f in self.facts if f.relation != "!=" and (pair := linear_in(f.polynomial, name))]
            for name in variables
        }

    @cached_property
    def grid(self) -> list[Point]:
        """In one variable: rising points between its bounds, whatever the other facts say."""
        (name,) = self.variables
        lo, hi = self.range(name, {})
        values = {lo + (hi - lo) * t for t in _FRACTIONS} if math.isfinite(hi - lo) else set()
        if hi - lo > _WIDE:
            centres = {end for end in (lo, hi) if math.isfinite(end)} | (
                {0} if lo < -_WIDE / 2 and hi > _WIDE / 2 else set()
            )
            values |= {centre + d * sign for centre in centres for d in _DISTANCES for sign in (1, -1)}
        return [{name: arb(x)} for x in sorted(values) if lo < x < hi]

    @cached_property
    def points(self) -> list[Point]:
        proposed = (
            self.grid
            if len(self.variables) == 1
            else islice(self._drawn(_any_between), _DRAWS if self.variables else 1)
        )
        inside = (point for point in proposed if point is not None and self._holds_at(point))
        return list(islice(inside, _POINTS if len(self.variables) > 1 else None))

    @cached_property
    def shuffled(self) -> list[Point]:
        return random.Random(0).sample(self.points, len(self.points))

    @cached_property
    def corners(self) -> list[Point]:
        """Points at which a strict inequality is apt to fail: on the bounds, at 0 or 1, on a diagonal."""
        drawn = islice(self._drawn(_special_between), _CORNERS * len(self.variables))
        distinct = {str(sorted(point.items())): point for point in drawn if point is not None}
        return list(filter(self._holds_at, distinct.values()))

    def range(self, name: str, point: Point) -> tuple[float, float]:
        lo, hi = self._ends(name, point)
        return float(lo), float(hi)

    def _ends(self, name: str, point: Point) -> tuple[arb, arb]:
        """Of a variable, by the facts in which it is linear and all others have a value."""
        lo, hi = arb.neg_inf(), arb.pos_inf()
        with working_precision(_BITS):
            for rest, slope in self.limits[name]:
                if rest.variables | slope.variables <= point.keys():
                    end = -ball(rest, point) / (a := ball(slope, point))
                    lo, hi = end if a > 0 and end > lo else lo, end if a < 0 and end < hi else hi
        return lo, hi

    def _drawn(self, draw: Callable[[arb, arb, Point, random.Random], arb | None]) -> Iterator[Point | None]:
        rng = random.Random(0)
        while True:
            point: Point = {}
            for name in rng.sample(self.variables, len(self.variables)):
                if (x := draw(*self._ends(name, point), point, rng)) is None:
                    break
                point[name] = x
            yield point if len(point) == len(self.variables) else None

    def _holds_at(self, point: Point) -> bool:
        return all(fact.allows(sign_at(fact.polynomial, point)) for fact in self.facts)

    def signs(self, p: Polynomial) -> list[int | None]:
        if p not in self.known:
            self.known[p] = [sign_at(p, point) for point in self.points]
        return self.known[p]

    def sign(self, p: Polynomial) -> int | None:
        """1 or -1 if it seems never to have the other sign, and 0 if it seems to vanish throughout."""
        if p not in self.lasting:
            found: set[int | None] = set()
            for sign in self.known.get(p) or (sign_at(p, x) for x in self.shuffled):
                found.add(sign)
                if found >= {1, -1}:
                    break
            self.lasting[p] = None if found <= {None} or found >= {1, -1} else sum(filter(None, found))
        return self.lasting[p]

    def allow(self, fact: Comparison) -> bool:
        p = fact.polynomial
        if self.sign(p) == 0 if fact.relation == "!=" else not fact.allows(self.sign(p)):
            return False
        if fact not in self.allowed:
            self.allowed[fact] = all(
                (sign := sign_at(p, x)) is None or fact.allows(sign) for x in self.corners
            )
        return self.allowed[fact]

    def holds_on_the_grid(self, fact: Comparison) -> bool:
        signs = (sign_at(fact.polynomial, x) for x in self.grid)
        return all(sign == 0 or fact.allows(sign) for sign in signs)

    def changes(self, p: Polynomial) -> Iterator[tuple[float, int]]:
        """In one variable: about where the sign changes, and the sign that follows."""
        (name,) = self.variables
        signed = [(float(x[name]), sign) for x in self.grid if (sign := sign_at(p, x))]
        turns = [(a, b, after) for (a, before), (b, after) in pairwise(signed) if before != after]
        for a, b, after in sorted(turns, key=lambda turn: abs(turn[0]))[:_TURNS]:
            for _ in range(_HALVINGS):
                middle = (a + b) / 2
                a, b = (a, middle) if sign_at(p, {name: arb(middle)}) == after else (middle, b)
            yield b, after

    def zeros(self, p: Polynomial, *, touching: bool = False) -> Iterator[Polynomial]:
        """In one variable: the constants at which p changes its sign, or else has the least value 0."""
        (name,) = self.variables
        for x, after in self.changes(derivative(p, name) if touching else p):
            for constant in constants_near(x) if after > 0 or not touching else ():
                with working_precision(_BITS):
                    there = {name: ball(constant, {})}
                if sign_at(p, there) == 0:
                    yield constant
                    break


def _any_between(lower: arb, upper: arb, point: Point, rng: random.Random) -> arb | None:
    """Evenly, or near an end, or far out."""
    if not (lo := float(lower)) < (hi := float(upper)):
        return None
    is_even = rng.random() < 0.6
    if math.isfinite(hi - lo):
        t = rng.random() if is_even else 10 ** rng.uniform(-3.5, -0.5)
        return arb(rng.choice([lo + (hi - lo) * t, hi - (hi - lo) * t]))
    d = rng.uniform(0, 4) if is_even else 10 ** rng.uniform(-3, 2.5)
    return arb(lo + d if math.isfinite(lo) else hi - d if math.isfinite(hi) else rng.choice([d, -d]))


def _special_between(lower: arb, upper: arb, point: Point, rng: random.Random) -> arb | None:
    special = [x for x in (arb(0), arb(1), *point.values()) if lower < x < upper]
    special += [end for end in (lower, upper) if end.is_finite()]
    return rng.choice([*special, _any_between(lower, upper, point, rng)])
