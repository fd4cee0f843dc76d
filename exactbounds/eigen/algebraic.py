"""The least eigenvalue of small pencils as an algebraic number, from exact characteristic polynomials."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from exactbounds.eigen.pencil import Pencil
from exactbounds.errors import ProofError


class LeastRoot(NamedTuple):
    """The only root of an irreducible polynomial in [lo, hi], and its least."""

    polynomial: fmpz_poly
    lo: fmpq
    hi: fmpq


def characteristic_polynomial(pencil: Pencil) -> fmpq_poly:
    """That of B^-1 A. All its roots are real, because A is symmetric and B positive definite."""
    matrix = fmpq_mat(pencil.size, pencil.size)
    for row, column, entry in zip(
        pencil.rows.tolist(), pencil.columns.tolist(), pencil.a.tolist(), strict=True
    ):
        matrix[row, column] = fmpq(entry, int(pencil.b[row]))
    return matrix.charpoly()


def least_root(polynomials: Iterable[fmpq_poly], lo: fmpq, hi: fmpq) -> LeastRoot:
    """The least root of any of the polynomials, which have real roots only. It must lie in [lo, hi]."""
    factors: list[fmpz_poly] = []
    for polynomial in polynomials:
        factors += [factor for factor, _ in polynomial.numer().factor()[1] if factor not in factors]
    factors = [factor for factor in factors if roots_up_to(factor, hi)]
    if not factors or any(roots_up_to(factor, lo) > (factor(lo) == 0) for factor in factors):
        raise ProofError("the exact least eigenvalue is not in the enclosure")
    # Distinct irreducible polynomials share no root, so bisection leaves just one.
    while len(factors) > 1 or roots_up_to(factors[0], hi) > 1:
        middle = (lo + hi) / 2
        if lower := [factor for factor in factors if roots_up_to(factor, middle)]:
            factors, hi = lower, middle
        else:
            lo = middle
    if factors[0].degree() == 1:
        lo = hi = fmpq(-factors[0][0], factors[0][1])
    return LeastRoot(factors[0], lo, hi)


def roots_up_to(polynomial: fmpz_poly, point: fmpq) -> int:
    """How many roots are at most the point. Descartes' rule of signs is exact when all roots are real."""
    signs = [c > 0 for c in fmpq_poly(polynomial)(fmpq_poly([point, 1])).numer().coeffs() if c]
    return int(polynomial.degree()) - sum(left != right for left, right in pairwise(signs))
