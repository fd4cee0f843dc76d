"""Which relaxation to use on a part of the set, and about what it costs."""

from collections.abc import Sequence, Set
from functools import partial
from itertools import chain, combinations
from math import comb
from typing import NamedTuple

from exactbounds.algebra.cliques import Cover, Positions, cliques_of
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index, total_degree
from exactbounds.checker.subdivision import Goal
from exactbounds.domains.domain import Constraint
from exactbounds.sos.cone import (
    CHEBYSHEV_DEGREE,
    Cone,
    IdealPart,
    SquaresPart,
    basis_of,
    truncated_cone,
)

DEAREST = 30_000
"""The greatest cost of a relaxation that is tried. It allows about 3,000 equations."""

_UNKNOWNS_FOR_PRODUCTS, _SCALAR_PRODUCTS = 1000, 4000
_PRODUCTS_IN_A_CLIQUE = 50
_SAVING = 4  # For which the weaker relaxation on cliques is taken.
_LARGEST_SPARSE_BASIS = 250


class Plan(NamedTuple):
    degree: int
    equations: int
    is_cover: bool = False
    """The squares use only as many monomials as the data need."""
    is_precise: bool = False
    """The program is solved beyond float64."""
    cliques: Sequence[Positions] = ()
    """Each square has only the variables of one of these."""

    @property
    def cost(self) -> float:
        """Nominal milliseconds. They are the same on every machine, so that a search is reproducible."""
        m = min(self.equations, 10**9)
        if self.is_precise:
            return 100 + 0.06 * m**2
        density = 6 if self.degree >= CHEBYSHEV_DEGREE else 1
        sizes = [min(comb(len(clique) + self.degree, self.degree), 10**9) for clique in self.cliques] or [m]
        return (
            20
            + (0.1 if self.cliques[1:] else 0.4) * m
            + sum(density * 0.0015 * k**2 + k**3 / 2e6 for k in sizes)
        )


def least_degree(goal: Goal) -> int:
    degree = max(2, goal.p.degree, *(g.polynomial.degree for g in goal.constraints))
    return degree + degree % 2


def dense_plan(goal: Goal, degree: int) -> Plan:
    return Plan(degree, comb(len(goal.ranges) + degree, degree))


def clique_plan(goal: Goal, degree: int) -> Plan:
    cliques = [clique.positions for clique in cliques_of(goal.p, [g.polynomial for g in goal.constraints])]
    return Plan(degree, sum(comb(len(clique) + degree, degree) for clique in cliques), cliques=cliques)


def cheaper_plan(goal: Goal, degree: int, affordable: float) -> Plan:
    """The dense one, unless it costs more than is affordable, and that on cliques much less."""
    if (dense := dense_plan(goal, degree)).cost <= affordable:
        return dense
    sparse = clique_plan(goal, degree)
    return sparse if _SAVING * sparse.cost < dense.cost else dense


