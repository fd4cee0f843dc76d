"""Proofs by subdivision that a polynomial is nonnegative on a set. docs/minimum.md justifies each step.

A proof is a list of steps. Each takes the first open goal, and puts in its place goals that imply it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from exactbounds.algebra.chebyshev import STANDARD_RANGE, from_cube
from exactbounds.algebra.monomials import Monomials, height_bits
from exactbounds.algebra.substitution import along, occurring, require_room_for_powers
from exactbounds.checker.coefficients import chebyshev_bound, taylor_bound
from exactbounds.checker.flaw import Flaw, require
from exactbounds.checker.identity import Refutation, Sum, check_refutation, less
from exactbounds.domains.domain import Constraint, Limits, clipped
from exactbounds.domains.ranges import finite_values
from exactbounds.limits import require_memory


@dataclass(frozen=True)
class Goal:
    """p >= 0 wherever the constraints hold, in coordinates in which each finite range is [-1, 1]."""

    p: Monomials
    ranges: tuple[Limits, ...]
    constraints: tuple[Constraint, ...] = ()

    @cached_property
    def hypotheses(self) -> list[Constraint]:
        """Number 2i is t_i - lo >= 0, and 2i + 1 is hi - t_i >= 0, or else 0 >= 0. The constraints follow."""
        sides = (
            {} if end is None else {((i, 1),): fmpq(sign), (): -sign * end}
            for i, ends in enumerate(self.ranges)
            for sign, end in zip((1, -1), ends, strict=True)
        )
        return [*(Constraint(Monomials.from_terms(self.p.variables, s)) for s in sides), *self.constraints]

    def within(self, i: int, lo: fmpq | None, hi: fmpq | None) -> "Goal":
        """The goal for lo <= t_i <= hi, in its own coordinates."""
        if lo is None or hi is None:
            return replace(self, ranges=(*self.ranges[:i], (lo, hi), *self.ranges[i + 1 :]))
        image = from_cube((lo, hi))

        def moved(p: Monomials) -> Monomials:
            require_room_for_powers([image], p.degree, "a change of variables")
            # The coefficients grow with each cut, and the goal is held beside its two parts.
            require_memory(len(p.terms) * height_bits(p.terms), "the polynomial on a part of the set")
            return along(p, i, lambda fibre: fibre(image))

        constraints = tuple(
            Constraint(moved(g.polynomial), g.relation) if i in g.positions else g for g in self.constraints
        )
        return Goal(moved(self.p), (*self.ranges[:i], STANDARD_RANGE, *self.ranges[i + 1 :]), constraints)


class Split(NamedTuple):
    """The goal for t_i <= at, and the goal for t_i >= at."""

    variable: int
    at: fmpq


class Faces(NamedTuple):
    """p is monotone or concave in t_i, so it is enough to look at one end of the range, or at both."""

    variable: int
    ends: tuple[int, ...]


class Roots(NamedTuple):
    """The constraint with this number leaves its one variable a few values. A goal for each of these ranges,
    which hold them all. A range of one point puts that number in the variable's place."""

    constraint: int
    parts: tuple[tuple[fmpq, fmpq], ...]


class Lemma(NamedTuple):
    """The goal q >= 0, and the old goal with q >= 0 as its first constraint."""

    polynomial: Monomials


class Leaf(NamedTuple):
    """p less a sum passes a test of its coefficients. If `empty`, 0 less the sum is positive by that test."""

    sum: Sum = Sum(())
    centre: tuple[fmpq, ...] | None = None
    """The point for `taylor_bound`, or None for `chebyshev_bound`."""
    empty: bool = False


Step = Split | Faces | Roots | Lemma | Leaf | Refutation
"""A refutation is of the goal's hypotheses followed by -p > 0."""


class _Subproof(NamedTuple):
    length: int
    start: int


def check_steps(goal: Goal, steps: Sequence[Step]) -> None:
    """Returns only if the goal is true.

    The shorter of two subproofs is checked first, so that at most log2(len(steps)) goals wait in memory.
    """
    branches = _branches(steps)
    waiting = [(goal, _Subproof(len(steps), 0))]
    while waiting:
        goal, (_, start) = waiting.pop()
        pairs = zip(subgoals(goal, steps[start]), branches[start], strict=True)
        waiting += sorted(pairs, key=lambda pair: pair[1], reverse=True)


