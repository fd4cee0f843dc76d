"""The tree of cases: the part with the lowest bound is relaxed, narrowed, and cut in two."""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from flint import fmpq

from exactbounds.algebra.rationals import exactly
from exactbounds.checker.derivation import Derivation
from exactbounds.errors import LimitError
from exactbounds.expressions.facts import Comparison, Either
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.descent import descended
from exactbounds.points.evaluation import NumericalModel, as_floats
from exactbounds.points.landscape import Landscape
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.linear.columns import Affine
from exactbounds.search.lemmas.linear.cuts import Cutter, Place
from exactbounds.search.lemmas.linear.propagation import EmptyError, Ranges
from exactbounds.search.lemmas.linear.relaxation import LinearRelaxation, Vertex, bounds_of
from exactbounds.search.lemmas.linear.rows import (
    ColumnBound,
    Inference,
    Row,
    Stated,
    Support,
    Tangent,
    decimal,
)
from exactbounds.search.lemmas.linear.writing import UnprovedError, Writer
from exactbounds.search.lemmas.moves import side
from exactbounds.search.lemmas.steps import assume, by_cases
from exactbounds.search.schedule import Steps

Offer = Callable[[dict[str, fmpq]], Steps[None]]
"""Is told of a point that seems to be in the set and below the level."""

_MOST_DEPTH = 200
_MOST_STUCK = 20
_MOST_TURNS = 20
_OFF_A_POLE = fmpq(1, 10**10)
_SHARE_OF_DESCENT = 0.15


@dataclass(eq=False)
class _Branch:
    ranges: Ranges
    case: ColumnBound | None = None
    depth: int = 0
    floor: float = -math.inf
    cuts: Sequence[Row] = ()
    step: float = 0
    """How far its case is from the parent's solution."""
    refutation: Inference | None = None
    place: Place | None = None
    children: list["_Branch"] = field(default_factory=list)


