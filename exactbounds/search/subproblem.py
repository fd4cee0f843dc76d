"""What is known about the minimum of one polynomial on one set: its points, its parts and their floors."""

from functools import cached_property
from typing import cast

from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, from_monomials
from exactbounds.algebra.cliques import MANY_VARIABLES
from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.checker.witness import Curve, Witness, value_bound
from exactbounds.domains.domain import Domain, clipped
from exactbounds.points.cliques import SparseDescent
from exactbounds.points.incumbent import Descent, Incumbent
from exactbounds.points.local import LocalProblem, SetDescent
from exactbounds.search.branching.cells import Cell
from exactbounds.search.branching.cube import CubeSearch
from exactbounds.search.branching.descent import incumbent_on_box
from exactbounds.search.branching.relaxations import RelaxedSearch
from exactbounds.search.branching.tree import Budget, Floor, Node, best_floor
from exactbounds.sos.plans import Plan, cheaper_plan, least_degree

_AFFORDABLE_AT_FIRST = 500  # A dense relaxation that costs more gives way to one on cliques.


class Subproblem:
    """Whenever the work stops, `floor` and `witness` give what is proved."""

    def __init__(self, whole: Cell, budget: Budget) -> None:
        self._whole, self._budget, self._tolerance = whole, budget, fmpq(1)
        # One identity for the whole set is kept apart from the tree of cells, which it would make redundant.
        self._tree = Node()
        self._cell = whole._replace(node=self._tree)
        """What is left to examine."""
        self._is_constrained = any(g.polynomial.degree for g in whole.goal.constraints)
        self._is_box = whole.is_bounded and not self._is_constrained
        self._on_set: SetDescent | None = None
        self._subdivision: CubeSearch | None = None
        self._relaxations: RelaxedSearch | None = None
        self._starts: list[Point] = []
        self.curve: Curve | None = None

    @cached_property
    def incumbent(self) -> Incumbent:
        if self._is_box:
            return incumbent_on_box(self._whole.goal.p, self._whole.box)
        return Incumbent(lambda witness: value_bound(*self._problem, witness), self._whole.box)

    def offer(self, point: Point) -> None:
        """Searches from a guess. One that comes before the local search has begun is its first start."""
        if self._on_set or self._subdivision:
            self._descent.offer(point)
        else:
            self._starts.append(point)

    def is_closed(self, slack: fmpq) -> bool:
        return self.is_void or ((gap := self.gap) is not None and gap <= slack)

    @property
    def is_void(self) -> bool:
        """Whether there is no minimum, since the set is empty or f is unbounded."""
        floors = [self._whole.node.floor, self._cell.node.floor]
        return bool(self.curve) or any(floor and floor.bound is None for floor in floors)

    @property
    def lower(self) -> fmpq | None:
        """About the bound that `floor` would give, at far less cost."""
        bounds = [floor.bound for floor in (self._whole.node.floor, self._cell.node.floor) if floor]
        bounds += [search.lower for search in (self._subdivision, self._relaxations) if search]
        return max((bound for bound in bounds if bound is not None), default=None)

    @property
    def gap(self) -> fmpq | None:
        lower, upper = self.lower, self.incumbent.upper
        return None if lower is None or upper is None else upper - lower

    @property
    def scale(self) -> fmpq:
        """About how much the polynomial varies where its minimisers are likely to be."""
        if self._is_box or self._is_large:
            terms = self._chebyshev.terms
        else:
            terms = (self._local.target * self._local.size).terms
        return sum((abs(c) for index, c in terms.items() if index), fmpq(0))

    def has_rational_point(self) -> bool:
        """Whether the best value seems to be taken exactly at a short point, after a search for one."""
        if self._subdivision:
            self._subdivision.descent.seek_rational()
        return self.incumbent.is_sharp and not self.curve

    def floor(self) -> Floor | None:
        if self._subdivision:
            self._cell.node.improve(self._subdivision.root.lower_bound())
        return best_floor([self._whole.node.lower_bound(), self._tree.lower_bound()])

    def witness(self, allowance: fmpq) -> Witness | None:
        """The incumbent, shortened if that costs no more than the allowance."""
        return self.incumbent.shortened(allowance) or (
            Witness(self._whole.frame.centre) if self._is_box else None
        )

    def release(self) -> None:
        """Give back the memory of the parts that wait."""
        if self._subdivision:
            self._subdivision.release()

    @property
    def _descent(self) -> Descent:
        return self._subdivision.descent if self._subdivision else self._on_set or self._sparse

    @property
    def _anchor(self) -> Point:
        """The point of the cell that is nearest to the incumbent."""
        witness = self.incumbent.witness
        return tuple(
            map(clipped, witness.point if witness else [fmpq(0)] * len(self._cell.box), self._cell.box)
        )

    @cached_property
    def _clique_plan(self) -> Plan | None:
        plan = cheaper_plan(self._whole.goal, least_degree(self._whole.goal), _AFFORDABLE_AT_FIRST)
        return plan if plan.cliques else None

    @cached_property
    def _sparse(self) -> SparseDescent:
        cliques = cast(Plan, self._clique_plan).cliques
        return SparseDescent(self.incumbent, *self._problem, self._tolerance, cliques)

    @property
    def _is_large(self) -> bool:
        """Sparse, and with too many variables for dense linear algebra at every step."""
        return len(self._whole.box) > MANY_VARIABLES and self._clique_plan is not None

    @cached_property
    def _problem(self) -> tuple[Monomials, Domain]:
        return self._whole.problem()

    @cached_property
    def _local(self) -> LocalProblem:
        return LocalProblem(*self._problem, self._cell.box)

    @cached_property
    def _chebyshev(self) -> ChebyshevPolynomial:
        return from_monomials(self._cell.goal.p)
