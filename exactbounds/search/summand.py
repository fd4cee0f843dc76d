"""The plan for the minimum of one polynomial on one set.

Local search gives the upper end. For the lower end, these methods take turns until one of them closes:

1. Lagrange's multipliers and Taylor's expansion at the best point, which settle a convex problem.
2. The prover of inequalities, asked for p >= the best value. It is exact, and needs no bounded set.
3. On an unbounded set: a curve along which p falls, one relaxation, or a box that holds the minimum.
4. In a box: relaxations on a few parts, of rising degree.
5. In a box without constraints: cheap tests on many parts, with and without the evident squares of p.

Each method is a generator that yields the cost of its next step in nominal milliseconds. These are the same
on every machine, so a search that the clock does not stop is reproducible.
"""

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import count

from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, from_monomials
from exactbounds.checker.witness import Curve, Witness
from exactbounds.points.curves import falling_curve
from exactbounds.points.incumbent import BestOnSet
from exactbounds.points.local import frame_within
from exactbounds.points.rounding import clipped, to_user
from exactbounds.search.branching.cells import Cell, tightened
from exactbounds.search.branching.cube import Search
from exactbounds.search.branching.descent import BestOnCube
from exactbounds.search.branching.floors import confined, exact_floor, frames, lagrange_floor, proving
from exactbounds.search.branching.relaxations import RelaxedSearch
from exactbounds.search.branching.squares import without_squares
from exactbounds.search.branching.tree import Budget, Floor, Node, best_floor
from exactbounds.search.schedule import Entrant, race, within
from exactbounds.sos.plans import DEAREST, dense_plan, least_degree
from exactbounds.upper.points import Point

Method = Generator[float, None, None]

_TURNS_ON_UNBOUNDED_SETS = ((0, 400), (0, 1000), (2, 4000), (4, 20_000))  # a rise in degree, and an effort
_HEAD_START_OF_SUBDIVISION = 60
_EXACTNESS_IN_A_BOX, _EXACTNESS_ON_A_SET = 120, 2000


