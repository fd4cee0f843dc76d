"""The Jackson coefficients g_k^r of (2.11), and the polynomials P_k and Q_k that bound them in Lemma 2.2."""

from typing import TYPE_CHECKING

from flint import arb, fmpq_poly, fmpz_poly

from exactbounds.algebra.jackson import jackson_ball
from exactbounds.limits import require_within, whole_number
from exactbounds.paper.cosine_field import CosineNumber

if TYPE_CHECKING:
    from sympy import Expr

_X = fmpq_poly([0, 1])


def jackson_coefficient(k: int, r: int) -> CosineNumber:
    """The coefficient g_k^r of (2.11), for whole numbers `k` and `r`.

    The result is an exact element of Q(cos(pi/(r+2))), so comparing it with a number is a proof. For k > r it
    is 0, since the kernel has no such term.

    >>> print(exactbounds.verify.jackson_coefficient(1, 3))
    cos(pi/5)
    """
    k, r = whole_number(k, "k"), whole_number(r, "r")
    if k > r:
        return CosineNumber(1, fmpq_poly())
    fixed, fading = _parts(k)
    return CosineNumber(r + 2, 1 - fixed - fading / (r + 2))


def jackson_coefficient_ball(k: int, r: int, bits: int = 128) -> arb:
    """An enclosure of the coefficient g_k^r of (2.11), for whole numbers `k` and `r` of any size.

    The result is a python-flint ball of radius at most 2^-`bits`, which is proved to contain g_k^r.

    >>> exactbounds.verify.jackson_coefficient_ball(1, 2).str(8, radius=False)  # cos(pi/4)
    '0.70710678'
    """
    bits = whole_number(bits, "bits", least=1)
    require_within("digits", bits * 3 // 10, "the digits of the ball")
    return jackson_ball(whole_number(k, "k"), whole_number(r, "r"), bits)


def lemma_2_2_polynomials(k: int) -> "tuple[Expr, Expr]":
    """The polynomials P_k and Q_k in the proof of Lemma 2.2, for a whole number `k`.

    The result is a pair of exact SymPy expressions in `Symbol("x")` and `Symbol("r")`. They satisfy
    1 - g_k^r = P_k(cos(pi/(r+2))) for k <= r, and P_k = (1 - x) Q_k.

    >>> exactbounds.verify.lemma_2_2_polynomials(1)
    (1 - x, 1)
    """
    import sympy

    x, r = sympy.symbols("x r")

    def expression(fixed: fmpq_poly, fading: fmpq_poly) -> "Expr":
        return sympy.Add(*((int(fixed[i]) + int(fading[i]) / (r + 2)) * x**i for i in range(fixed.length())))

    fixed, fading = _parts(whole_number(k, "k"))
    return expression(fixed, fading), expression(fixed // (1 - _X), fading // (1 - _X))


def _parts(k: int) -> tuple[fmpq_poly, fmpq_poly]:
    """Integer polynomials with P_k = fixed + fading / (r + 2). Both vanish at 1."""
    require_within("degree", k, "k")
    first_kind = fmpq_poly(fmpz_poly.chebyshev_t(k))
    second_kind = fmpq_poly(fmpz_poly.chebyshev_u(k - 1)) if k else fmpq_poly()
    return 1 - first_kind, k * first_kind - _X * second_kind
