"""The points at which a constraint "for all x" is tightest: the local minima of its formula on its set."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice

from flint import arb, fmpq

from exactbounds.algebra.rationals import exactly, exponent_of
from exactbounds.algebra.real_roots import simplest_between
from exactbounds.expressions.balls import ball, series
from exactbounds.expressions.facts import Comparison, Fact
from exactbounds.expressions.meaning import applied, substituted
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.exact import on_quadric
from exactbounds.points.landscape import Landscape
from exactbounds.points.model import CriticalPoint, Point
from exactbounds.points.newton import refined
from exactbounds.points.proposals import Constants, eliminated, may_hold
from exactbounds.points.rounding import rounded
from exactbounds.precision import working_precision

_NEWTON_STEPS = 60
_LEAST_NODES, _NODES_A_MINIMUM, _LEAST_STARTS = 48, 5, 3
_MOST_HELD = 2
_SHORT = 10**4


class Contacts:
    """A search on one set, to be repeated as the formula changes."""

    def __init__(
        self, variables: Sequence[str], conditions: Sequence[Fact], expected: int, depth: fmpq, bits: int
    ) -> None:
        """About so many minima are expected. The depth is how near to a limit point the search goes."""
        self.landscape, self.depth, self.bits = Landscape(conditions, variables), depth, bits
        self.nodes, self.starts = (
            _LEAST_NODES + _NODES_A_MINIMUM * expected,
            _LEAST_STARTS + 3 * expected // 2,
        )
        relations = (fact for fact in conditions if isinstance(fact, Comparison))
        self.equations = [fact.polynomial for fact in relations if fact.relation == "="]
        self.turn, self.last = 0, list[Point]()

    @cached_property
    def grid(self) -> list[fmpq]:
        """On a line: Chebyshev's nodes, and ever closer to each end, to 0 and to infinity."""
        if len(self.landscape.names) != 1:
            return []
        (name,) = self.landscape.names
        lo, hi = self.landscape.range(name)
        angles = [math.pi * (k + 0.5) / self.nodes for k in range(self.nodes)]
        if lo is None or hi is None:
            nodes = [(lo or hi or 0) + _short(math.tan(angle - math.pi / 2)) for angle in angles]
        else:
            nodes = [lo + (hi - lo) * _short((1 + math.cos(angle)) / 2) for angle in angles]
        most = -exponent_of(self.depth) * 3 // 10 + 1
        steps = [fmpq(s, 10 ** (most >> k)) for k in range(most.bit_length() - 1) for s in (1, -1)]
        for anchor in {fmpq(), *(end for end in (lo, hi) if end is not None)}:
            unit = self.landscape.unit(name, anchor)
            nodes += [anchor, *(anchor + unit * step for step in steps)]
        nodes += [1 / step for step in steps if (hi if step > 0 else lo) is None]
        nodes = [x if x.height_bits() < 8 * most else rounded(x, self.depth / 100) for x in nodes]
        nodes = [self.landscape.admissible(name, x) for x in nodes] if self.landscape.integers else nodes
        with working_precision(self.bits):
            return sorted(x for x in set(nodes) if may_hold(self.landscape.facts, {name: arb(x)}))

    @property
    def is_interval(self) -> bool:
        """Whether the grid can be trusted to show all the minima."""
        return len(self.grid) > (0 if not self.landscape.constraints else self.nodes)

    def minima(self, p: Polynomial, size: Polynomial) -> list[Point]:
        """In several variables, they are those of p relative to its size."""
        found = list(self._on_the_line(p)) if self.grid else []
        if not self.is_interval:
            objective = relative(p, size)
            fresh = islice(self.landscape.promising(objective, self.turn, self.nodes), self.starts)
            ends = filter(None, (self.landscape.local_minimum(objective, x) for x in (*self.last, *fresh)))
            distinct = {tuple(round(float(x), 3) for x in end.point.values()): end for end in ends}
            found += map(self._refined, distinct.values())
            found.sort(key=lambda point: self.landscape.value(objective, point))
        self.turn, self.last = self.turn + 1, found[: None if self.is_interval else self.starts]
        return found

    def _refined(self, found: CriticalPoint) -> Point:
        """Newton's method fails on a line of minimisers, such as a form has, until a coordinate is held."""
        free = sorted(found.free, key=lambda name: abs(found.point[name]))
        for count in range(len(free), max(len(free) - _MOST_HELD - 1, 0), -1):
            found = refined(replace(found, free=free[:count]), self.bits, self.depth)
        return found.point

    def _on_the_line(self, p: Polynomial) -> Iterator[Point]:
        (name,) = self.landscape.names
        nodes = sorted({*self.grid, *(point[name] for point in self.last)})
        with working_precision(self.bits):
            heights = [ball(p, {name: arb(x)}).mid() for x in nodes]
        for k, height in enumerate(heights):
            left, right = max(k - 1, 0), min(k + 1, len(nodes) - 1)
            if height.is_finite() and not (k and heights[left] <= height) and not heights[right] < height:
                with working_precision(self.bits):
                    x = self._newton(p, name, nodes[left], nodes[k], nodes[right])
                    is_lower = ball(p, {name: arb(x)}).mid() < height
                yield {name: self.landscape.admissible(name, x) if is_lower else nodes[k]}

    def _newton(self, p: Polynomial, name: str, left: fmpq, start: fmpq, right: fmpq) -> fmpq:
        """For a zero of the derivative. A step that would leave the bracket halves it instead."""
        lo, x, hi = (arb(each).mid() for each in (left, start, right))
        for _ in range(_NEWTON_STEPS):
            _, slope, curvature = series(p, {name: x}, {name: 1}, 3)
            lo, hi = (lo, x) if slope > 0 else (x, hi) if slope < 0 else (x, x)
            guess = (x - slope / (2 * curvature)).mid()
            x, last = guess if lo <= guess <= hi else ((lo + hi) / 2).mid(), x
            if (x - last) ** 2 < self.depth * (right - left) ** 2:
                break
        return exactly(x)

    def around(self, point: Point, distance: fmpq) -> Iterator[Constants]:
        """Exact points of the set: the simplest one nearby, and others on each side of it."""
        point = {name: x if abs(x) > self.depth * distance else fmpq() for name, x in point.items()}
        steps = {name: distance * self.landscape.unit(name, x) for name, x in point.items()}
        steps = {name: min(step, abs(point[name]) / 8) or step for name, step in steps.items()}
        centre = {name: self._simplest(name, x, steps[name] / 16) for name, x in point.items()}
        moved = (
            {**centre, name: rounded(point[name] + side * step, step / 4)}
            for name, step in steps.items()
            for side in (1, -1)
        )
        for near in (centre, *moved):
            yield from islice(filter(self._holds, self._on_the_equations(near)), 1)

    def _simplest(self, name: str, x: fmpq, step: fmpq) -> fmpq:
        """An end or a short fraction, or else a decimal: many long denominators would make a sum slow."""
        simple = x if x in self.landscape.range(name) else simplest_between(x - step, x + step)
        return simple if simple.q < _SHORT or simple.q**3 * step < 1 else rounded(x, step)

    def _on_the_equations(self, point: Point) -> Iterator[Constants]:
        """They are solved for variables in which they are linear. A quadric is met by a secant."""
        inner = [name for name, x in point.items() if x not in self.landscape.range(name)]
        solved, left = eliminated(self.equations, inner)
        free = {name: Polynomial.of(x) for name, x in point.items() if name not in solved}
        for each in _on_a_quadric(left[0], free) if left else [free]:
            yield {**each, **{name: substituted(formula, each) for name, formula in solved.items()}}

    def _holds(self, point: Constants) -> bool:
        if any((point[name].number or fmpq()).q > 1 for name in self.landscape.integers):
            return False
        with working_precision(self.bits):
            return may_hold(self.landscape.facts, {x: ball(c, {}) for x, c in point.items()})


def relative(p: Polynomial, size: Polynomial) -> Polynomial:
    """Over the root of the size, lest descent end where all the terms of p are small."""
    return p * applied("reciprocal", applied("sqrt", size))


def _on_a_quadric(quadric: Polynomial, point: Constants) -> Iterator[Constants]:
    if not substituted(quadric, point):
        yield point
    elif quadric.degree == 2 and not quadric.named_values():
        names = [name for u in quadric.unknowns for name in u.variables]
        if found := on_quadric(quadric.expanded, {k: point[name].number for k, name in enumerate(names)}):
            yield {**point, **{names[k]: Polynomial.of(x) for k, x in found.items()}}


def _short(x: float) -> fmpq:
    return fmpq(round(x * 10**6), 10**6)