class SummandSearch:
    """Whenever the work stops, `floor` and `witness` give what is proved."""

    def __init__(self, whole: Cell, budget: Budget) -> None:
        self._whole, self._budget, self._tolerance = whole, budget, fmpq(1)
        # One identity for the whole set is kept apart from the tree of cells, which it would make redundant.
        self._tree = Node()
        self._cell = whole._replace(node=self._tree)
        """What is left to examine."""
        self._is_constrained = any(g.polynomial.degree for g in whole.goal.constraints)
        self._is_box = whole.is_bounded and not self._is_constrained
        self._on_set: BestOnSet | None = None
        self._bests: list[BestOnSet | BestOnCube] = []
        self._subdivision: Search | None = None
        self._relaxations: RelaxedSearch | None = None
        self._prover, self._work = self._by_identity(), 0.0
        self._haste = 1.0
        """By how much sums of squares are favoured over subdivision."""
        self.curve: Curve | None = None

    def run(self, tolerance: fmpq) -> Iterator[None]:
        """Yields after each step, so that several tasks can take turns."""
        self._tolerance = tolerance
        if not self._is_box:
            self._begin_on_set()
        share, start = (0.2, _HEAD_START_OF_SUBDIVISION) if self._is_box else (0.5, 30)
        for cost in race(Entrant(self._by_parts()), Entrant(self._prover, share, start)):
            if self._is_closed(tolerance):
                break
            self._work += cost
            yield

    def sharpen(self) -> None:
        """Spend a little more on proving that the best value is the minimum exactly."""
        effort = self._work / 3 + (_EXACTNESS_IN_A_BOX if self._is_box else _EXACTNESS_ON_A_SET)
        entrants: list[Entrant[bool]] = [Entrant(self._prover, 0.5)]
        self._haste = 1
        if search := self._subdivision:
            share, search.slack = 2 if search.is_finished else 0.3, fmpq(0)
            entrants += [Entrant(without_squares(search)), Entrant(search.steps(0), share)]
        self._whole.node.improve(self._by_lagrange(self._whole))
        for _ in within(effort, race(*entrants)):
            if self._is_closed(fmpq(0)) or not self.best.is_sharp:
                break

    def _begin_on_set(self) -> None:
        box = self._tight.box
        if not self._is_closed(self._tolerance):
            self._on_set = best = BestOnSet(*self._whole.problem(), box, self._tolerance)
            self._bests.append(best)
            self._budget.spend_node()
            for _ in range(min(4 + len(self._cell.box), 16)):
                best.descend()
            self._whole.node.improve(self._by_lagrange(self._whole))

    def _by_lagrange(self, cell: Cell) -> Floor | None:
        stationary = self._on_set and self._on_set.stationary
        return lagrange_floor(cell, *stationary, self._tolerance / 16) if stationary else None

    def _by_identity(self) -> Method:
        """The prover starts afresh whenever the question changes, and idles while there is none.

        It pays for a step in instalments, so that it owes nothing when it moves to another race.
        """
        asked: object = None
        attempt, owed = iter(list[float]()), 0.0
        while True:
            if (question := self._question()) != asked:
                asked, attempt, owed = question, self._prove(*question) if question else iter(()), 0
            instalment = 10 + self._work / 50
            owed = owed or next(attempt, instalment) / max(self._haste / 2, 1)
            yield (paid := min(owed, instalment))
            owed -= paid

    def _question(self) -> tuple[Cell, fmpq | None] | None:
        """A cell, and the level to prove on it. Without a point of the set, the claim is that it is empty."""
        best, cell = self.best, self._cell
        is_promising = not cell.is_bounded or (self._relaxations and self._relaxations.is_tight)
        if isinstance(best, BestOnCube) and best.is_strict_vertex and not is_promising:
            return None  # Subdivision is exact near such a point.
        if best.upper is None or best.is_sharp:
            return cell, best.upper
        return (cell, best.upper - self._tolerance / 2) if is_promising else None

    def _prove(self, cell: Cell, level: fmpq | None) -> Method:
        centre = self._anchor if self.best.is_sharp else ()
        if counterexample := (yield from proving(self._whole, cell, level, centre)):
            self.best.offer(counterexample)

    def _by_parts(self) -> Generator[float, None, bool]:
        """Its end is the end of the race."""
        if not self._is_box:
            self._cut_around_best()
        if self._on_set and not self._cell.is_bounded:
            yield from self._without_bounds(self._on_set)
        if self._cell.is_bounded:
            yield from self._by_relaxations() if self._is_constrained else self._in_box()
        return True

    def _in_box(self) -> Method:
        best = BestOnCube(self._cell.goal.p, self._chebyshev, self._cell.box, self._tolerance)
        if self._bests:
            best.offer(self._anchor)
        self._bests.append(best)
        self._subdivision = search = Search(best, self._tolerance, self._budget)
        yield from race(
            Entrant(search.steps()),
            Entrant(without_squares(search), 4, start=_HEAD_START_OF_SUBDIVISION / 3),
            Entrant(self._by_relaxations(), 0.3, start=_HEAD_START_OF_SUBDIVISION),
        )

    def _without_bounds(self, best: BestOnSet) -> Method:
        """Look for a curve, an identity, or a bounded cell that holds the minimum, each ever harder."""
        goal = self._whole.goal
        for turn, (rise, effort) in enumerate(_TURNS_ON_UNBOUNDED_SETS):
            self._budget.spend_node()
            for seed in range(4 * turn, 4 * turn + 4):
                self.curve = self.curve or falling_curve(best, seed)
            plan = dense_plan(goal, least_degree(goal) + rise)
            is_affordable = best.upper is not None and plan.cost <= (effort if rise else DEAREST)
            for frame in frames(self._whole, self._anchor) if is_affordable else ():
                yield plan.cost
                self._whole.node.improve(exact_floor(goal, plan.degree, self._tolerance / 8, frame, turn > 0))
            for _ in range(8 << turn):
                yield 5
                best.descend()
            self._cut_around_best()
            for frame in frames(self._cell, self._anchor) if is_affordable else ():
                if not self._cell.is_bounded:
                    yield 2 * plan.cost
                    self._cell = confined(self._cell, best.upper, self._anchor, plan.degree, frame)
            if self._cell.is_bounded:
                return
            yield effort

    def _by_relaxations(self) -> Method:
        rival = self._subdivision
        if rival and self._cell.goal.p.degree <= 2:
            return  # The subdivision has a relaxation of its own for quadratics, which is far quicker.
        search = RelaxedSearch(self._cell, self.best, self._tolerance, self._budget, self._by_lagrange)
        self._relaxations, is_rescaled = search, False
        for turn in count(1):
            if search.is_finished or (rival and search.is_truncated):
                return
            yield search.cost / self._haste
            search.step()
            if rival:  # Whichever has the better bound gets more of the work.
                gap, other = rival.best.upper - search.lower, rival.best.upper - rival.lower
                self._haste = 16 if search.is_tight or 8 * gap < other else 1 if gap < other else 0.3
            elif not search.is_finished and math.isqrt(turn) ** 2 == turn:
                self.best.descend()
            if search.is_tight and not is_rescaled:
                # In a box that is far wider than the minimiser's own size, float64 sees too few digits.
                is_rescaled, goal = True, self._whole.goal
                for frame in frames(self._whole, self._anchor)[:-1]:
                    self._whole.node.improve(exact_floor(goal, search.degree, self._tolerance / 8, frame))

    def _cut_around_best(self) -> None:
        self._cell = tightened(self._cell, self.best.upper, self._anchor)

    def _is_closed(self, slack: fmpq) -> bool:
        floors = [self._whole.node.floor, self._cell.node.floor]
        if self.curve or any(floor and floor.bound is None for floor in floors):
            return True
        if not self._bests or (upper := self.best.upper) is None:
            return False
        bounds = [floor.bound for floor in floors if floor]
        bounds += [search.lower for search in (self._subdivision, self._relaxations) if search]
        return any(bound is not None and bound >= upper - slack for bound in bounds)

    @property
    def best(self) -> BestOnSet | BestOnCube:
        return min(self._bests, key=lambda best: (best.upper, not best.is_sharp))

    @property
    def upper(self) -> fmpq | None:
        return self.best.upper if self._bests else None

    @property
    def is_sharp(self) -> bool:
        return bool(self._bests) and self.best.is_sharp

    @property
    def gap(self) -> fmpq | None:
        """About how wide the enclosure is, once a box is being examined."""
        bounds = [search.lower for search in (self._subdivision, self._relaxations) if search]
        return self.upper - max(bounds) if bounds and self.upper is not None else None

    @property
    def scale(self) -> fmpq:
        """About how much the polynomial varies where its minimisers are likely to be."""
        if self._is_box:
            terms = self._chebyshev.terms
        else:
            f, domain = self._whole.problem()
            terms = frame_within(f, domain, self._tight.box).inward(f).terms
        return sum((abs(c) for index, c in terms.items() if index), fmpq(0))

    def has_rational_point(self) -> bool:
        """Whether the best value seems to be taken exactly at a short point, after a search for one."""
        if self._subdivision and not self.best.is_sharp:
            self._subdivision.best.seek_rational()
        return self.is_sharp and not self.curve

    def floor(self) -> Floor | None:
        if self._subdivision:
            self._cell.node.improve(self._subdivision.root.lower_bound())
        return best_floor([self._whole.node.lower_bound(), self._tree.lower_bound()])

    def witness(self, allowance: fmpq) -> Witness | None:
        """The best point, shortened if that costs no more than the allowance."""
        if not self._bests:
            return Witness(to_user([fmpq(0)] * len(self._cell.box), self._cell.box)) if self._is_box else None
        # The ends of a small cell are long numbers, so the search on the whole set has shorter points.
        best, first = self.best, self._bests[0]
        is_as_good = first is best or (not best.is_sharp and first.upper <= best.upper + allowance)
        return (first if is_as_good else best).shortened(allowance)

    def release(self) -> None:
        """Give back the memory of the parts that wait."""
        if self._subdivision:
            self._subdivision.release()

    @property
    def _anchor(self) -> Point:
        """The point of the cell that is nearest to the best one."""
        witness = self.witness(fmpq(0)) if self._bests else None
        point = witness.point if witness else [fmpq(0)] * len(self._cell.box)
        return tuple(map(clipped, point, self._cell.box))

    @cached_property
    def _tight(self) -> Cell:
        """The cell that the constraints alone leave."""
        self._cell = tightened(self._cell, None, self._anchor)
        return self._cell

    @cached_property
    def _chebyshev(self) -> ChebyshevPolynomial:
        return from_monomials(self._cell.goal.p)
