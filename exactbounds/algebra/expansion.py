"""Multiplying out a polynomial that came from outside, within the limits."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain

from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, Interval, chebyshev_in_powers, from_monomials
from exactbounds.algebra.monomials import Monomials, height_bits, power, product, require_room_for_power
from exactbounds.algebra.sparse import Index, Terms, total_degree
from exactbounds.algebra.typed_squares import WithSquares, squares_in, with_squares
from exactbounds.limits import current_limits, require_memory, require_within

ONE = fmpq(1)
MINUS_ONE: Terms = {(): -ONE}
_PASSES = 10
"""Intermediate results may hold this many times the limit on terms, all told."""


def constant(number: fmpq) -> Terms:
    return {(): number} if number else {}


def variable(position: int) -> Terms:
    return {((position, 1),): ONE}


def constant_value(terms: Terms) -> fmpq | None:
    """None for a polynomial that is not constant."""
    if not terms:
        return fmpq()
    return terms.get(()) if len(terms) == 1 else None


def degree_of(terms: Terms) -> int:
    return max(map(total_degree, terms), default=0)


def require_digits(bits: int) -> None:
    require_within("number_digits", int((bits - 1) * math.log10(2)) + 1, "the digits of a number")


def in_chebyshev_basis(polynomial: Monomials, box: Sequence[Interval] | None = None) -> ChebyshevPolynomial:
    """`from_monomials`, but refused before any arithmetic if the degrees show that a step is too large.

    It rewrites the last variable first, and merges no terms that differ in the earlier ones.
    """
    ranges = box or [(-ONE, ONE)] * len(polynomial.variables)
    made: dict[int, dict[Index, int]] = defaultdict(dict)
    for index in polynomial.terms:
        for place in reversed(range(len(index))):
            position, degree = index[place]
            lo, hi = ranges[position]
            if lo == hi == 0:
                break
            if degree > 1 and lo < hi:
                earlier, count = index[:place], (degree // 2 if lo == -hi else degree) + 1
                made[position][earlier] = max(made[position].get(earlier, 0), count)
    most = max((sum(counts.values()) for counts in made.values()), default=0)
    require_within("terms", most, "the terms after expansion, at the least,")
    return from_monomials(polynomial, box)


class Expansion:
    """The arithmetic for one polynomial. It keeps count, so that many small steps cannot add up to a hang."""

    def __init__(self) -> None:
        self._terms_made = 0
        self._bits_made = 0
        self._limits = current_limits()
        self._short_bits = min(64, 3 * self._limits["number_digits"])

    def add(self, summands: Iterable[Terms]) -> Terms:
        summands = iter(summands)
        first, second = next(summands, {}), next(summands, None)
        if second is None:
            return first
        total: dict[Index, fmpq] = {}
        squares: list[tuple[fmpq, Terms]] = []
        for summand in chain((first, second), summands):
            squares += squares_in(summand)
            for index, coefficient in summand.items():
                total[index] = merged = total[index] + coefficient if index in total else coefficient
                self.count_number(merged)
            self._count_terms(len(summand), len(total))
        return with_squares({index: c for index, c in total.items() if c}, squares)

    def multiply(self, factors: Iterable[Terms]) -> Terms:
        # Single terms, which are most factors, are gathered first and cost nothing in the size of the rest.
        coefficient, degree = ONE, 0
        degrees: dict[int, int] = {}
        expanded: Terms | None = None
        for factor in factors:
            if len(factor) != 1:
                expanded = factor if expanded is None else self._product(expanded, factor)
                continue
            ((index, number),) = factor.items()
            if number is not ONE:
                coefficient *= number
                self.count_number(coefficient)
            for position, k in index:
                degrees[position] = degrees.get(position, 0) + k
                degree += k
        require_within("degree", degree, "the degree")
        term = {tuple(sorted(degrees.items())): coefficient}
        if expanded is None:
            return term
        if degree:
            return self._product(term, expanded)
        if coefficient == 1:
            return expanded
        require_memory(len(expanded) * coefficient.height_bits() // 8, "the expanded polynomial")
        scaled = {index: coefficient * c for index, c in expanded.items()}
        return self._counted(with_squares(scaled, squares_in(expanded, coefficient)))

    def power(self, base: Terms, exponent: int) -> Terms:
        """The exponent may be negative only if the base is a nonzero constant."""
        if exponent == 0 or not base:
            return base if exponent else constant(ONE)
        if len(base) > 1:
            require_within("degree", degree_of(base) * exponent, "the degree")
            require_digits(exponent * (height_bits(base) - 1))
            result = self._counted(power(base, exponent))
            return result if exponent % 2 else WithSquares(result, [(ONE, power(base, exponent // 2))])
        ((index, number),) = base.items()
        require_within("degree", total_degree(index) * exponent, "the degree")
        if number is not ONE:
            number = self._number_power(number, exponent)
        return {tuple((position, k * exponent) for position, k in index): number}

    def reciprocal(self, number: Terms) -> Terms:
        """Of a constant that is not 0."""
        return constant(1 / number[()])

    def substituted(self, terms: Terms, values: Mapping[int, Terms]) -> Terms:
        """With these polynomials for the variables at these positions."""
        return self.add(
            self.multiply([constant(c), *(self.power(values.get(p, variable(p)), k) for p, k in index)])
            for index, c in terms.items()
        )

    def chebyshev(self, degree: int, argument: Terms) -> Terms:
        """T_degree(argument)."""
        require_within("degree", degree * max(degree_of(argument), 1), "the degree")
        if degree == 0:
            return constant(ONE)
        if len(argument) == 1 and (index := next(iter(argument))) and argument[index] == 1:
            powers = enumerate(chebyshev_in_powers(degree))
            return self._counted({tuple((p, j * k) for p, j in index if k): c for k, c in powers if c})
        if argument:
            require_room_for_power(argument, degree)

        @cache
        def t(k: int) -> Terms:
            """By T_{a+b} = 2 T_a T_b - T_{a-b}, with a and b the halves of k."""
            if k < 2:
                return argument if k else constant(ONE)
            doubled = self.multiply([constant(fmpq(2)), t(k - k // 2), t(k // 2)])
            return self.add([doubled, self.multiply([MINUS_ONE, t(k % 2)])])

        return t(degree)

    def _number_power(self, number: fmpq, exponent: int) -> fmpq:
        if abs(number) == 1:
            return number if exponent % 2 else ONE
        millionths = int(math.log10(int(max(abs(number.p), number.q))) * 10**6)
        require_within("number_digits", abs(exponent) * millionths // 10**6 + 1, "the digits of a number")
        result = number**exponent
        self.count_number(result)
        return result

    def _product(self, left: Terms, right: Terms) -> Terms:
        require_within("degree", degree_of(left) + degree_of(right), "the degree")
        require_digits(height_bits(left) + height_bits(right) - 1)
        return self._counted(product(left, right))

    def _counted(self, terms: Terms) -> Terms:
        for coefficient in terms.values():
            self.count_number(coefficient)
        self._count_terms(len(terms), len(terms))
        return terms

    def count_number(self, number: fmpq) -> None:
        if (bits := number.height_bits()) > self._short_bits:
            require_digits(bits)
            self._bits_made += bits
            require_memory(self._bits_made // 8, "the numbers met while expanding")

    def _count_terms(self, made: int, held: int) -> None:
        self._terms_made += made
        if self._terms_made > self._limits["terms"]:
            require_within("terms", held, "the terms after expansion")
            require_within("terms", self._terms_made // _PASSES, "a tenth of the terms met while expanding")
