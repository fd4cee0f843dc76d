"""A part of the set with its place in the proof, and the cuts that make it smaller at no cost."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, product
from math import prod
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactbounds.algebra.frames import Frame, Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly, exponent_of, power_of_two, round_down
from exactbounds.algebra.sparse import Index, total_degree
from exactbounds.algebra.substitution import occurring
from exactbounds.checker.coefficients import taylor_bound
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.checker.minimum import user_coordinate
from exactbounds.checker.subdivision import Goal, Leaf, Roots, Split, subgoals
from exactbounds.domains.domain import Constraint, Domain, Limits, clipped
from exactbounds.domains.ranges import finite_values, without_far_ends
from exactbounds.limits import check_time
from exactbounds.search.branching.tree import Floor, Node

_FARTHEST_EXPONENT, _NEAREST_EXPONENT = 120, -40
_ROUNDS_FOR_FINITE_ENDS = 3


class Cell(NamedTuple):
    node: Node
    goal: Goal
    """Its polynomial is the objective, from which no level has been taken."""
    box: tuple[Limits, ...]
    """In the user's coordinates."""

    @property
    def is_bounded(self) -> bool:
        return all(None not in ends for ends in self.box)

    @property
    def is_wide(self) -> bool:
        """Whether a range has an end so far out that it may say nothing about the scale of the problem."""
        return without_far_ends(self.box) != self.box

    @property
    def frame(self) -> Frame:
        """From the user's coordinates to those of the goal."""
        return Frame.of_box(self.goal.p.variables, self.box)

    def problem(self) -> tuple[Monomials, Domain]:
        """The objective and the set in the user's coordinates."""
        goal, outward = self.goal, self.frame.outward
        constraints = tuple(Constraint(outward(g.polynomial), g.relation) for g in goal.constraints)
        return outward(goal.p), Domain(goal.p.variables, self.box, constraints)

    def split(self, i: int, at: fmpq) -> list["Cell"]:
        (lo, hi), (user_lo, user_hi) = self.goal.ranges[i], self.box[i]
        cut = user_coordinate(self.box[i])(at)
        goals = self.goal.within(i, lo, at), self.goal.within(i, at, hi)
        boxes = ((*self.box[:i], ends, *self.box[i + 1 :]) for ends in ((user_lo, cut), (cut, user_hi)))
        return list(map(Cell, self.node.branch([Split(i, at)], [None, None]), goals, boxes))

    def at_roots(self, number: int, parts: Sequence[tuple[fmpq, fmpq]]) -> list["Cell"]:
        """The parts of the range of a constraint's one variable that hold its roots."""
        step, [i] = Roots(number, tuple(parts)), self.goal.constraints[number].positions
        outward = user_coordinate(self.box[i])
        boxes = ((*self.box[:i], (outward(lo), outward(hi)), *self.box[i + 1 :]) for lo, hi in parts)
        nodes = self.node.branch([step], [None] * len(parts))
        return list(map(Cell, nodes, subgoals(self.goal, step), boxes))

    def choices(self) -> dict[int, tuple[int, list[fmpq]]]:
        """For each variable with a few values, but more than one: a constraint that says so, and those."""
        found = {}
        for number, g in enumerate(self.goal.constraints):
            if len(g.positions) == 1 and (solved := finite_values(g)):
                i, roots = solved
                if len(values := [x for x in roots if clipped(x, self.goal.ranges[i]) == x]) > 1:
                    found[i] = number, values
        return found

    def hull(self) -> "Cell":
        """Each variable with finitely many values gets the range from the least to the greatest."""
        cell = self
        for i, (number, values) in self.choices().items():
            if cell.goal.ranges[i] != (ends := (values[0], values[-1])):
                [cell] = cell.at_roots(number, [ends])
        return cell


Moments = Mapping[Index, float]
"""The values that a relaxation gives the monomials of a goal."""


def mean_of(moments: Moments, count: int) -> np.ndarray:
    return np.array([moments.get(((i, 1),), 0.0) for i in range(count)])


