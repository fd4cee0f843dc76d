"""Branch and bound on a bounded part of any set, by a relaxation on each of a few parts."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, from_monomials, to_monomials
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly
from exactbounds.algebra.sparse import Index, total_degree
from exactbounds.checker.coefficients import chebyshev_bound
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.checker.subdivision import Goal, Leaf, leaf_bound
from exactbounds.domains.domain import Constraint
from exactbounds.errors import LimitError
from exactbounds.limits import check_time
from exactbounds.points.cliques import conditional_point
from exactbounds.points.incumbent import Descent
from exactbounds.sdp.enclosure import ValueEnclosure
from exactbounds.sdp.rounding import ExactPrimal, nearby_squares
from exactbounds.sdp.solve import solve
from exactbounds.search.branching.cells import Cell, excluders, mean_of, parts
from exactbounds.search.branching.tree import Budget, Floor, Frontier
from exactbounds.sos.plans import (
    DEAREST,
    Plan,
    cheaper_plan,
    clique_plan,
    cone_for,
    cover_plan,
    dense_plan,
    least_degree,
)
from exactbounds.sos.scaling import ScaledProblem

# In nominal milliseconds: the dearest relaxation of a raised degree, and one that is cheap on every part.
_DEAREST_RAISED, _CHEAP = 3000, 80
_QUARTIC, _FEW_VARIABLES = 4, 4
_MOST_RISE = 4  # In degree, above the least that fits the problem.
_BYTES_PER_EQUATION, _BYTES_PER_TERM = 2000, 250


class Relaxed(NamedTuple):
    floor: Floor | None
    moments: dict[Index, float]
    """They show where the relaxation puts the minimisers."""
    is_tight: bool
    """Whether only the precision seems to keep the bound from the level."""
    is_doubtful: bool = False
    """Whether float64 stalled too early to tell."""


class RelaxedSearch:
    """`shortcut` is tried on each cell before its relaxation."""

    def __init__(
        self,
        cell: Cell,
        descent: Descent,
        tolerance: fmpq,
        budget: Budget,
        shortcut: Callable[[Cell], Floor | None],
    ) -> None:
        self.whole, self._descent, self._tolerance, self._budget = cell, descent, tolerance, budget
        self._shortcut, self._n = shortcut, len(cell.box)
        self._is_discrete = bool(cell.choices())
        plan = self._plan_of(least_degree(cell.goal))
        sparse = cover_plan(cell.goal)
        self._raised = plan
        self._pending = [sparse] if sparse and sparse.cost <= DEAREST else []
        """Relaxations that are to be tried on the whole cell before any more of its parts."""
        if self._pending and plan.cost > DEAREST:
            plan = self._pending.pop()
        while plan.degree > 2 and plan.cost > DEAREST:
            plan = self._plan_of(plan.degree - 2)
        self._plan = plan
        self.is_truncated = plan.degree < self._raised.degree or plan.cost > DEAREST
        """Whether the full relaxation is out of reach."""
        is_dear = plan.degree > _QUARTIC + 2 and plan.cost > 6 * _CHEAP
        if is_dear and cell.goal.constraints and self._n <= _FEW_VARIABLES:
            # In few variables, f is soon close to a quartic on each part. The full degree waits its turn.
            self._plan, self._raised = (
                dense_plan(cell.goal, _QUARTIC),
                dense_plan(cell.goal, self._raised.degree - 2),
            )
        self._ceiling = 1 - chebyshev_bound(-cell.goal.p, cell.goal.ranges) + 2 * tolerance
        self._frontier: Frontier[Cell] = Frontier()
        self._random = np.random.default_rng(0)
        self.work = 0.0
        """The nominal milliseconds spent."""
        self.last = plan
        """That of the last relaxation."""
        self.is_tight = False
        """Whether the last relaxation fell short only for lack of precision."""
        self.is_doubtful = False
        """Whether float64 stalled on the whole cell, too early to tell if the relaxation is tight."""
        self._enqueue(chebyshev_bound(cell.goal.p, cell.goal.ranges), cell)

    @property
    def cost(self) -> float:
        """Of the next step."""
        return min((self._pending[0] if self._pending else self._plan).cost, DEAREST)

    @property
    def lower(self) -> fmpq:
        return self.whole.node.bound(self._frontier.least(self._goal))

    @property
    def is_finished(self) -> bool:
        floor = self.whole.node.floor
        return self.lower >= self._goal or bool(floor and floor.bound is None)

    def step(self) -> None:
        self._budget.spend_node()
        if self._pending:
            self._relax(self.whole, self._pending.pop(0))
            return
        bound, _, node, cell = self._frontier.pop(self._goal)
        node.improve(self._shortcut(cell))
        found = None if node.floor and node.floor.reaches(self._goal) else self._relax(cell, self._plan)
        if not (node.floor and node.floor.reaches(self._goal)):
            for child in parts(cell, found.moments if found else {}):
                self._enqueue(node.bound(bound), child)
        # Once the tree has cost as much as a higher degree would, that is tried on the whole cell.
        higher = self._plan_of(self._raised.degree + 2)
        is_near = higher.degree <= least_degree(cell.goal) + _MOST_RISE and not (found and found.is_tight)
        if is_near and higher.cost <= min(max(_CHEAP, self.work), _DEAREST_RAISED):
            self._raised = higher
            self._pending.append(higher)
            self._plan = higher if higher.cost <= _CHEAP and higher.degree <= _QUARTIC else self._plan

    def _plan_of(self, degree: int) -> Plan:
        """A variable that a branch fixes is in no clique, so with such variables the plan is on cliques."""
        goal = self.whole.goal
        return clique_plan(goal, degree) if self._is_discrete else cheaper_plan(goal, degree, _DEAREST_RAISED)

    @property
    def _goal(self) -> fmpq:
        upper = self._descent.incumbent.upper
        return (self._ceiling if upper is None else upper) - self._tolerance

    def _relax(self, cell: Cell, plan: Plan) -> Relaxed | None:
        if plan.cliques and cell is not self.whole:
            plan = clique_plan(cell.goal, plan.degree)
        self.work, self.last = self.work + plan.cost, plan
        if plan.cost > DEAREST:
            return None
        with suppress(LimitError):
            found = relaxed(cell.goal, plan, self._goal, self._tolerance)
            cell.node.improve(found.floor)
            self._budget.proof_bytes_left -= _BYTES_PER_EQUATION * plan.equations
            if not (found.floor and found.floor.reaches(self._goal)):
                self._sample(cell, found.moments, plan)
            self.is_tight = found.is_tight and cell is self.whole and not plan.is_precise
            if self.is_tight and (precise := plan._replace(is_precise=True)).cost <= _DEAREST_RAISED:
                self._pending.insert(0, precise)
            self.is_doubtful |= found.is_doubtful and cell is self.whole
            return found
        return None

    def _sample(self, cell: Cell, moments: dict[Index, float], plan: Plan) -> None:
        """Local searches from the mean of the pseudo-moments, and from a point with their covariance."""
        mean, cliques = mean_of(moments, self._n), plan.cliques or [tuple(range(self._n))]
        other = conditional_point(moments, cliques, self._n, self._random)
        for start in (mean, other) if cell is self.whole else (other,) if self._is_discrete else (mean,):
            self._descent.offer(cell.frame.point_outward(list(map(exactly, start.clip(-1, 1).tolist()))))

    def _enqueue(self, inherited: fmpq, cell: Cell) -> None:
        goal = cell.goal
        for test in excluders(goal):
            if chebyshev_bound(test.rest(goal), goal.ranges) > 0:
                return cell.node.improve(Floor.of(None, *test.steps(goal, None)))
        cell.node.improve(Floor(chebyshev_bound(goal.p, goal.ranges)))
        if (bound := cell.node.bound(inherited)) < self._goal:
            size = len(goal.p.terms) + sum(len(g.polynomial.terms) for g in goal.constraints)
            self._budget.proof_bytes_left -= _BYTES_PER_TERM * size
            self._frontier.push(bound, cell.node, cell)


def relaxed(goal: Goal, plan: Plan, level: fmpq, tolerance: fmpq) -> Relaxed:
    """The bound is made only as accurate as it takes to tell whether it reaches the level."""
    hypotheses, sources = _hypotheses(goal, plan.degree)
    scaled = ScaledProblem(_truncated(goal.p, plan.degree)[0], hypotheses)
    offset, size = scaled.offset, scaled.size
    halves = {k for k, (_, sign) in enumerate(sources) if sign}
    posed = scaled.pose(cone_for(plan, scaled.target, scaled.hypotheses, halves))
    wanted = float(max(min(tolerance / size / 1000, fmpq(1, 10**7)), fmpq(1, 10**12)))
    solution = solve(posed.program, tolerance=wanted)
    check_time()

    def floor_of(point: ExactPrimal, may_be_empty: bool) -> Floor:
        summands = _renumbered(scaled.sum_at(posed, point), sources)
        if may_be_empty and leaf_bound(goal, empty := Leaf(summands, empty=True)) > 0:
            return Floor(None, lambda: (empty,))
        return Floor(leaf_bound(goal, Leaf(summands)), lambda: (Leaf(summands),))

    moments = posed.moments(solution.dual.clip(-1, 1), range(len(posed.indices)))
    if not (np.isfinite(solution.value) and all(np.isfinite(block).all() for block in solution.blocks)):
        return Relaxed(None, moments, False)
    estimate = offset - size * exactly(float(solution.value))
    accuracy = max(abs(estimate - level), tolerance / 100) / size / (100 * len(posed.indices))
    floor = floor_of(nearby_squares(solution, accuracy), estimate > -chebyshev_bound(-goal.p, goal.ranges))
    is_tight = not floor.reaches(level) and estimate + size * exactly(100 * solution.error + 1e-11) >= level
    if is_tight and solution.error < 1e-5:
        enclosure = ValueEnclosure(posed.program, lambda _: tolerance / size / 8, both=False)
        (enclosure.in_higher_precision if plan.is_precise else enclosure.by_newton)()
        if (
            enclosure.primal
            and floor.bound is not None
            and offset - size * enclosure.primal.value > floor.bound
        ):
            floor = floor_of(enclosure.primal, False)
    return Relaxed(
        floor, moments, is_tight and solution.error < 1e-5, is_tight and 1e-5 <= solution.error < 1e-2
    )


def _truncated(p: Monomials, degree: int) -> tuple[Monomials, fmpq]:
    """A polynomial of at most that degree, and a bound on its distance from p on the cube."""
    if p.degree <= degree:
        return p, fmpq(0)
    terms = from_monomials(p).terms
    low = {index: c for index, c in terms.items() if total_degree(index) <= degree}
    rest = sum((abs(c) for index, c in terms.items() if index not in low), fmpq(0))
    return to_monomials(ChebyshevPolynomial.from_terms(p.variables, low)), rest


def _hypotheses(goal: Goal, degree: int) -> tuple[list[Constraint], list[tuple[int, int]]]:
    """What the relaxation may assume, and for each the number of its source in the goal, with a sign.

    A constraint of too high a degree is weakened. An equality then gives two inequalities, signed 1 and -1.
    """
    first = 2 * len(goal.ranges)
    found, sources = goal.hypotheses[:first], [(k, 0) for k in range(first)]
    for number, g in enumerate(goal.constraints, first):
        if g.relation == "=" or chebyshev_bound(g.polynomial, goal.ranges) < 0:
            low, rest = _truncated(g.polynomial, degree)
            for sign in (1, -1) if g.relation == "=" and rest else (0,):
                found.append(Constraint(low * (sign or 1) + rest, ">=" if rest else g.relation))
                sources.append((number, sign))
    return found, sources


def _renumbered(summands: Sum, sources: Sequence[tuple[int, int]]) -> Sum:
    terms, multiples = [], [Multiple(sources[k][0], q) for k, q in summands.multiples]
    for factors, squares in summands.terms:
        number, sign = sources[factors[0]] if factors else (0, 0)
        if sign:
            multiples += [Multiple(number, root * root * (sign * weight)) for weight, root in squares]
        else:
            terms.append(Term(tuple(sources[k][0] for k in factors), squares))
    return Sum(tuple(terms), tuple(multiples))
