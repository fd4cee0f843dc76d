"""Polynomials in the monomial basis: the form in which users write them."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from exactbounds.algebra.sparse import SparsePolynomial, Terms, dense_index, sparse_index


class Monomials(SparsePolynomial):
    """The sum of c_alpha x^alpha."""

    def to_flint(self) -> fmpq_mpoly:
        # FLINT takes ASCII names only.
        names = tuple(name.encode("ascii", "backslashreplace").decode() for name in self.variables)
        return _to_flint(self.terms, names)

    def to_sympy(self) -> Any:
        import sympy

        symbols = [sympy.Symbol(name) for name in self.variables]
        return sympy.Add(
            *(
                sympy.Mul(sympy.Rational(int(c.p), int(c.q)), *(symbols[p] ** k for p, k in index))
                for index, c in self.terms.items()
            )
        )

    @staticmethod
    def _factor_value(degree: int, x: fmpq) -> fmpq:
        return x**degree

    @staticmethod
    def _factor_text(name: str, degree: int) -> str:
        return name if degree == 1 else f"{name}^{degree}"

    @staticmethod
    def _factor_latex(name: str, degree: int) -> str:
        return name if degree == 1 else f"{name}^{{{degree}}}"

    @staticmethod
    def _product(left: Terms, right: Terms) -> Terms:
        count = 1 + max((index[-1][0] for index in (*left, *right) if index), default=0)
        names = tuple(f"x{position}" for position in range(count))
        return flint_terms(_to_flint(left, names) * _to_flint(right, names))


def flint_terms(polynomial: fmpq_mpoly) -> Terms:
    return {sparse_index(exponents): fmpq(c) for exponents, c in polynomial.terms()}


def _to_flint(terms: Terms, names: Sequence[str]) -> fmpq_mpoly:
    ring = fmpq_mpoly_ctx.get(names)
    return ring.from_dict({dense_index(index, len(names)): c for index, c in terms.items()})