def parts(cell: Cell, moments: Moments) -> list[Cell]:
    """Cuts the variable in whose terms the moments are furthest from those of a single point."""
    goal, blame = cell.goal, np.zeros(len(cell.box))
    mean = mean_of(moments, len(cell.box)).tolist()
    # A relaxation that leaves a far end out can point beyond it.
    mean = [x if None in ends else min(max(x, -1), 1) for x, ends in zip(mean, goal.ranges, strict=True)]
    room = [1 if None in ends else 1.01 - x * x for x, ends in zip(mean, goal.ranges, strict=True)]
    for p, relation in [(goal.p, "="), *((g.polynomial, g.relation) for g in goal.constraints)]:
        size = sum((abs(c) for index, c in p.terms.items() if index), fmpq(0)) or 1
        terms = [
            (index, float(max(min(c / size, 2), -2)), prod(mean[i] ** k for i, k in index))
            for index, c in p.terms.items()
        ]
        is_met = relation != "=" and sum(c * value for _, c, value in terms) > 0
        for index, c, value in terms:
            error = abs(moments.get(index, 0) - value) + 1e-3 if total_degree(index) > 1 else 1e-9
            for i, k in index:
                blame[i] += k * abs(c) * error * room[i] * (1e-3 if is_met else 1)
    i = int(np.argmax(blame))
    if choice := cell.choices().get(i):
        return cell.at_roots(choice[0], [(x, x) for x in choice[1]])
    lo, hi = goal.ranges[i]
    if lo is not None and hi is not None:
        return cell.split(i, fmpq(round(6 * mean[i]), 8))
    at = round_down(exactly(mean[i]), 2)
    return cell.split(
        i, lo + 1 if lo is not None and at <= lo else hi - 1 if hi is not None and at >= hi else at
    )


class Excluder(NamedTuple):
    """A test that rules out a part of the set, by one constraint or by the objective."""

    constraint: int | None
    sign: int = 1
    """-1 takes an equality from its other side."""
    level: fmpq | None = None
    """With a level, the test shows that the objective reaches it, and without one, that the part is empty."""

    def rest(self, goal: Goal) -> Monomials:
        """What the test bounds from below."""
        if self.constraint is None:
            return goal.p
        return goal.constraints[self.constraint].polynomial * -self.sign

    def steps(self, goal: Goal, centre: Point | None) -> tuple[Leaf]:
        if self.constraint is None:
            return (Leaf(centre=centre),)
        number, one = 2 * len(goal.ranges) + self.constraint, goal.p**0
        taken = (
            Sum((Term((number,), ((fmpq(1), one),)),))
            if self.sign > 0
            else Sum((), (Multiple(number, -one),))
        )
        return (Leaf(taken, centre, self.level is None),)

    def floor(self, goal: Goal, ranges: Sequence[Limits] | None = None, origin: Point = ()) -> Floor | None:
        """None unless the test succeeds. Other ranges than the goal's give only a forecast.

        With an origin, the expansion is about the nearest point to it first.
        """
        rest, ranges = self.rest(goal), ranges or goal.ranges
        for centre in [tuple(map(clipped, origin, ranges))] * bool(origin) + _centres(rest, ranges):
            check_time()
            with suppress(Flaw):
                bound = taylor_bound(rest, ranges, centre)
                if bound > 0 if self.level is None else bound >= self.level:
                    return Floor(None if self.level is None else bound, partial(self.steps, goal, centre))
        return None


def excluders(goal: Goal) -> list[Excluder]:
    """Each constraint on its own."""
    signs = ((1, -1) if g.relation == "=" else (1,) for g in goal.constraints)
    return [Excluder(number, sign) for number, pair in enumerate(signs) for sign in pair]