class Tree:
    """It refutes the facts of a context together with a denial, which says that f is below some level.

    There may be no denial at first, and its level may fall on the way.
    """

    def __init__(
        self, context: Context, f: Polynomial, denial: Callable[[], Derivation | None], offer: Offer | None
    ) -> None:
        self.f, self._latest, self._offer = f, denial, offer
        self.relaxation = LinearRelaxation(context, f)
        self.columns, self.side = self.relaxation.columns, self.relaxation.side
        self.cutter, self.writer = Cutter(self.relaxation), Writer(self.columns, context)
        facts = [line.fact for line in (*self.relaxation.lines, *context.integers)]
        self.landscape = Landscape(facts, self.relaxation.variables.values())
        self.model = NumericalModel(self.landscape.names, [column.polynomial for column in self.columns])
        self.denial: Derivation | None = None
        self.goal: ColumnBound | None = None
        self.ceiling = self.offered = math.inf
        """The level, and the last value that was offered. Both are in terms of the objective column."""
        self.work = self.work_of_descent = 0.0
        self.tried: set[tuple[int, ...]] = set()
        self.waiting: list[tuple[float, int, _Branch]] = []

    @property
    def floor(self) -> fmpq | None:
        """An estimate of what could be proved of f with the work that is done."""
        if not self.waiting or not math.isfinite(lowest := self.waiting[0][0]):
            return None
        return decimal(lowest) * abs(self.relaxation.f.scale) + self.relaxation.f.shift

    def steps(self) -> Steps[Derivation]:
        """The absurdity, unless floats overflow or mislead."""
        try:
            return (yield from self._search())
        except (UnprovedError, ArithmeticError, LimitError):
            return None

    def _search(self) -> Steps[Derivation]:
        """After a cut in an integer it dives, so as to meet whole points soon."""
        root, order, stuck = _Branch(Ranges(self.columns)), count(), list[_Branch]()
        part: _Branch | None = root
        while part and len(stuck) < _MOST_STUCK:
            goal = self.goal
            for cost in self._examine(part):
                self.work += cost
                yield cost
            stuck += [] if part.children or part.refutation else [part]
            again, stuck = (stuck, []) if self.goal is not goal else ([], stuck)
            dives = part.place and self.columns[part.place.column].is_whole
            children = sorted(part.children, key=lambda child: child.step)
            part = children.pop(0) if dives else None
            for each in (*again, *children):
                heapq.heappush(self.waiting, (each.floor, next(order), each))
            part = part or (heapq.heappop(self.waiting)[2] if self.waiting else None)
        return None if stuck else (yield from self._written(root))

    def _has_lowered(self) -> bool:
        """Takes up a new denial. It implies those before it, so no work is lost."""
        if (denial := self._latest()) is None or (self.denial and denial.fact == self.denial.fact):
            return False
        column, scale, shift = self.relaxation.f
        level = (side(denial) + self.f).number or fmpq()
        for goal in bounds_of(denial, Affine(column, -scale, level - shift)):
            if not self.goal or self.side * goal.exact < self.side * self.goal.exact:
                if self.goal:
                    self.goal.source = Inference(Stated(goal), ())
                self.denial, self.goal, self.ceiling = denial, goal, self.side * goal.value
                return True
        return False

    def _examine(self, part: _Branch) -> Steps[None]:
        try:
            for bound in [part.case] if part.case else self.relaxation.given:
                part.ranges.impose(bound)
            solution = yield from self._relaxed(part)
        except EmptyError as empty:
            part.refutation = empty.inference
            self._learn(part, self.ceiling)
            return None
        if part.depth < _MOST_DEPTH and (place := self.cutter.place(solution, part.ranges, part.depth)):
            self._cut(part, place)
        if not part.children:
            yield from self._seek_point(solution, part.ranges, is_urgent=True)
            self._has_lowered()
        return None

    def _relaxed(self, part: _Branch) -> Steps[Vertex]:
        """Again and again, while the ranges shrink well."""
        ranges, relaxation = part.ranges, self.relaxation
        self._has_lowered()
        for _ in range(_MOST_TURNS):
            if self.goal:
                ranges.impose(self.goal)
            yield 0.01 * ranges.propagate()
            widths = {j: ranges.width(j) for j in relaxation.targets(ranges)}
            if solution := (yield from relaxation.solve(ranges, part.cuts)):
                value = self.side * solution.point[relaxation.objective]
                self._learn(part, value)
                part.floor, part.step = value, 0
                part.cuts = [row for row, _ in solution.active if isinstance(row, Tangent | Support)]
            was_fractional = bool(self.cutter.fractional(solution, ranges))
            if not solution or not part.depth or (not was_fractional and part.depth % 3 == 0):
                yield from relaxation.narrow(ranges, solution.point if solution else ())
            yield from self._seek_point(solution, ranges)
            if self._has_lowered():
                continue
            yield 0.01 * ranges.propagate()
            is_fractional = bool(self.cutter.fractional(solution, ranges))
            is_stale = solution and any(
                abs(solution.point[j] - np.clip(solution.point[j], *ranges.range(j))) > 1e-6
                for j in self.cutter.integers
            )
            has_shrunk = any(ranges.width(j) < width / 2 for j, width in widths.items())
            if (is_fractional and part.depth) or not (has_shrunk or (is_stale and not is_fractional)):
                break
        return solution

    def _learn(self, part: _Branch, value: float) -> None:
        if part.case:
            self.cutter.learn(part.case, part.step, value - part.floor)

    def _seek_point(self, solution: Vertex | None, ranges: Ranges, *, is_urgent: bool = False) -> Steps[None]:
        """Descent gets its share of the work, and more where the solution is nearly in the set."""
        if self._offer is None:
            return None
        relaxation = self.relaxation
        start = np.clip(solution.point if solution else 1.0, ranges.values[::2], ranges.values[1::2]).tolist()
        is_new = (key := tuple(round(start[j]) for j in self.cutter.integers)) not in self.tried
        is_whole = not self.cutter.fractional(solution, ranges)
        is_near = (
            solution and is_whole and (is_new or sum(relaxation.errors(solution, ranges).values()) < 1e-6)
        )
        is_due = self.work_of_descent <= _SHARE_OF_DESCENT * self.work * (3 if is_near else 1)
        if not (is_urgent or ((is_new or is_whole) and (is_due or not self.landscape.continuous))):
            return None
        self.tried.add(key)
        point, cost = (
            self._descended(start),
            0.3 + len(self.landscape.continuous) * (0.1 + 0.005 * len(self.columns)),
        )
        self.work_of_descent += cost
        yield cost
        if not point:
            return None
        value = self.side * point[relaxation.objective]
        if value < self.ceiling + 1e-6 * (1 + abs(value)) and (value < self.ceiling or not relaxation.hint):
            relaxation.hint = point
        if value < min(self.ceiling, self.offered):
            yield from self._offer({name: decimal(point[j]) for j, name in relaxation.variables.items()})
            self.offered = value - 1e-12 * abs(value)
        return None

    def _descended(self, start: Sequence[float]) -> list[float] | None:
        """The values of all columns at a local minimiser, with the integers held fixed."""
        landscape, places = self.landscape, {name: j for j, name in self.relaxation.variables.items()}
        guess = {
            x: landscape.admissible(x, exactly(start[places[x]] if x in places else 0))
            for x in landscape.names
        }
        if not (found := descended(landscape.smooth_about(self.f, guess), guess, landscape.continuous)):
            return None
        for point in (found.point, found.off_the_ends(_OFF_A_POLE)):
            if np.isfinite(values := self.model(as_floats(list(point.values())))).all():
                return values.tolist()
        return None

    def _cut(self, part: _Branch, place: Place) -> None:
        (j, at, x), ranges = place, part.ranges
        (lo, hi), column = ranges.range(j), self.columns[j]
        ends = (float(math.floor(at)), math.floor(at) + 1.0) if column.is_whole else (at, at)
        if not (lo <= ends[0] < hi and lo < ends[1] <= hi) or (column.is_whole and ends[0] == ends[1]):
            return
        part.place = place._replace(at=ends[0])
        for sign, end in zip((-1, 1), ends, strict=True):
            fact = Comparison(
                (column.polynomial - decimal(end)) * sign, ">=" if column.is_whole or sign > 0 else ">"
            )
            case = ColumnBound(j, sign, end, assume(fact), ranges.ends[2 * j + (sign < 0)])
            step = max(sign * (end - x), 0)
            part.children.append(_Branch(ranges.copy(), case, part.depth + 1, part.floor, part.cuts, step))

    def _written(self, part: _Branch) -> Steps[Derivation]:
        """A case that does not use its assumption settles the other too."""
        if part.refutation:
            return (yield from self.writer.absurdity(part.refutation))
        if not part.place:
            raise UnprovedError
        j, at = part.place.column, decimal(part.place.at)
        is_whole = self.columns[j].is_whole
        split = self.writer.split(j, at) if is_whole else on_sign(self.columns[j].polynomial - at)
        proofs, cases = [], split.fact.alternatives if isinstance(split.fact, Either) else ()
        for child, (fact,) in zip(part.children[:: 1 if is_whole else -1], cases, strict=True):
            if not (proof := (yield from self._written(child))) or fact not in proof.assumptions:
                return proof
            proofs.append(proof)
        return by_cases(split, proofs)
