"""The minimum where the only constraints give variables two values each, as x^2 = 1 and x^2 = x do.

With those two values as the ends of [-1, 1], each t^2 may be replaced by 1. What is left is linear in each
such variable, so its minimum on the whole box is taken at their ends. The search on a box then finds it.
"""

from flint import fmpq, fmpq_poly

from exactbounds.algebra.cliques import MANY_VARIABLES
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.substitution import along
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.checker.subdivision import Goal, Leaf, Lemma
from exactbounds.checker.witness import Witness
from exactbounds.search.branching.cells import Cell
from exactbounds.search.branching.tree import Budget, Floor, Node
from exactbounds.search.summand import SummandSearch
from exactbounds.sos.plans import DEAREST, clique_plan, least_degree


def suits_vertices(cell: Cell) -> bool:
    """Many variables in small cliques are better served by relaxations that use the equalities."""
    goal, choices = cell.goal, cell.choices()
    pairs = {number for number, _ in choices.values() if goal.constraints[number].polynomial.degree == 2}
    if not pairs or len(pairs) < len(goal.constraints):
        return False
    if any(None in ends and i not in choices for i, ends in enumerate(cell.box)):
        return False
    return len(cell.box) <= MANY_VARIABLES or clique_plan(goal, least_degree(goal) + 2).cost > DEAREST


class VertexSearch(SummandSearch):
    def __init__(self, whole: Cell, budget: Budget) -> None:
        self._root, self._hull = whole.node, whole.hull()
        goal, self._multiples = self._hull.goal, []
        self._multilinear = goal.p
        for i, (number, _) in self._hull.choices().items():
            if any(k > 1 for index in self._multilinear.terms for position, k in index if position == i):
                divisor = fmpq_poly([-1, 0, 1]) * goal.constraints[number].polynomial.terms[((i, 2),)]
                quotient = along(self._multilinear, i, divisor.__rfloordiv__)
                self._multiples.append(Multiple(2 * len(goal.ranges) + 1 + number, quotient))
                self._multilinear = along(self._multilinear, i, divisor.__rmod__)
        super().__init__(Cell(Node(), Goal(self._multilinear, goal.ranges), self._hull.box), budget)

    def floor(self) -> Floor | None:
        if (on_box := super().floor()) and on_box.bound is not None:
            p, steps = self._multilinear, on_box.steps
            lemma = Lemma(p - on_box.bound)
            leaf = Leaf(Sum((Term((2 * len(p.variables),), ((fmpq(1), p**0),)),), tuple(self._multiples)))
            self._hull.node.improve(Floor(on_box.bound, lambda: (lemma, *steps(), leaf)))
        return self._root.lower_bound()

    def witness(self, allowance: fmpq) -> Witness | None:
        """Each variable that lies between its two values moves to the better one."""
        frame, inner = self._hull.frame, super().witness(allowance)
        point = list(frame.point_inward(inner.point if inner else frame.centre))
        for i in self._hull.choices():
            if abs(point[i]) != 1:
                point[i] = fmpq(-1 if _slope(self._multilinear, i)._at(point) > 0 else 1)
        return Witness(frame.point_outward(point))


def _slope(p: Monomials, position: int) -> Monomials:
    return along(p, position, fmpq_poly.derivative)
