"""A lower bound that is sharp at a minimiser: take squares out of the expansion's quadratic part."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from exactbounds.algebra.definite import exact_squares, fixed_point_cholesky
from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials, height_bits
from exactbounds.algebra.sparse import Index, Terms
from exactbounds.checker.coefficients import absorbers, curvatures, parabolic_bound, sign_on
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.identity import Sum, Term
from exactbounds.checker.subdivision import Leaf
from exactbounds.domains.domain import Limits
from exactbounds.points.newton import DENSE_VARIABLES
from exactbounds.search.branching.tree import Floor

# Rows cubed times bits, past which a factorisation could outlast the budget.
_ROUNDED_WORK, _EXACT_WORK = 10**9, 2 * 10**6

Factors = tuple[list[fmpq], fmpq_mat]
"""Weights w_k and a matrix with rows v_k, which stand for the sum of the w_k v_k v_k'."""


def taylor_floor(
    shifted: Monomials, spans: Sequence[Limits], centre: Point, slack: fmpq, taken: Sum | None = None
) -> Floor | None:
    """A bound for p, from (p - taken)(centre + d). It is of use only if within the slack of that at d = 0."""
    terms, taken = shifted.terms, taken or Sum(())
    plain = _bound(terms, spans)
    floor = None if plain is None else Floor(plain, lambda: (Leaf(taken, centre),))
    free = sorted({i for index in terms if _is_cross(index) for i, _ in index})
    if plain == terms.get((), 0) or not 0 < len(free) <= DENSE_VARIABLES:
        return floor
    try:
        factors = next(filter(None, (_factors(form, slack) for form in _forms(terms, spans, free))), None)
    except Flaw:
        return floor
    if factors is None:
        return floor

    weights, vectors = factors
    weighted = fmpq_mat([[w * x for x in row] for w, row in zip(weights, vectors.tolist(), strict=True)])
    gram, rest = (vectors.transpose() * weighted).tolist(), dict(terms)
    for (a, i), (b, j) in combinations_with_replacement(enumerate(free), 2):
        index = ((i, 2),) if i == j else ((i, 1), (j, 1))
        rest[index] = rest.get(index, 0) - gram[a][b] * (1 if i == j else 2)
    bound = _bound({index: c for index, c in rest.items() if c}, spans)

    def steps() -> tuple[Leaf]:
        def root(row: list[fmpq]) -> Monomials:
            linear: dict[Index, fmpq] = {((i, 1),): c for i, c in zip(free, row, strict=True)}
            constant = -sum((c * centre[i] for i, c in zip(free, row, strict=True)), fmpq(0))
            return Monomials.from_terms(shifted.variables, linear | {(): constant})

        squares = Term((), tuple(zip(weights, map(root, vectors.tolist()), strict=True)))
        return (Leaf(taken._replace(terms=(*taken.terms, squares)), centre),)

    return floor if bound is None or (floor and floor.reaches(bound)) else Floor(bound, steps)


def _bound(terms: Terms, spans: Sequence[Limits]) -> fmpq | None:
    try:
        return parabolic_bound(terms, spans)
    except Flaw:
        return None


def _is_cross(index: Index) -> bool:
    return len(index) == 2 and index[0][1] == index[1][1] == 1


def _forms(terms: Terms, spans: Sequence[Limits], free: list[int]) -> list[list[list[fmpq]]]:
    """The quadratic form that is left to spend on squares, with and without its plainly nonnegative terms."""
    diagonal = curvatures({index: c for index, c in terms.items() if not _is_cross(index)}, spans)
    for i in free:
        # At an end of its range, a variable's slope makes up for some negative curvature.
        (lo, hi), slope = spans[i], terms.get(((i, 1),), fmpq(0))
        if lo is not None and hi is not None and slope * sign_on(spans[i]) > 0:
            diagonal[i] += abs(slope) / (hi - lo)

    def entry(i: int, j: int, is_kept: bool) -> fmpq:
        c = terms.get(index := ((min(i, j), 1), (max(i, j), 1)), fmpq(0))
        return diagonal[i] if i == j else c / 2 if c and (is_kept or absorbers(index, c, spans)) else fmpq(0)

    if min(diagonal[i] for i in free) < 0:
        return []
    choices = (True, False) if sum(bool(sign_on(spans[i])) for i in free) > 1 else (True,)
    return [[[entry(i, j, is_kept) for j in free] for i in free] for is_kept in choices]


def _factors(form: list[list[fmpq]], slack: fmpq) -> Factors | None:
    """Squares that leave of the form a diagonally dominant rest, or one that nearly is."""
    size, largest = len(form), max(max(map(abs, row)) for row in form)
    if not largest:
        return None
    least = np.linalg.eigvalsh([[float(entry / largest) for entry in row] for row in form])[0]
    if least < -1e-10:
        return None
    length = height_bits({((k, 1),): c for k, c in enumerate(entry for row in form for entry in row)})
    if least < 1e-10 and size**3 * length <= _EXACT_WORK and (exact := exact_squares(form)):
        return [w for w, _ in exact], fmpq_mat([[root.get(j, 0) for j in range(size)] for _, root in exact])
    margin = fmpq(int(least * 2**60), 2**61) * largest if least >= 1e-10 else -slack / (16 * size)
    bits = (8 * size * largest / abs(margin)).ceil().bit_length()
    if size**3 * bits > _ROUNDED_WORK:
        return None
    weight = largest / fmpq(4) ** bits
    lowered = [
        [((c - margin * (i == j)) / weight).floor() for j, c in enumerate(row)] for i, row in enumerate(form)
    ]
    lower = fixed_point_cholesky(fmpz_mat(lowered))
    return None if lower is None else ([weight] * size, fmpq_mat(lower.transpose()))
