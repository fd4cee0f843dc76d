"""The linear relaxation of a quadratic problem by products of its linear constraints.

It seeks the greatest level for which f - level is a combination of those products and of the quadratic
constraints (Sherali and Adams, 1990). That is a linear program, so its value is rational. It is often the
minimum exactly.
"""

from collections.abc import Sequence
from itertools import chain, combinations_with_replacement, compress
from math import comb, isqrt, prod
from typing import NamedTuple, cast

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactbounds.algebra.cliques import MANY_VARIABLES
from exactbounds.algebra.frames import Frame, Point
from exactbounds.algebra.ideals import Ideal, exponents_of, first_relation
from exactbounds.algebra.monomials import Monomials, flint_terms
from exactbounds.algebra.rationals import exactly
from exactbounds.algebra.sparse import Index
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.checker.subdivision import Leaf, leaf_bound
from exactbounds.checker.witness import Witness
from exactbounds.domains.ranges import without_far_ends
from exactbounds.points.incumbent import Incumbent
from exactbounds.sdp.linear import greatest_first_weight
from exactbounds.search.branching.cells import Cell, parts
from exactbounds.search.branching.tree import Floor, Frontier, Node
from exactbounds.sos.plans import least_degree

_DEAREST = 4000
_NOISE, _DUST = 1e-9, 1e-13  # In a slack, and in a weight.

Factors = tuple[int, ...]
"""The numbers of some hypotheses, which stand for their product."""


class ProductSearch:
    """Branch and bound, which raises the floor of a cell. It needs no bounded set."""

    def __init__(self, whole: Cell, incumbent: Incumbent, tolerance: fmpq) -> None:
        self._whole, self._incumbent, self._tolerance = whole, incumbent, tolerance
        self._root, self._frontier = Node(), Frontier[Cell]()
        self._inherited: fmpq | None = None
        """The bound that the next part has from its parent."""
        self.count = 0
        is_suited = whole.goal.p.degree <= 2 and len(whole.box) <= MANY_VARIABLES
        self._next = _Relaxation(whole._replace(node=self._root)) if is_suited else None

    @property
    def cost(self) -> float | None:
        """Of the next step, if there is one."""
        return self._next.cost if self._next and self._next.cost <= _DEAREST else None

    @property
    def is_at_milestone(self) -> bool:
        """Ever more rarely, the bound is summed up, and a guess is worth a descent."""
        return isqrt(self.count) ** 2 == self.count

    def step(self) -> Point | None:
        """Returns a guess at a minimiser, if the part stays open."""
        guess, upper = self._examine(cast(_Relaxation, self._next)), self._incumbent.upper
        self._next = None
        if self._frontier and (upper is None or self._frontier.least(upper) < upper - self._tolerance):
            self._inherited, _, _, cell = self._frontier.pop(fmpq())
            self._next = _Relaxation(cell)
        self.count += 1
        if self._next is None or self.is_at_milestone:
            self._whole.node.improve(self._root.lower_bound())
        return guess

    def _examine(self, relaxation: "_Relaxation") -> Point | None:
        cell, solution = relaxation.cell, relaxation.solution()
        cell.node.improve(floor := solution and relaxation.floor(*solution))
        if (bound := floor.bound if floor else self._inherited) is None:
            return None  # The part is empty, or else not even the whole cell has a bound.
        guess, moments = None, dict[Index, float]()
        if solution and solution.moments is not None:
            guess = cell.frame.point_outward(relaxation.point(solution.moments))
            if self._incumbent.consider([Witness(guess)], bound, is_sharp=True):
                return None
            moments = relaxation.of_goal(solution.moments)
        is_open = (upper := self._incumbent.upper) is None or bound < upper - self._tolerance
        # Cutting cannot make up for a constraint of higher degree, which is left out.
        if is_open and least_degree(cell.goal) == 2:
            for part in parts(cell, moments):
                self._frontier.push(bound, part.node, part)
        return guess


class _Solution(NamedTuple):
    used: list[Factors]
    """The products that get a weight."""
    moments: np.ndarray | None
    """A row and a column for 1 and for each free variable. None if the set is empty."""


