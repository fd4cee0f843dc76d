"""The search for the steps of an enclosure: cut the box, level by level, until each part has a leaf."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple, cast

from flint import arb, fmpq

from exactbounds.algebra.rationals import decimal_exponent, exponent_of
from exactbounds.algebra.real_roots import simplest_between
from exactbounds.checker.enclosure import BoxLeaf, Cut, box_of, halves, require_room, side
from exactbounds.checker.taylor_forms import Box, balls_of
from exactbounds.expressions.balls import ball
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.landscape import Landscape, blurred, number, resolved
from exactbounds.points.model import FIRST_BITS, CriticalPoint, Point
from exactbounds.points.newton import sharpened
from exactbounds.points.rounding import rounded
from exactbounds.precision import working_precision
from exactbounds.search.lemmas import leaves
from exactbounds.search.lemmas.leaves import Peak
from exactbounds.search.schedule import Steps

_MOST_PARTS = 200_000
_SMALL = 4
"""After so many cuts of each variable, a part that touches a point without a margin is left to others."""
_SINGULAR = 12
"""After so many, the same holds for a part on which a hypothesis has no finite ball."""
_PEAKS_KEPT = 50
_NOW_AND_THEN = 16
"""Deep in the tree, a test that seldom succeeds is made once in so many levels."""
_MANY_DECADES = 10**4
_SIGNS = {1: Polynomial.of(1), -1: Polynomial.of(-1)}


class Obstacle(NamedTuple):
    """A part that no cutting will close, because the hypotheses hold or nearly hold at the point."""

    ranges: dict[str, tuple[fmpq, fmpq]]
    """Of the variables that matter on the part."""
    near: CriticalPoint
    is_feasible: bool
    """Whether they hold with a margin."""


@dataclass
class _Part:
    box: Box
    depth: int
    undecided: list[int]
    """The hypotheses that are not yet known to hold on all of it."""
    step: Cut | BoxLeaf | None = None
    halves: list["_Part"] = field(default_factory=list)
    bits: int = FIRST_BITS
    height: float = 0
    """The value of the first undecided hypothesis in the middle."""


class Bisection:
    """The last of the hypotheses that is no side is the goal, which is tried first."""

    def __init__(self, hypotheses: Sequence[Comparison]) -> None:
        self.hypotheses = hypotheses
        self.general = [k for k, each in reversed(list(enumerate(hypotheses))) if not side(each)]
        whole = Landscape(hypotheses)
        self.most_bits, self.cost = whole.most_bits, whole.cost
        self.landscape = Landscape(
            [g for k, g in enumerate(hypotheses) if k not in self.general[:1]], whole.names, self.most_bits
        )
        with working_precision(self.most_bits):
            self.root = _Part(box_of(hypotheses), 0, self.general)
        self.peaks: list[Peak] = []

    def variables(self, numbers: Sequence[int]) -> list[str]:
        return sorted({name for k in numbers for name in self.hypotheses[k].polynomial.variables})

    def steps(self) -> Steps[tuple[Cut | BoxLeaf, ...] | Obstacle]:
        """The variables of the hypotheses that are no sides must have finite ranges."""
        level, count = [self.root], 0
        while level:
            if (count := count + len(level)) > _MOST_PARTS:
                return None
            for part in level:
                n = len(self.variables(part.undecided))
                yield 0.1 + self.cost * (n * n + 4 * n + 8)
                if obstacle := self._examine(part):
                    return obstacle
            unclosed = [part for part in level if part.step is None]
            if (start := self._start_for_ascent(unclosed)) and (obstacle := (yield from self._ascend(start))):
                return obstacle
            level = []
            for part in unclosed:
                yield self.cost * len(part.box) ** 2
                level += self._cut(part)
        return tuple(self._in_order())

    def plain_leaf(self, part: _Part, bits: int = FIRST_BITS) -> BoxLeaf | None:
        """On the way, it forgets the hypotheses that hold on the whole part."""
        with working_precision(bits):
            balls = balls_of(part.box)
            values = {k: ball(self.hypotheses[k].polynomial, balls) for k in part.undecided}
        part.undecided = [k for k, value in values.items() if not value > 0]
        for k, value in values.items():
            if sign := self._failing_sign(k, value):
                return BoxLeaf(((k, _SIGNS[sign]),), bits)
        return None

    def _failing_sign(self, k: int, value: arb) -> int:
        """The weight with which a hypothesis of this value is negative, or 0."""
        is_equation = self.hypotheses[k].relation == "="
        return 0 if not value.is_finite() else 1 if value < 0 else -1 if is_equation and value > 0 else 0

    def _examine(self, part: _Part) -> Obstacle | None:
        ranges = self._ranges(part)
        middle = {name: _middle(*ends) for name, ends in ranges.items()}
        fineness = max(
            (exponent_of(middle[x] / (hi - lo)) for x, (lo, hi) in ranges.items() if lo < hi), default=0
        )
        bits = max(FIRST_BITS, 1 << (fineness + 64).bit_length())
        if leaf := self.plain_leaf(part, bits):
            part.step = leaf
            return None
        ranges = self._ranges(part)
        values = {
            k: resolved(self.hypotheses[k].polynomial, middle, bits, self.most_bits) for k in part.undecided
        }
        if all(value > 0 and self.hypotheses[k].relation != "=" for k, (value, _) in values.items()):
            return Obstacle(ranges, CriticalPoint(middle), is_feasible=True)
        part.height = float(values[part.undecided[0]][0])
        for k, (value, precision) in values.items():
            if sign := self._failing_sign(k, value):
                require_room(precision, leaves.order_for(self.hypotheses[k].polynomial))
                found = self._leaf_of_one(k, sign, Peak(((k, _SIGNS[sign]),), middle, precision), part)
                if isinstance(found, Peak):
                    if obstacle := self._obstacle_at(found.point, part):
                        return obstacle
                elif found:
                    part.step = found
                    return None
        start = Peak((), middle, max(precision for _, precision in values.values()))
        part.bits = start.bits
        part.step = next(filter(None, self._leaves_of_sums(part, start)), None)
        return None if part.step else self._obstacle_in(part, middle, bits)

    def _leaf_of_one(self, k: int, sign: int, start: Peak, part: _Part) -> BoxLeaf | Peak | None:
        """A leaf, or a point at which this hypothesis may hold."""
        p = self.hypotheses[k].polynomial if sign > 0 else -self.hypotheses[k].polynomial
        if len(p.variables) != 1:
            is_promising = leaves.is_promising(p, start, part.box)
            return leaves.leaf_about(start, self.hypotheses, part.box) if is_promising else None
        if (found := leaves.on_a_line(p, start, part.box)) is not True:
            return found or None
        known = (
            peak for peak in self.peaks if peak.weights == start.weights and self._is_near(peak, part, 0)
        )
        peak = leaves.climbed(p, next(known, start), part.box, self.most_bits)
        if leaf := leaves.leaf_about(peak, self.hypotheses, part.box):
            return leaf
        self.peaks = [peak, *self.peaks[:_PEAKS_KEPT]]
        return peak._replace(point={**start.point, **peak.point})

    def _leaves_of_sums(self, part: _Part, start: Peak) -> Iterator[BoxLeaf | None]:
        if len(part.undecided) > 1:
            for weights in leaves.flattest(self.hypotheses, part.undecided, part.box, start):
                if leaves.is_negative(weights, self.hypotheses, start):
                    yield leaves.leaf_about(start._replace(weights=weights), self.hypotheses, part.box)
        for peak in self.peaks:
            if (len(peak.weights) > 1 or len(start.point) > 1) and self._is_near(peak, part, 1):
                yield leaves.leaf_about(peak, self.hypotheses, part.box)

    def _is_near(self, peak: Peak, part: _Part, widths: int) -> bool:
        def is_close(name: str, lo: fmpq, hi: fmpq) -> bool:
            slack = (hi - lo) * (widths + fmpq(1, 100))
            return name in peak.point and lo - slack <= peak.point[name] <= hi + slack

        return all(is_close(name, *ends) for name, ends in self._ranges(part).items())

    def _obstacle_in(self, part: _Part, middle: Point, bits: int) -> Obstacle | None:
        ranges = self._ranges(part)
        cuts = part.depth / max(sum(lo < hi for lo, hi in ranges.values()), 1)
        if bits > self.most_bits or cuts > 2 * self.most_bits or all(lo >= hi for lo, hi in ranges.values()):
            return Obstacle(ranges, CriticalPoint(middle), is_feasible=False)
        if cuts >= _SINGULAR:
            with working_precision(bits):
                values = [ball(self.hypotheses[k].polynomial, balls_of(part.box)) for k in part.undecided]
            if not all(value.is_finite() for value in values):
                return Obstacle(ranges, CriticalPoint(middle), is_feasible=False)
        if cuts < _SMALL or part.depth % len(ranges) or (cuts > 4 * _SMALL and part.depth % _NOW_AND_THEN):
            return None
        simplest = {x: simplest_between(lo, hi) if lo < hi else lo for x, (lo, hi) in ranges.items()}
        choices = [[simplest[name], *ends] for name, ends in ranges.items()]
        points = product(*choices) if len(ranges) <= 2 else zip(*choices, strict=True)
        found = (self._obstacle_at(dict(zip(ranges, point, strict=True)), part) for point in points)
        return next(filter(None, found), None)

    def _obstacle_at(self, point: Point, part: _Part) -> Obstacle | None:
        margin = self.margin_at(point, part.undecided)
        if margin < 0 or (margin == 0 and part.depth < _SMALL * len(point)):
            return None
        return Obstacle(self._ranges(part), CriticalPoint(point), is_feasible=margin > 0)

    def margin_at(self, point: Point, numbers: Sequence[int]) -> int:
        """1 if these hypotheses hold with a margin, -1 if one of them fails with a margin, and else 0."""
        margin = 1
        for k in numbers:
            for bits in (FIRST_BITS, self.most_bits):
                with working_precision(bits):
                    value = ball(self.hypotheses[k].polynomial, blurred(point, bits - 8))
                if self._failing_sign(k, value):
                    return -1
                if value > 0:
                    break
            else:
                margin = 0
        return margin

    def _start_for_ascent(self, unclosed: list[_Part]) -> _Part | None:
        """The highest part that has no known peak nearby. On a line, Newton's method mostly does without."""
        if len(self.variables(self.general)) == 1:
            unclosed = [
                part for part in unclosed if part.depth % _NOW_AND_THEN == 10 and len(part.undecided) > 1
            ]
            return next(iter(unclosed), None)
        fresh = [part for part in unclosed if not any(self._is_near(peak, part, 1) for peak in self.peaks)]
        fresh = [part for part in fresh if part.undecided[0] == self.general[0] and part.depth >= 2]
        return max(fresh, key=lambda part: part.height, default=None)

    def _ascend(self, part: _Part) -> Steps[Obstacle]:
        """Finds a maximiser of the goal under the other hypotheses, for leaves that are sharp there."""
        goal = self.hypotheses[self.general[0]]
        yield 2 + 30 * self.cost * len(part.box)
        start = {name: self.landscape.admissible(name, fmpq()) for name in part.box}
        start |= {name: _middle(*ends) for name, ends in self._ranges(part).items()}
        found = None if goal.relation == "=" else self.landscape.local_minimum(-goal.polynomial, start)
        if found is None:
            return None
        found, value, bits = sharpened(found, self.most_bits)
        if value < 0:
            return Obstacle(self._ranges(part), found, is_feasible=True)
        if not any(_same(peak.point, found.point) for peak in self.peaks if len(peak.point) > 1):
            numbers = {self.hypotheses[k]: k for k in self.general}
            self.peaks.append(leaves.lagrangian(found, self.general[0], numbers, bits))
        return None

    def _ranges(self, part: _Part) -> dict[str, tuple[fmpq, fmpq]]:
        """That of a fixed variable is one point, though its ends were rounded apart."""
        ranges = {}
        for name in self.variables(part.undecided):
            lo, hi = self.landscape.range(name)
            ends = (lo, hi) if lo == hi else map(number, part.box[name])
            ranges[name] = cast(tuple[fmpq, fmpq], tuple(ends))
        return ranges

    def _cut(self, part: _Part) -> list[_Part]:
        """In the variable that spoils the bound most, or else in the one that has been cut least."""
        ranges, whole = self._ranges(part), self._ranges(_Part(self.root.box, 0, part.undecided))
        shares = {x: (hi - lo) / (whole[x][1] - whole[x][0]) for x, (lo, hi) in ranges.items() if lo < hi}
        name = max(shares, key=shares.__getitem__)
        if len(shares) > 1 and len(part.undecided) == 1:
            middle = Peak((), {x: _middle(*ends) for x, ends in ranges.items()}, part.bits)
            blame = leaves.most_to_blame(self.hypotheses[part.undecided[0]].polynomial, part.box, middle)
            name = max(
                (x for x in shares if x in blame and blame[x] > 0), key=blame.__getitem__, default=name
            )
        part.step = cut = Cut(name, _middle(*ranges[name]))
        with working_precision(self.most_bits):
            part.halves = [_Part(box, part.depth + 1, part.undecided) for box in halves(part.box, cut)]
        return part.halves

    def _in_order(self) -> Iterator[Cut | BoxLeaf]:
        waiting = [self.root]
        while waiting:
            part = waiting.pop()
            yield from filter(None, [part.step])
            waiting += reversed(part.halves)


def _middle(lo: fmpq, hi: fmpq) -> fmpq:
    """A short decimal near it. Of a range that spans many powers of 10, it is the middle one of these."""
    if hi <= 0 < -lo:
        return -_middle(-hi, -lo)
    if (near := lo if lo > 0 else max(-lo, fmpq(1))) * _MANY_DECADES < hi:
        return fmpq(10) ** ((decimal_exponent(near) + decimal_exponent(hi)) // 2)
    if max(hi, fmpq(1)) * _MANY_DECADES < -lo:
        return -_middle(-hi, -lo)
    return rounded((lo + hi) / 2, (hi - lo) / 5) if lo < hi else lo


def _same(a: Point, b: Point) -> bool:
    return all(abs(x - b.get(name, x + 1)) * 10**9 <= abs(x) + 1 for name, x in a.items())
