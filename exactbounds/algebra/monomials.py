"""Polynomials in the monomial basis: the form in which users write them."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, reduce
from math import comb, prod
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from exactbounds.algebra.rationals import sympy_rational
from exactbounds.algebra.sparse import (
    Index,
    SparsePolynomial,
    Terms,
    dense_index,
    positions_in,
    renumbered,
    sparse_index,
    total_degree,
)
from exactbounds.limits import check_time, require_memory, require_within

_BYTES_A_TERM = 400
_FEW_PAIRS = 64
_MANY_VARIABLES = 48
_TERMS_BETWEEN_LOOKS = 64  # At the clock.


class Monomials(SparsePolynomial):
    """The sum of c_alpha x^alpha."""

    def to_flint(self) -> fmpq_mpoly:
        # FLINT takes ASCII names only.
        names = tuple(name.encode("ascii", "backslashreplace").decode() for name in self.variables)
        dense = {dense_index(index, len(names)): c for index, c in self.terms.items()}
        return fmpq_mpoly_ctx.get(names).from_dict(dense)

    def to_sympy(self) -> Any:
        import sympy

        symbols = [sympy.Symbol(name) for name in self.variables]
        return sympy.Add(
            *(
                sympy.Mul(sympy_rational(c), *(symbols[p] ** k for p, k in index))
                for index, c in self.terms.items()
            )
        )

    @staticmethod
    def _factor_value(degree: int, x: fmpq) -> fmpq:
        return x**degree

    _factor_floats = _factor_value

    @staticmethod
    def _factor_text(name: str, degree: int) -> str:
        return name if degree == 1 else f"{name}^{degree}"

    @staticmethod
    def _factor_latex(name: str, degree: int) -> str:
        return name if degree == 1 else f"{name}^{{{degree}}}"

    @staticmethod
    def _product(left: Terms, right: Terms) -> Terms:
        return product(left, right)


def univariate(name: str, coefficients: Sequence[fmpq]) -> Monomials:
    """c_0 + c_1 x + c_2 x^2 + ..."""
    return Monomials.from_terms([name], {sparse_index([k]): fmpq(c) for k, c in enumerate(coefficients)})


def over_own_variables(names: Sequence[str], polynomials: Sequence[Terms]) -> list[Monomials]:
    """Over those of the names that occur in some of them."""
    used = positions_in(*polynomials)
    variables, places = tuple(names[p] for p in used), {p: k for k, p in enumerate(used)}
    return [Monomials.from_terms(variables, renumbered(terms, places)) for terms in polynomials]


def product(left: Terms, right: Terms) -> Terms:
    """The product, refused before the work if it could be past the limits on terms or memory."""
    if not (pairs := len(left) * len(right)):
        return {}
    if pairs > _FEW_PAIRS:
        count = min(pairs, _monomial_count([(left, 1), (right, 1)]))
        _require_room(count, height_bits(left) + height_bits(right))
        positions = positions_in(left, right)
        # FLINT multiplies far faster, but hands each term over as a dense exponent vector.
        if pairs > (len(left) + len(right) + count) * (1 + len(positions) // 16):
            _require_room(count, _common_bits(left) + _common_bits(right))
            return from_ring(in_ring(left, positions) * in_ring(right, positions), positions)
    total: dict[Index, fmpq] = {}
    for alpha, a in left.items():
        check_time()
        for beta, b in right.items():
            index = _index_sum(alpha, beta)
            total[index] = total[index] + a * b if index in total else a * b
    return {index: c for index, c in total.items() if c}


def power(base: Terms, exponent: int) -> Terms:
    """A positive power of a nonzero polynomial, refused before the work like a product."""
    if exponent <= 2:
        return base if exponent == 1 else product(base, base)
    require_room_for_power(base, exponent)
    positions = positions_in(base)
    if len(positions) > _MANY_VARIABLES:
        return reduce(product, [base] * exponent)
    return from_ring(in_ring(base, positions) ** exponent, positions)


def require_room_for_power(base: Terms, exponent: int) -> None:
    count = min(comb(len(base) + exponent - 1, exponent), _monomial_count([(base, exponent)]))
    _require_room(count, exponent * (_common_bits(base) + len(base).bit_length()))


def height_bits(terms: Terms) -> int:
    """The bits of the longest numerator or denominator."""
    return max((c.height_bits() for c in terms.values()), default=0)


def flint_terms(polynomial: fmpq_mpoly) -> Terms:
    return {sparse_index(exponents): fmpq(c) for exponents, c in polynomial.terms()}


def _index_sum(alpha: Index, beta: Index) -> Index:
    if not alpha or not beta or alpha[-1][0] < beta[0][0]:
        return alpha + beta
    degrees = dict(alpha)
    for position, degree in beta:
        degrees[position] = degrees.get(position, 0) + degree
    return tuple(sorted(degrees.items()))


def _monomial_count(powers: list[tuple[Terms, int]]) -> int:
    """At least the number of terms in the product of these powers, judging by degrees alone."""
    lowest = highest = 0
    by_variable: Counter[int] = Counter()
    for terms, exponent in powers:
        lowest += exponent * min(map(total_degree, terms))
        highest += exponent * max(map(total_degree, terms))
        for position, degree in dict(sorted({factor for index in terms for factor in index})).items():
            by_variable[position] += exponent * degree
    n = len(by_variable)
    by_total_degree = comb(n + highest, n) - (comb(n + lowest - 1, n) if lowest else 0)
    return min(by_total_degree, prod(degree + 1 for degree in by_variable.values()))


def _common_bits(terms: Terms) -> int:
    """At least the bits of a coefficient in FLINT, which keeps all of them over one denominator."""
    denominator = fmpz(1)
    for coefficient in terms.values():
        denominator = denominator.lcm(coefficient.q)
        require_memory(len(terms) * denominator.bit_length() // 8, "a common denominator")
    return height_bits(terms) + denominator.bit_length() - 1


def _require_room(count: int, bits: int) -> None:
    require_within("terms", count, "the terms after expansion")
    require_memory(count * (_BYTES_A_TERM + bits // 4), "the expanded polynomial")


def in_ring(terms: Terms, positions: Sequence[int]) -> fmpq_mpoly:
    """As a FLINT polynomial in only the variables at these positions."""
    place, dense = {position: k for k, position in enumerate(positions)}, {}
    for index, c in terms.items():
        exponents = [0] * max(len(place), 1)
        for position, degree in index:
            exponents[place[position]] = degree
        dense[tuple(exponents)] = c
    return _ring(max(len(place), 1)).from_dict(dense)


def from_ring(polynomial: fmpq_mpoly, positions: Sequence[int]) -> Terms:
    terms = {}
    for k in range(len(polynomial)):
        if k % _TERMS_BETWEEN_LOOKS == 0:
            check_time()
        degrees = zip(positions, polynomial.monomial(k), strict=False)
        terms[tuple([(p, int(degree)) for p, degree in degrees if degree])] = polynomial.coefficient(k)
    return terms


@cache
def _ring(variable_count: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", variable_count))
