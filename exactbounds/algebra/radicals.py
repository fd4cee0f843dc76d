"""A root of an integer polynomial in real radicals, where there is such a formula and SymPy finds it."""

from collections.abc import Sequence
from math import prod
from typing import Any

from flint import arb, ctx, fmpq

# Past these sizes a formula is slow to find, and says less than the polynomial.
_MOST_DEGREE, _MOST_BITS = 8, 600


def radical_root(coefficients: Sequence[int], lo: fmpq, hi: fmpq) -> Any:
    """A SymPy expression for a root that ball arithmetic places strictly between lo and hi, or None."""
    degree = len(coefficients) - 1
    if degree > _MOST_DEGREE or max(map(abs, coefficients)).bit_length() > _MOST_BITS:
        return None
    import sympy

    # The three real roots of an irreducible cubic have no formula in real radicals.
    roots = sympy.roots(sympy.Poly(coefficients[::-1], sympy.Symbol("t")), cubics=False, quartics=degree == 4)
    with ctx.workprec(4 * (lo.height_bits() + hi.height_bits() + _MOST_BITS)):
        return next((root for root in roots if arb(lo) < _ball(root) < arb(hi)), None)


def _ball(expression: Any) -> arb:
    """Not a number, which fails every comparison, unless the expression is made of real radicals."""
    if expression.is_Rational:
        return arb(fmpq(expression.p, expression.q))
    if expression.is_Add:
        return sum(map(_ball, expression.args))
    if expression.is_Mul:
        return prod(map(_ball, expression.args))
    return _ball(expression.base) ** _ball(expression.exp) if expression.is_Pow else arb.nan()
