"""The linear relaxation of a quadratic problem by products of its linear constraints.

It seeks the greatest level for which f - level is a combination of those products and of the quadratic
constraints (Sherali and Adams, 1990). That is a linear program, so its value is rational. It is often the
minimum exactly.
"""

from collections.abc import Sequence
from itertools import chain, combinations_with_replacement, compress
from math import comb, prod

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactbounds.algebra.frames import Frame, Point
from exactbounds.algebra.ideals import Ideal, exponents_of, first_relation
from exactbounds.algebra.monomials import Monomials, flint_terms
from exactbounds.algebra.rationals import exactly
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.checker.subdivision import Leaf, leaf_bound
from exactbounds.domains.ranges import without_far_ends
from exactbounds.sdp.linear import greatest_first_weight
from exactbounds.search.branching.cells import Cell
from exactbounds.search.branching.tree import Floor
from exactbounds.search.schedule import Steps

_MOST_VARIABLES = 40
_DEAREST = 4000
_NOISE = 1e-9

Factors = tuple[int, ...]
"""The numbers of some hypotheses, which stand for their product."""


def by_products(cell: Cell) -> Steps[Point]:
    """Gives the cell a floor. Returns the point at which the relaxation puts the minimum."""
    if cell.goal.p.degree > 2 or len(cell.box) > _MOST_VARIABLES:
        return None
    relaxation = _Relaxation(cell)
    if relaxation.cost > _DEAREST:
        return None
    yield relaxation.cost
    if (solution := relaxation.solution()) is None:
        return None
    used, moments = solution
    cell.node.improve(relaxation.floor(used))
    return cell.frame.point_outward(relaxation.point(moments))


class _Relaxation:
    """Linear equalities eliminate a variable each. A far end of a range is left out, and sets no scale."""

    def __init__(self, cell: Cell) -> None:
        self.goal, near = cell.goal, without_far_ends(cell.box)
        own, users = Frame.of_box(cell.frame.variables, near), cell.frame.inverse()
        units = tuple(a * b for a, b in zip(own.scale, users.scale, strict=True))
        self.frame = Frame(own.variables, users.point_outward(own.centre), units)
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
            [k for k, h in self.reduced.items() if h.total_degree() == degree] for degree in (1, 2)
        )

    @property
    def cost(self) -> float:
        monomials, products = comb(len(self.ideal.free) + 2, 2), comb(len(self.linear) + 2, 2)
        return 2 + (products + len(self.quadratic)) * (0.01 + 4e-6 * monomials**2)

    def solution(self) -> tuple[list[Factors], np.ndarray] | None:
        """The products that get a weight, and the moments of 1 and of the free variables."""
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
        weights, moments = found
        return list(compress(columns[1:], weights[1:])), moments[: forms.shape[1]]

    def floor(self, used: Sequence[Factors]) -> Floor | None:
        """Solves for the weights again, exactly."""
        polynomials = [*map(self._product, [(), *used]), -self.ideal.remainder(self.f)]
        if (weights := first_relation(polynomials)) is None or len(weights) < len(polynomials):
            return None
        rest, terms, multiples = self.f - weights[0], [], []
        for factors, weight in zip(used, weights[1:], strict=False):
            summand = prod((self.stated[k] for k in factors), start=weight)
            rest -= summand
            if k := next((k for k in factors if k in self.equalities), None):
                multiples.append((k, summand / self.stated[k]))
            elif weight < 0:
                return None
            elif weight:
                terms.append(Term(factors, ((weight, self.goal.p**0),)))
        multiples += (self.ideal.multiples(rest) or {}).items()
        leaf = Leaf(Sum(tuple(terms), tuple(Multiple(k, self._outward(q)) for k, q in multiples)))
        return Floor.of(leaf_bound(self.goal, leaf), leaf)

    def point(self, moments: np.ndarray) -> Point:
        """Exact, as far as the linear constraints that are tight there determine it."""
        forms = {k: self._matrix(self.reduced[k])[0] for k in self.linear}
        tight = [k for k, form in forms.items() if form @ moments <= _NOISE * (abs(form) @ abs(moments))]
        face = self.ideal.extended((k, self.reduced[k]) for k in tight)
        known = dict(zip(self.ideal.free, map(exactly, moments[1:].tolist()), strict=True))
        values = [known.get(i, fmpq()) for i in range(len(self.goal.ranges))]
        return self.frame.point_outward([face.remainder(x)(*values) for x in self.f.context().gens()])

    def _product(self, factors: Factors) -> fmpq_mpoly:
        return prod((self.reduced[k] for k in factors), start=self.f**0)

    def _matrix(self, p: fmpq_mpoly) -> np.ndarray:
        """Upper triangular, with a row for 1 and for each free variable. Its largest entry is 1."""
        free, size = self.ideal.free, max(map(abs, p.coeffs()), default=1)
        matrix = np.zeros((len(free) + 1, len(free) + 1))
        for exponents, c in zip(exponents_of(p), p.coeffs(), strict=True):
            *_, row, column = 0, 0, *(k + 1 for k, i in enumerate(free) for _ in range(exponents[i]))
            matrix[row, column] = float(c / size)
        return matrix

    def _outward(self, p: fmpq_mpoly) -> Monomials:
        return self.frame.outward(Monomials.from_terms(self.frame.variables, flint_terms(p)))
