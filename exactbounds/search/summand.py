"""The plan for the minimum of one polynomial on one set.

A linear relaxation comes first, and settles many quadratic problems. Local search follows, with Lagrange's
multipliers at each better point, which settle a convex problem. Where many variables fall into small cliques,
the relaxations on those come even before that. Then the strategies in the tables at the end of this page take
turns, until one of them closes the gap.
"""

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import chain, count, product

from flint import fmpq

from exactbounds.domains.ranges import without_far_ends
from exactbounds.points.curves import falling_curve
from exactbounds.points.local import LocalProblem, SetDescent
from exactbounds.search.branching.cells import Cell, tightened
from exactbounds.search.branching.cliques import by_cliques
from exactbounds.search.branching.cube import CubeSearch
from exactbounds.search.branching.descent import CubeDescent
from exactbounds.search.branching.floors import exact_floor, frames, lagrange_floor, proving
from exactbounds.search.branching.products import ProductSearch
from exactbounds.search.branching.relaxations import RelaxedSearch
from exactbounds.search.branching.squares import without_squares
from exactbounds.search.branching.tree import Budget, Floor
from exactbounds.search.schedule import Entrant, Steps, Strategy, race, race_of, within
from exactbounds.search.subproblem import Subproblem
from exactbounds.sos.plans import DEAREST, cheaper_plan, clique_plan, least_degree

Work = Generator[float, None, None]

_TURNS_ON_UNBOUNDED_SETS = ((0, 400), (0, 1000), (2, 4000), (4, 20_000))  # a rise in degree, and an effort
_EXACTNESS_IN_A_BOX, _EXACTNESS_ON_A_SET = 120, 1000  # The least effort in `sharpen`.
_MOST_FIRST_DESCENTS, _COST_OF_A_DESCENT = 16, 5
_FEW_LINEAR_PARTS = 10  # Linear relaxations mostly close within so many parts or never, so their share falls.
_DISFAVOUR = 8  # Of linear relaxations, if the minimiser seems irrational.
_CURVES_IN_A_TURN = 4
_HASTE_IN_DOUBT = 4  # A stalled relaxation is solved precisely once the tree has cost this part of that.
_RISES_ON_CLIQUES, _SHARE_OF_GRIDS = (0, 2, 4), 0.15
# By how much sums of squares are favoured if their gap is far narrower than that of cheap tests, or wider.
_FAR_AHEAD, _BEHIND = 16, 0.3