def _branches(steps: Sequence[Step]) -> list[list[_Subproof]]:
    """For each step, the proofs of its subgoals. Steps that form no tree are refused, without arithmetic."""
    unexamined = "the proof leaves a part of the set unexamined"
    branches, later = [], list[_Subproof]()
    for start, step in reversed(list(enumerate(steps))):
        count = _goal_count(step)
        require(count <= len(later), unexamined)
        branches.append(own := [later.pop() for _ in range(count)])
        later.append(_Subproof(1 + sum(proof.length for proof in own), start))
    require(later, unexamined)
    require(len(later) == 1, "the proof has steps after its last goal")
    return branches[::-1]


def _goal_count(step: Step) -> int:
    match step:
        case Faces(_, parts) | Roots(_, parts):
            return len(parts)
    return 2 if isinstance(step, Split | Lemma) else 0


def subgoals(goal: Goal, step: Step) -> list[Goal]:
    if isinstance(step, Split | Faces):
        i = step.variable
        require(0 <= i < len(goal.ranges), f"there is no variable number {i}")
        lo, hi = goal.ranges[i]
    match step:
        case Split(_, at):
            require((lo is None or lo < at) and (hi is None or at < hi), "a cut lies outside its range")
            return [goal.within(i, lo, at), goal.within(i, at, hi)]
        case Faces(_, ends):
            require(ends in ((-1,), (1,), (-1, 1)) and None not in (lo, hi), "a range has no such ends")
            faces, quotient = face_identity(goal.p, i, ends)
            # On the range, 0 <= 1 - et <= 2 and 0 <= 1 - t^2 <= 1, and a chord lies above its lower end.
            loss = min(chebyshev_bound(quotient, goal.ranges), fmpq(0)) * 2 / len(ends)
            # A point of the set need not stay in it when t_i moves to an end.
            kept = tuple(
                Constraint(goal.p * 0) if i in occurring(g.polynomial) else g for g in goal.constraints
            )
            return [Goal(face + loss, goal.ranges, kept) for face in faces]
        case Roots(number, parts):
            require(0 <= number < len(goal.constraints), f"there is no constraint number {number}")
            if (found := finite_values(goal.constraints[number])) is None:
                raise Flaw("a constraint does not leave one variable a few rational values")
            i, values = found
            left = [x for x in values if clipped(x, goal.ranges[i]) == x]
            require(
                all(any(lo <= x <= hi for lo, hi in parts) for x in left), "a root lies in none of the parts"
            )
            require(all(lo <= hi for lo, hi in parts), "a part is empty")
            return [goal.within(i, lo, hi) for lo, hi in parts]
        case Lemma(q):
            return [replace(goal, p=q), replace(goal, constraints=(Constraint(q), *goal.constraints))]
        case Leaf():
            bound = leaf_bound(goal, step)
            require(bound > 0 if step.empty else bound >= 0, "the test on a part falls short of the bound")
        case _:
            check_refutation(step, [*goal.hypotheses, Constraint(-goal.p, ">")])
    return []


def face_identity(p: Monomials, i: int, ends: Sequence[int]) -> tuple[list[Monomials], Monomials]:
    """The p(e), and q with p = p(e) + (1 - et) q, or with p = (the chord of p) + (1 - t^2) q."""

    def face(end: int) -> Monomials:
        return along(p, i, lambda fibre: fibre % fmpq_poly([-end, 1]))

    divisor = fmpq_poly([1, -ends[0]] if len(ends) == 1 else [1, 0, -1])
    involved = {index: c for index, c in p.terms.items() if i in dict(index)}
    return list(map(face, ends)), along(
        p.from_terms(p.variables, involved), i, lambda fibre: fibre // divisor
    )


def leaf_bound(goal: Goal, leaf: Leaf) -> fmpq:
    """A lower bound for p on the set of the goal; or for 0, if the leaf says that this set is empty."""
    rest = goal.p * 0 if leaf.empty else goal.p
    if leaf.sum.terms or leaf.sum.multiples:
        rest = less(rest, leaf.sum, goal.hypotheses)
    if leaf.centre is None:
        return chebyshev_bound(rest, goal.ranges)
    require(len(leaf.centre) == len(goal.ranges), "a centre has the wrong number of coordinates")
    return taylor_bound(rest, goal.ranges, leaf.centre)