def cover_plan(goal: Goal) -> Plan | None:
    """None unless it is much smaller than the dense one."""
    degree, n = least_degree(goal), len(goal.ranges)
    basis = _cover([goal.p, *(g.polynomial for g in goal.constraints)]) if degree > 2 else None
    if basis is None or 2 * len(basis) > comb(n + degree // 2, n):
        return None
    packed = [sum(k * (degree + 1) ** i for i, k in index) for index in basis]
    return Plan(degree, len({a + b for a in packed for b in packed}), is_cover=True)


def cone_for(
    plan: Plan, target: Monomials, hypotheses: list[Constraint], alone: Set[int] = frozenset()
) -> Cone:
    """The hypotheses are numbered as a goal's are. Those that are `alone` enter no product.

    The two sides of a finite range enter only in products, as 1 + t is half of (1 + t)^2 + (1 - t^2).
    """
    variables, first = target.variables, 2 * len(target.variables)
    sides = [(k, k + 1) for k in range(0, first, 2)]
    ranges = [pair for pair in sides if all(hypotheses[k].polynomial.terms for k in pair)]
    chebyshev = plan.degree >= CHEBYSHEV_DEGREE and ranges == sides
    if plan.is_cover and (cover := _cover([target, *(h.polynomial for h in hypotheses[first:])])):
        return _cover_cone(variables, hypotheses, cover, chebyshev)

    # Putinar's cone and, where they are few, the products of two linear hypotheses.
    paired = set(chain(*ranges))
    single = [Constraint(target * 0) if k in paired else h for k, h in enumerate(hypotheses)]
    sets = plan.cliques or [tuple(range(len(variables)))]
    cliques = Cover(sets).with_constraints([h.polynomial for h in hypotheses])
    cone = truncated_cone(variables, single, plan.degree, chebyshev=chebyshev, cliques=cliques)
    plain = [own.basis for own in cone.squares if not own.factors]
    if len(plain) < len(cliques):  # The equalities contradict each other.
        return cone
    bases = [[element for element in basis if 2 * element.degree + 2 <= plan.degree] for basis in plain]
    is_linear = {
        k
        for k, h in enumerate(hypotheses)
        if (h.polynomial.degree, h.relation) == (1, ">=") and k not in alone
    }
    linear = [[k for k in numbers if k in is_linear] for _, numbers in cliques]
    unknowns = sum(
        comb(len(ks), 2) * comb(len(basis) + 1, 2) for ks, basis in zip(linear, bases, strict=True)
    )
    scalars = max(_SCALAR_PRODUCTS, _PRODUCTS_IN_A_CLIQUE * len(cliques))
    are_few = unknowns <= (_UNKNOWNS_FOR_PRODUCTS if plan.degree > 2 else scalars)
    products = {
        (pair, tuple(map(id, basis))): SquaresPart.of(hypotheses, pair, basis)
        for (positions, _), ks, basis in zip(cliques, linear, bases, strict=True)
        for pair in (
            combinations(ks, 2) if are_few else [(2 * i, 2 * i + 1) for i in positions if 2 * i in paired]
        )
        if basis
    }
    return cone._replace(squares=[*cone.squares, *products.values()])


def _cover_cone(
    variables: Sequence[str], hypotheses: list[Constraint], cover: list[Index], chebyshev: bool
) -> Cone:
    """Squares of the cover, smaller ones beside each range, and a number beside each constraint."""
    part, elements = partial(SquaresPart.of, hypotheses), partial(basis_of, variables, chebyshev=chebyshev)
    squares, ideal, one = [part((), elements(cover))], [], elements([()])
    for k, h in enumerate(hypotheses[2 * len(variables) :], 2 * len(variables)):
        if h.polynomial.terms and h.relation == "=":
            ideal.append(IdealPart(k, h.polynomial, one))
        elif h.polynomial.terms:
            squares.append(part((k,), one))
    for i in sorted({i for index in cover for i, _ in index}):
        lowered = (_lowered(index, i) for index in cover if i in dict(index))
        squares.append(part((2 * i, 2 * i + 1), elements(lowered)))
    return Cone(squares, ideal, chebyshev)


def _cover(polynomials: list[Monomials]) -> list[Index] | None:
    """A few monomials, with all their divisors, such that each term is a product of two. None if too many."""
    terms = sorted(
        {index for p in polynomials for index in p.terms}, key=lambda i: (len(i), -total_degree(i), i)
    )
    basis: dict[Index, None] = {(): None}

    def add(index: Index) -> None:
        waiting = [index]
        while waiting and len(basis) <= _LARGEST_SPARSE_BASIS:
            if (index := waiting.pop()) not in basis:
                basis[index] = None
                waiting += [_lowered(index, i) for i, _ in index]

    for index in terms:
        powers = dict(index)
        quotients = (_quotient(powers, element) for element in basis)
        if not any(quotient in basis for quotient in quotients):
            factors = [i for i, k in index for _ in range(k)]
            for half in (factors[::2], factors[1::2]):
                add(tuple((i, half.count(i)) for i in sorted(set(half))))
        if len(basis) > _LARGEST_SPARSE_BASIS:
            return None
    return sorted(basis, key=lambda index: (total_degree(index), index))


def _quotient(powers: dict[int, int], divisor: Index) -> Index | None:
    if any(powers.get(i, 0) < k for i, k in divisor):
        return None
    lower = dict(divisor)
    return tuple((i, k - lower.get(i, 0)) for i, k in powers.items() if k > lower.get(i, 0))


def _lowered(index: Index, position: int) -> Index:
    return tuple((i, k - (i == position)) for i, k in index if (i, k) != (position, 1))
