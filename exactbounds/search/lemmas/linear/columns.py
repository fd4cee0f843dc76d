"""Facts taken apart into columns: each is an unknown, or a sum, a product or a function of earlier ones.

Every comparison is then a bound on one column (Smith and Pantelides, 1999).
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown, Variable
from exactbounds.limits import check_time
from exactbounds.search.lemmas.linear.curves import Profile, profile_of
from exactbounds.search.lemmas.terms import constant_term, content

Factors = tuple[tuple[Unknown, int], ...]
ARGUMENT = Polynomial.of(Variable("t"))
_LARGEST_BLOCK = 40
_LARGEST_WHOLE_COEFFICIENT = 10**6


@dataclass(eq=False)
class Column:
    polynomial: Polynomial
    operands: tuple[int, ...] = ()
    is_whole: bool = False


@dataclass(eq=False)
class Combination(Column):
    coefficients: tuple[fmpq, ...] = ()
    shift: fmpq = field(default_factory=fmpq)

    @cached_property
    def floats(self) -> list[tuple[int, float]]:
        return list(zip(self.operands, map(float, self.coefficients), strict=True))


class Bilinear(Column):
    """A product of two columns, which may be the same."""


@dataclass(eq=False, kw_only=True)
class Graph(Column):
    profile: Profile
    formula: Polynomial
    """In `ARGUMENT`."""


class Affine(NamedTuple):
    """scale * column + shift."""

    column: int
    scale: fmpq
    shift: fmpq


class Columns(list[Column]):
    def __init__(self, integers: Collection[Unknown]) -> None:
        super().__init__()
        self.integers = integers
        self.places: dict[Polynomial, int] = {}

    def affine(self, p: Polynomial, curvature: int = 0) -> Affine:
        """Of a polynomial that is no number. Quadratic parts with that sign are written as squares."""
        terms, shift = self._linear_form(p, curvature)
        first = terms[min(terms)]
        if len(terms) == 1:
            return Affine(min(terms), first, shift)
        scale = content(p - shift)
        largest = max(map(abs, terms.values()))
        is_whole = largest < _LARGEST_WHOLE_COEFFICIENT * scale and self._is_whole((p - shift) / scale)
        scale = (scale if is_whole else fmpq(1)) * (1 if first > 0 else -1)
        return Affine(self._combination((p - shift) / scale, terms, scale), scale, shift)

    def column(self, p: Polynomial, curvature: int = 0) -> int:
        if p in self.places:
            return self.places[p]
        j, scale, shift = self.affine(p, curvature)
        return self._combination(p, {j: scale}, fmpq(1), shift)

    def _add(self, column: Column) -> int:
        check_time()
        if column.polynomial not in self.places:
            column.is_whole = self._is_whole(column.polynomial)
            self.places[column.polynomial] = len(self)
            self.append(column)
        return self.places[column.polynomial]

    def _is_whole(self, p: Polynomial) -> bool:
        return all(u in self.integers for u in p.unknowns) and all(c.q == 1 for c in p.expanded.coeffs())

    def _combination(
        self, p: Polynomial, terms: Mapping[int, fmpq], scale: fmpq, shift: fmpq | int = 0
    ) -> int:
        coefficients = tuple(c / scale for c in terms.values())
        return self._add(Combination(p, tuple(terms), coefficients=coefficients, shift=fmpq(shift)))

    def _linear_form(self, p: Polynomial, curvature: int) -> tuple[dict[int, fmpq], fmpq]:
        """The terms that share their named values are one product."""
        terms: dict[int, fmpq] = defaultdict(fmpq)
        if curvature:
            typed = [(w, root) for w, root in p.squares if w * curvature > 0 and root.degree > 1]
            squares, p = _completed_squares(sum((root**2 * -w for w, root in typed), p), curvature)
            for weight, root in typed + squares:
                terms[self.product(j := self.column(root), j)] += weight
        groups: dict[Factors, list[tuple[fmpq, Factors]]] = defaultdict(list)
        for c, factors in p.terms():
            named = tuple(each for each in factors if isinstance(each[0], NamedValue))
            groups[named] += [(c, tuple(factors[: len(factors) - len(named)]))] if factors else []
        for named, group in groups.items():
            if named and len(group) > 1:
                cofactor = sum((_monomial(factors) * c for c, factors in group), Polynomial.of(0))
                scale = max(group, key=lambda term: abs(term[0]))[0]
                terms[self.product(self.column(cofactor / scale), self._monomial(named))] += scale
            else:
                for c, plain in group:
                    terms[self._monomial((*plain, *named))] += c
        return {j: c for j, c in terms.items() if c}, constant_term(p)

    def _monomial(self, factors: Factors) -> int:
        last = self._power(*factors[-1])
        return self.product(self._monomial(factors[:-1]), last) if factors[1:] else last

    def product(self, i: int, j: int) -> int:
        return self._add(Bilinear(self[i].polynomial * self[j].polynomial, (i, j)))

    def _power(self, u: Unknown, k: int) -> int:
        if (p := Polynomial.of(u) ** k) in self.places:
            return self.places[p]
        if isinstance(u, NamedValue) and u.variables and (profile := profile_of(u.function, k)):
            formula = applied(u.function, ARGUMENT) ** k
            return self._add(Graph(p, (self.column(u.arguments[0], 1),), profile=profile, formula=formula))
        if k == 1:
            return self._add(Column(p))
        return self.product(
            self._power(u, 1 if k % 2 else k // 2), self._power(u, k - 1 if k % 2 else k // 2)
        )


def _monomial(factors: Factors) -> Polynomial:
    product = Polynomial.of(1)
    for u, k in factors:
        product *= Polynomial.of(u) ** k
    return product


def _completed_squares(p: Polynomial, sign: int) -> tuple[list[tuple[fmpq, Polynomial]], Polynomial]:
    """Weights and roots, and the rest, by Lagrange's reduction of each block that is semidefinite."""
    blocks: list[set[Unknown]] = []
    for _, factors in p.terms():
        if sum(k for _, k in factors) > 1:
            block = {u for u, _ in factors}
            blocks = [*(b for b in blocks if not b & block), block.union(*(b for b in blocks if b & block))]
    squares: list[tuple[fmpq, Polynomial]] = []
    for block in blocks:
        found, rest = [], p
        left = [u for u in p.unknowns if u in block]
        is_quadratic = len(left) <= _LARGEST_BLOCK and all(p.partial(u).degree <= 1 for u in left)
        while is_quadratic and left:
            pivots = {u: sign * (rest.partial(u).partial(u).number or fmpq()) for u in left}
            if pivots[u := max(left, key=pivots.__getitem__)] <= 0:
                break
            left.remove(u)
            found.append((weight := sign * pivots[u] / 2, root := rest.partial(u) / (2 * weight)))
            rest -= root**2 * weight
        if is_quadratic and all(rest.partial(u).number is not None for u in left):
            squares, p = squares + found, rest
    return squares, p