def tightened(cell: Cell, level: fmpq | None, anchor: Point) -> Cell:
    """Cut off the ends of ranges that a constraint or the objective rules out. The anchor stays inside."""
    cell = cell.hull()
    settled = {number for number, _ in cell.choices().values()}
    tests = [test for test in excluders(cell.goal) if test.constraint not in settled]
    if level is not None:
        tests.insert(0 if cell.is_wide else len(tests), Excluder(None, level=level))
    rounds = _ROUNDS_FOR_FINITE_ENDS * (1 + cell.is_wide)
    for turn in count():
        before = cell
        for test in tests:
            if test.level is None and (empty := test.floor(cell.goal)):
                cell.node.improve(empty)
                return cell
            for i, side in product(sorted(occurring(test.rest(cell.goal))), (0, 1)):
                if turn < rounds or without_far_ends(cell.box[i : i + 1])[0][side] is None:
                    cell = cut_off(cell, i, side, anchor, test)
        if cell is before:
            break
    return cell


def cut_off(cell: Cell, i: int, side: int, anchor: Point, test: Excluder) -> Cell:
    """The cell without what the test rules out at the lower (0) or upper (1) end of one range."""
    goal, direction, origin = cell.goal, 2 * side - 1, _origin(cell) if cell.is_wide else ()
    start = clipped(
        Frame.of_box(["x"], cell.box[i : i + 1]).point_inward(anchor[i : i + 1])[0], goal.ranges[i]
    )
    end, is_finite = goal.ranges[i][side], None not in goal.ranges[i]

    def place(exponent: int) -> fmpq:
        """The first multiple of 2^exponent that is at least that far from the start."""
        unit = power_of_two(exponent)
        return direction * unit * ((direction * start / unit).ceil() + 1)

    def is_ruled_out(at: fmpq) -> bool:
        if end is not None and direction * (end - at) < fmpq(1, 2):
            return False  # So thin a slice is not worth a step.
        ranges = (*goal.ranges[:i], (at, end) if side else (end, at), *goal.ranges[i + 1 :])
        return test.floor(goal, ranges, origin) is not None

    if end is None:
        low, high = _NEAREST_EXPONENT, _FARTHEST_EXPONENT
    else:
        low, high = -8, next((k for k in (-1, -2, -3) if direction * (end - place(k)) >= fmpq(1, 2)), -3)
    if is_finite and without_far_ends(cell.box[i : i + 1])[0][side] is None:
        low = min(low, -exponent_of(cell.frame.scale[i]))  # Down to a width of 1 for the user.
    if not (is_finite or end is None) or not is_ruled_out(place(high)):
        return cell
    # A range that would shrink to nothing keeps a width of 1, which is more likely to suit the problem.
    if end is None and is_ruled_out(place(low)):
        low = high = 0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_ruled_out(place(middle)) else (middle, high)
    # A range that is twice too wide makes a polynomial of degree d up to 2^d times too large.
    inner, outer = place(low), place(high)
    for _ in range(max(goal.p.degree - 4, 0).bit_length()):
        halfway = (inner + outer) / 2
        inner, outer = (inner, halfway) if is_ruled_out(halfway) else (halfway, outer)
    parts = cell.split(i, outer)
    if floor := test.floor(parts[side].goal, origin=origin and _origin(parts[side])):
        parts[side].node.improve(floor)
        return parts[1 - side]
    cell.node.branch((), ())
    return cell


def _origin(cell: Cell) -> Point:
    """The user's. The centre and the corners of a wide cell are far from all that matters."""
    return cell.frame.point_inward([fmpq()] * len(cell.box))


def _centres(p: Monomials, ranges: Sequence[Limits]) -> list[Point]:
    """The lowest corner, the highest, the point nearest to 0, and the corner that the linear terms favour."""

    def corner(sides: Sequence[int]) -> Point:
        ends = (pair[side] for pair, side in zip(ranges, sides, strict=True))
        return tuple(x if end is None else end for end, x in zip(ends, nearest, strict=True))

    nearest, n = tuple(clipped(fmpq(0), ends) for ends in ranges), len(ranges)
    favoured = [int(p.terms.get(((i, 1),), 0) < 0) for i in range(n)]
    others = [corner(sides) for sides in ([0] * n, [1] * n, favoured)] if p.degree > 1 else []
    return list(dict.fromkeys([nearest, *others]))