class SummandSearch(Subproblem):
    def __init__(self, whole: Cell, budget: Budget) -> None:
        super().__init__(whole, budget)
        self._prover, self._work, self._haste = self._by_identity(), 0.0, 1.0

    def steps(self, tolerance: fmpq) -> Iterator[float]:
        self._tolerance = tolerance
        stages = [self._in_many_variables()] if self._is_large else []
        stages += [] if self._is_box else [race_of(AT_FIRST, self)]
        for cost in chain(*stages, [0]):
            if self.is_closed(tolerance):
                return
            yield cost
        for cost in race_of(ON_A_BOX if self._is_box else ON_A_SET, self):
            if self.is_closed(tolerance):
                break
            self._work += cost
            yield cost

    def sharpen(self) -> Iterator[float]:
        """Spend a little more on proving that the incumbent's value is the minimum exactly."""
        if self._is_large or self.is_closed(fmpq(0)):
            return
        effort = self._work / 3 + (_EXACTNESS_IN_A_BOX if self._is_box else _EXACTNESS_ON_A_SET)
        entrants: list[Entrant[bool]] = [Entrant(self._prover, 0.25)]
        self._haste = 1
        if search := self._subdivision:
            share, search.slack = 2 if search.is_finished else 0.3, fmpq(0)
            entrants += [Entrant(without_squares(search)), Entrant(search.steps(0), share)]
        self._whole.node.improve(self._by_lagrange(self._whole))
        for cost in within(effort, race(*entrants)):
            if self.is_closed(fmpq(0)) or not self.incumbent.is_sharp:
                break
            yield cost

    def on_few_cliques(self) -> Work:
        """One relaxation of the whole set, if the cliques make it much cheaper."""
        if (plan := self._clique_plan) and plan.cost <= DEAREST and not self._is_large:
            yield from by_cliques(self._whole, plan, self._sparse, self._tolerance, self._budget)

    def _in_many_variables(self) -> Work:
        """The other strategies are slow there, so those that use the cliques go first."""
        for rise in _RISES_ON_CLIQUES:
            plan = clique_plan(self._whole.goal, least_degree(self._whole.goal) + rise)
            yield from within(self._sparse.cost + min(plan.cost, DEAREST) * _SHARE_OF_GRIDS, self._on_grids())
            if plan.cost > DEAREST:
                break
            yield from by_cliques(self._whole, plan, self._sparse, self._tolerance, self._budget)
        if self._is_constrained:
            yield 0
            self._cell = self._cell.hull()
            if self._cell.is_bounded:
                yield from self.by_relaxations()

    def _on_grids(self) -> Work:
        """The local search that uses the cliques, for many variables."""
        while True:
            yield self._sparse.cost
            self._sparse.descend()

    def by_products(self, most_parts: float = math.inf) -> Work:
        """Branch and bound on linear relaxations, with ever fewer descents from their solutions."""
        search = self._products
        while search.count < most_parts and (cost := search.cost) is not None:
            is_hopeful = self.incumbent.is_sharp or not (search.count and self.incumbent.witness)
            yield cost * (1 + search.count / _FEW_LINEAR_PARTS) * (1 if is_hopeful else _DISFAVOUR)
            self._budget.spend_node()
            if (guess := search.step()) and search.is_at_milestone:
                yield _COST_OF_A_DESCENT
                self.offer(guess)

    def by_multistart(self) -> Work:
        """Each better point is tried with Lagrange's multipliers."""
        yield 0
        self._budget.spend_node()
        self._on_set = SetDescent(self.incumbent, self._local, self._tolerance)
        descents = [self._on_set]
        if self._whole.is_wide:  # The minimisers may be of the size of the box, or of the coefficients.
            near = LocalProblem(*self._problem, without_far_ends(self._whole.box))
            descents.insert(0, SetDescent(self.incumbent, near, self._tolerance))
        for _, descent in product(range(min(4 + len(self._cell.box), _MOST_FIRST_DESCENTS)), descents):
            yield _COST_OF_A_DESCENT
            before = self.incumbent.upper, descent.stationary
            descent.offer(self._starts.pop()) if self._starts else descent.descend()
            if (self.incumbent.upper, descent.stationary) != before:
                self._on_set = descent
                yield self._cost_of_expansion
                self._whole.node.improve(self._by_lagrange(self._whole))

    @property
    def _cost_of_expansion(self) -> float:
        """About a point, a product of n variables has 2^n terms."""
        goal = self._whole.goal
        indices = chain(goal.p.terms, *(g.polynomial.terms for g in goal.constraints))
        return sum(math.prod(k + 1.0 for _, k in index) for index in indices) / 500

    def _by_lagrange(self, cell: Cell) -> Floor | None:
        stationary = self._on_set and self._on_set.stationary
        return lagrange_floor(cell, *stationary, self._tolerance / 16) if stationary else None

    def by_prover(self) -> Work:
        """The prover of inequalities, asked for p >= the incumbent. It is exact, and needs no bounded set."""
        return self._prover

    def _by_identity(self) -> Work:
        """The prover starts afresh whenever the question changes, and idles while there is none.

        It pays for a step in instalments, so that it owes nothing when it moves to another race.
        """
        asked: object = None
        attempt, owed = iter(list[float]()), 0.0
        while True:
            if (question := self._question()) != asked:
                asked, attempt, owed = question, self._prove(*question) if question else iter(()), 0
            instalment = 5 + self._work / 100
            owed = owed or next(attempt, instalment) / max(self._haste / 2, 1)
            yield (paid := min(owed, instalment))
            owed -= paid

    def _question(self) -> tuple[Cell, fmpq | None] | None:
        """A cell, and the level to prove on it. Without a point of the set, the claim is that it is empty."""
        incumbent, cell = self.incumbent, self._cell
        is_promising = not cell.is_bounded or (self._relaxations and self._relaxations.is_tight)
        if self._subdivision and self._subdivision.descent.is_at_strict_vertex and not is_promising:
            return None  # Subdivision is exact near such a point.
        if incumbent.upper is None or incumbent.is_sharp:
            return cell, incumbent.upper
        return (cell, incumbent.upper - self._tolerance / 2) if is_promising else None

    def _prove(self, cell: Cell, level: fmpq | None) -> Work:
        centre = self._anchor if self.incumbent.is_sharp else ()
        if counterexample := (yield from proving(self._whole, cell, level, centre)):
            self._descent.offer(counterexample)

    def by_parts(self) -> Steps[bool]:
        """Cuts the set down to a bounded cell, and examines its parts. Its end is that of the race."""
        if self._on_set:
            self._cell = tightened(self._cell, self.incumbent.upper, self._anchor)
            if not self._cell.is_bounded or self._cell.is_wide:
                yield from self._without_bounds(self._on_set)
        if self._cell.is_bounded and self._is_constrained:
            yield from self.by_relaxations()
        elif self._cell.is_bounded:
            cell, known = self._cell, self.incumbent.witness
            descent = CubeDescent(self.incumbent, cell.goal.p, self._chebyshev, cell.box, self._tolerance)
            if known:
                descent.offer(known.point)
            self._subdivision = CubeSearch(descent, self._tolerance, self._budget)
            yield from race_of(IN_A_CELL, self, self._subdivision)
        return True

    def _without_bounds(self, descent: SetDescent) -> Work:
        """Look for a curve, an identity, or a bounded cell that holds the minimum, each ever harder."""
        goal, incumbent, seeds = self._whole.goal, self.incumbent, count()
        for turn, (rise, effort) in enumerate(_TURNS_ON_UNBOUNDED_SETS):
            self._budget.spend_node()
            for _ in range(0 if self._cell.is_bounded else _CURVES_IN_A_TURN):
                self.curve = self.curve or falling_curve(
                    self._problem[0], descent.local, incumbent.witness, next(seeds)
                )
            plan = cheaper_plan(goal, least_degree(goal) + rise, effort if rise else DEAREST)
            is_affordable = incumbent.upper is not None and plan.cost <= (effort if rise else DEAREST)
            for frame in frames(self._whole, self._anchor) if is_affordable else ():
                yield plan.cost
                self._whole.node.improve(exact_floor(goal, plan, self._tolerance / 8, frame, turn > 0))
            for _ in range(8 << turn):
                yield _COST_OF_A_DESCENT
                descent.descend()
            self._cell = tightened(self._cell, incumbent.upper, self._anchor)
            if self._cell.is_bounded:
                return
            yield effort

    def by_relaxations(self, rival: CubeSearch | None = None) -> Work:
        """Relaxations on a few parts of a bounded cell, of rising degree."""
        if rival and self._cell.goal.p.degree <= 2:
            return  # The subdivision has a relaxation of its own for quadratics, which is far quicker.
        search = RelaxedSearch(self._cell, self._descent, self._tolerance, self._budget, self._by_lagrange)
        self._relaxations, is_rescaled, is_precise = search, False, False
        for turn in count(1):
            if search.is_finished or (rival and search.is_truncated):
                return
            yield search.cost / self._haste
            search.step()
            if rival:  # Whichever has the better bound gets more of the work.
                gap, other = rival.descent.upper - search.lower, rival.descent.upper - rival.lower
                self._haste = (
                    _FAR_AHEAD if search.is_tight or 8 * gap < other else 1 if gap < other else _BEHIND
                )
            elif not search.is_finished and math.isqrt(turn) ** 2 == turn:
                self._descent.descend()
            precise = search.last._replace(is_cover=False, is_precise=True)
            if search.is_doubtful and not is_precise and precise.cost <= _HASTE_IN_DOUBT * search.work:
                is_precise, frame = True, frames(self._whole, self._anchor)[-1]
                yield precise.cost
                self._whole.node.improve(
                    exact_floor(self._whole.goal, precise, self._tolerance / 8, frame, True)
                )
            if search.is_tight and not is_rescaled:
                # In a box that is far wider than the minimiser's own size, float64 sees too few digits.
                is_rescaled, goal = True, self._whole.goal
                for frame in frames(self._whole, self._anchor)[:-1]:
                    self._whole.node.improve(
                        exact_floor(goal, search.last._replace(is_cover=False), self._tolerance / 8, frame)
                    )

    @cached_property
    def _products(self) -> ProductSearch:
        return ProductSearch(self._whole, self.incumbent, self._tolerance)


AT_FIRST = Strategy(lambda search: search.by_products(1)), Strategy(SummandSearch.by_multistart, start=30)
_SPARSE = Strategy(SummandSearch.on_few_cliques, start=60)
ON_A_BOX = Strategy(SummandSearch.by_parts), Strategy(SummandSearch.by_prover, share=0.1, start=60), _SPARSE
ON_A_SET = (
    Strategy(SummandSearch.by_parts),
    Strategy(SummandSearch.by_prover, share=0.25, start=30),
    _SPARSE,
    Strategy(SummandSearch.by_products),
)
IN_A_CELL = (
    Strategy(lambda _, cube: cube.steps()),
    Strategy(lambda _, cube: without_squares(cube), share=4, start=20),
    Strategy(SummandSearch.by_relaxations, share=0.3, start=60),
)
"""For a bounded cell without constraints: cheap tests on many parts, the same without the evident squares of
the polynomial, and relaxations on a few parts."""