class _Relaxation:
    """Linear equalities eliminate a variable each. A far end of a range is left out, and sets no scale."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self.goal, near = cell, cell.goal, without_far_ends(cell.box)
        moves = [(fmpq(), fmpq(1))] * len(near)
        for i, (centre, scale) in enumerate(zip(*cell.frame[1:], strict=True)):
            if near[i] != cell.box[i]:
                moves[i] = -centre / scale, 1 / scale  # Back to the user's coordinate.
        self.frame = Frame(self.goal.p.variables, *zip(*moves, strict=True))
        self.f = self.frame.inward(self.goal.p).to_flint()
        absent = {k for k, end in enumerate(chain(*near)) if end is None}
        self.stated = {
            k: self.frame.inward(h.polynomial).to_flint()
            for k, h in enumerate(self.goal.hypotheses)
            if k not in absent and h.polynomial.degree <= 2
        }
        self.equalities = {k for k in self.stated if self.goal.hypotheses[k].relation == "="}
        flat = [(k, h) for k, h in self.stated.items() if k in self.equalities and h.total_degree() == 1]
        self.ideal = Ideal(self.f.context()).extended(flat)
        self.reduced = {k: self.ideal.remainder(h) for k, h in self.stated.items()}
        self.linear, self.quadratic = (
            [k for k, h in self.reduced.items() if h.total_degree() in degrees] for degrees in ((0, 1), (2,))
        )

    @property
    def cost(self) -> float:
        monomials, products = comb(len(self.ideal.free) + 2, 2), comb(len(self.linear) + 2, 2)
        return 2 + (products + len(self.quadratic)) * (0.01 + 4e-6 * monomials**2)

    def solution(self) -> _Solution | None:
        if not self.ideal.remainder(self.f**0):
            return _Solution([], None)  # The equalities contradict each other.
        singles = [(), *((k,) for k in self.linear)]
        columns = [a + b for a, b in combinations_with_replacement(singles, 2)]
        columns += [(k,) for k in self.quadratic]
        forms = np.array([self._matrix(self._product(factors))[0] for factors in singles])
        i, j = np.triu_indices(forms.shape[1])
        a, b = (forms[numbers] for numbers in np.triu_indices(len(forms)))
        products = (a[:, i] * b[:, j] + a[:, j] * b[:, i]) / (1 + (i == j))
        vectors = np.vstack([products, *(self._matrix(self.reduced[k])[i, j] for k in self.quadratic)])
        is_signed = np.array([not factors or not self.equalities.isdisjoint(factors) for factors in columns])
        f = self.ideal.remainder(self.f)
        target = self._matrix(f - f(*[0] * len(self.goal.ranges)))[i, j]
        if (found := greatest_first_weight(vectors, target, is_signed)) is None:
            return None
        (weights, dual), moments = found, np.zeros((forms.shape[1],) * 2)
        moments[i, j] = moments[j, i] = dual
        return _Solution(
            list(compress(columns[1:], abs(weights[1:]) > _DUST * abs(weights).max())),
            None if dual is None else moments,
        )

    def floor(self, used: Sequence[Factors], moments: np.ndarray | None) -> Floor | None:
        """Solves for the weights again, exactly. On an empty set, the products add up to -1."""
        target, level = (-(self.f**0), []) if moments is None else (self.f, [()])
        polynomials = [*map(self._product, [*used, *level]), -self.ideal.remainder(target)]
        if (weights := first_relation(polynomials)) is None or len(weights) < len(polynomials):
            return None
        rest, terms, multiples = target - sum(weights[len(used) : -1]), [], []
        for factors, weight in zip(used, weights, strict=False):
            summand = prod((self.stated[k] for k in factors), start=weight)
            rest -= summand
            if k := next((k for k in factors if k in self.equalities), None):
                multiples.append((k, summand / self.stated[k]))
            elif weight < 0:
                return None
            elif weight:
                terms.append(Term(factors, ((weight, self.goal.p**0),)))
        multiples += (self.ideal.multiples(rest) or {}).items()
        leaf = Leaf(
            Sum(tuple(terms), tuple(Multiple(k, self._outward(q)) for k, q in multiples)), empty=not level
        )
        bound = leaf_bound(self.goal, leaf)
        return Floor.of(bound if level else None, leaf) if level or bound > 0 else None

    def point(self, moments: np.ndarray) -> Point:
        """Exact, as far as the linear constraints that are tight there determine it."""
        mean, forms = moments[0], {k: self._matrix(self.reduced[k])[0] for k in self.linear}
        tight = [k for k, form in forms.items() if form @ mean <= _NOISE * (abs(form) @ abs(mean))]
        face = self.ideal.extended((k, self.reduced[k]) for k in tight)
        known = dict(zip(self.ideal.free, map(exactly, mean[1:].tolist()), strict=True))
        values = [known.get(i, fmpq()) for i in range(len(self.goal.ranges))]
        return self.frame.point_outward([face.remainder(x)(*values) for x in self.f.context().gens()])

    def of_goal(self, moments: np.ndarray) -> dict[Index, float]:
        """The moments of the goal's own variables, up to degree 2."""
        variables = self.f.context().gens()
        images = [self.ideal.remainder(c + s * u) for c, s, u in zip(*self.frame[1:], variables, strict=True)]
        forms = np.array([self._matrix(image, size=fmpq(1))[0] for image in images])
        found: dict[Index, float] = {((i, 1),): x for i, x in enumerate(forms @ moments[0])}
        for (i, j), value in np.ndenumerate(forms @ moments @ forms.T):
            found[((i, 2),) if i == j else ((i, 1), (j, 1))] = value
        return found

    def _product(self, factors: Factors) -> fmpq_mpoly:
        return prod((self.reduced[k] for k in factors), start=self.f**0)

    def _matrix(self, p: fmpq_mpoly, size: fmpq | None = None) -> np.ndarray:
        """Upper triangular, with a row for 1 and each free variable. By default the largest entry is 1."""
        free, size = self.ideal.free, size or max(map(abs, p.coeffs()), default=1)
        matrix = np.zeros((len(free) + 1, len(free) + 1))
        for exponents, c in zip(exponents_of(p), p.coeffs(), strict=True):
            *_, row, column = 0, 0, *(k + 1 for k, i in enumerate(free) for _ in range(exponents[i]))
            matrix[row, column] = float(c / size)
        return matrix

    def _outward(self, p: fmpq_mpoly) -> Monomials:
        return self.frame.outward(Monomials.from_terms(self.frame.variables, flint_terms(p)))
