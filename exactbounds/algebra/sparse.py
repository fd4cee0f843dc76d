"""What the monomial and Chebyshev bases share: a sparse sum of products of one-variable polynomials."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import prod
from operator import itemgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

from flint import fmpq

from exactbounds.algebra.names import name_latex, name_text, natural_key, quoted_latex, quoted_text, spelled
from exactbounds.algebra.rationals import exact_text, fraction, number_latex, rational, short_latex
from exactbounds.algebra.typed_squares import Squares, WithSquares, squares_in, with_squares
from exactbounds.algebra.typesetting import TERMS_DISPLAYED, displayed_formula
from exactbounds.errors import InputError
from exactbounds.limits import check_time, require_memory, require_within, whole_number

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

Index = tuple[tuple[int, int], ...]
"""The nonzero entries of an exponent vector, as (position of the variable, degree), by position."""
Terms = Mapping[Index, fmpq]


def sparse_index(exponents: Iterable[int]) -> Index:
    return tuple((position, int(degree)) for position, degree in enumerate(exponents) if degree)


def dense_index(index: Index, variable_count: int) -> tuple[int, ...]:
    exponents = [0] * variable_count
    for position, degree in index:
        exponents[position] = degree
    return tuple(exponents)


def total_degree(index: Index) -> int:
    return sum(map(itemgetter(1), index))


def positions_in(*polynomials: Terms) -> list[int]:
    """Of the variables that occur, in order."""
    return sorted({position for terms in polynomials for index in terms for position, _ in index})


def renumbered(terms: Terms, places: Mapping[int, int] | Sequence[int]) -> dict[Index, fmpq]:
    """With a new position for each variable."""
    return {tuple(sorted([(places[p], k) for p, k in index])): c for index, c in terms.items()}


def change_basis(terms: Terms, expansion: Callable[[int, int], Sequence[fmpq]]) -> dict[Index, fmpq]:
    """Rewrite every factor: expansion(position, k) lists the new coefficients of the old degree-k factor.

    Variables are rewritten from the last to the first, so that like terms merge as early as they can.
    """
    table_bits = 0

    @cache
    def nonzero(factor: tuple[int, int]) -> list[tuple[int, fmpq]]:
        nonlocal table_bits
        weights = [(k, c) for k, c in enumerate(expansion(*factor)) if c]
        table_bits += sum(c.height_bits() for _, c in weights)
        require_memory(table_bits // 4, "the change of basis")
        return weights

    waiting: dict[int, dict[tuple[Index, Index], fmpq]] = defaultdict(lambda: defaultdict(fmpq))

    def queue(old: Index) -> dict[tuple[Index, Index], fmpq]:
        return waiting[old[-1][0] if old else -1]

    for index, coefficient in terms.items():
        require_within("terms", prod(len(nonzero(factor)) for factor in index), "the terms after expansion")
        queue(index)[index, ()] = coefficient
    held, checked, steps = len(terms), 0, 0
    for position in reversed(positions_in(terms)):
        batch = waiting.pop(position, {})
        steps += sum(len(nonzero(old[-1])) for old, _ in batch)
        require_within("terms", steps // 100, "a hundredth of the steps in the change of basis")
        held -= len(batch)
        for (old, new), coefficient in batch.items():
            check_time()
            rest = old[:-1]
            target, weights = queue(rest), nonzero(old[-1])
            held -= len(target)
            for degree, weight in weights:
                target[rest, ((position, degree), *new) if degree else new] += coefficient * weight
            held += len(target)
            if held > checked:
                checked = held
                require_within("terms", held, "the terms after expansion")
                bits = coefficient.height_bits() + (weights[0][1].height_bits() if weights else 0)
                require_memory((table_bits + held * bits) // 4, "the change of basis")
    return {new: coefficient for (_, new), coefficient in waiting[-1].items() if coefficient}


class SparsePolynomial:
    """An immutable polynomial with rational coefficients, in a basis that a subclass fixes."""

    # A subclass gives these: the basis polynomial of one degree in one variable, and the product of two sums.
    _factor_value: Callable[[int, fmpq], fmpq]
    _factor_floats: Callable[[int, Any], Any]
    _factor_text: Callable[[str, int], str]
    _factor_latex: Callable[[str, int], str]
    _product: Callable[[Terms, Terms], Terms]

    def __init__(self, variables: Sequence[str], coefficients: Mapping[tuple[int, ...], Any]) -> None:
        """`coefficients` maps exponent vectors, with one entry for each variable, to numbers."""
        self._variables = tuple(variables)
        if isinstance(variables, str) or not all(isinstance(name, str) for name in self._variables):
            raise InputError("the variables must be a list of names")
        if len(set(self._variables)) < len(self._variables):
            raise InputError("a variable is named twice")
        self._terms: dict[Index, fmpq] = {}
        for exponents, value in coefficients.items():
            if not isinstance(exponents, tuple) or len(exponents) != len(self._variables):
                raise InputError("each exponent vector must be a tuple with one entry for each variable")
            if coefficient := rational(value):
                self._terms[sparse_index(whole_number(k, "an exponent") for k in exponents)] = coefficient

    @classmethod
    def from_terms(cls, variables: Sequence[str], terms: Terms) -> Self:
        """The inverse of `.terms`. The terms are taken as they are, unchecked."""
        # A tuple is not checked either, so that a short polynomial in many variables costs little.
        polynomial = cls.__new__(cls) if isinstance(variables, tuple) else cls(variables, {})
        polynomial._variables = tuple(variables)
        polynomial._terms = {index: coefficient for index, coefficient in terms.items() if coefficient}
        if isinstance(terms, WithSquares):
            polynomial._terms = WithSquares(polynomial._terms, terms.squares)
        return polynomial

    @property
    def variables(self) -> tuple[str, ...]:
        return self._variables

    @property
    def terms(self) -> Terms:
        """The nonzero coefficients as FLINT rationals, keyed by ((position of a variable, degree), ...)."""
        return MappingProxyType(self._terms)

    @property
    def degree(self) -> int:
        """The total degree, and 0 for the zero polynomial."""
        return max(map(total_degree, self._terms), default=0)

    def coefficients(self) -> dict[tuple[int, ...], Fraction]:
        """The nonzero coefficients, keyed by exponent vector."""
        return {dense_index(index, len(self._variables)): fraction(c) for index, c in self._terms.items()}

    def __call__(self, /, *point: Any, **named: Any) -> Fraction:
        """The exact value at a point, given in the order of the variables or by name."""
        values = dict(zip(self._variables, point, strict=False))
        if len(point) + len(named) != len(self._variables) or {*values, *named} != set(self._variables):
            raise InputError(f"give one value for each variable: {', '.join(self._variables) or 'none'}")
        values |= named
        return fraction(self._at([rational(values[name]) for name in self._variables]))

    def _at(self, point: Sequence[fmpq]) -> fmpq:
        """The same, at a cost that does not grow with the number of variables."""
        factor = cache(lambda position, degree: self._factor_value(degree, point[position]))
        products = (c * prod(factor(*pair) for pair in index) for index, c in self._terms.items())
        return sum(products, fmpq())

    def evaluate(self, *point: "ArrayLike") -> "NDArray[np.float64]":
        """Floating-point values on NumPy arrays, one for each variable, which broadcast.

        Unlike the value of a call, these are rounded and prove nothing.

        >>> exactbounds.chebyshev("T_2(x)").evaluate([0, 0.5, 1])
        array([-1. , -0.5,  1. ])
        """
        import numpy as np

        from exactbounds.algebra.floats import float_arrays

        if len(point) != len(self._variables):
            raise InputError(f"give one array for each variable: {', '.join(self._variables) or 'none'}")
        arrays = float_arrays(point)
        factor = cache(lambda position, degree: self._factor_floats(degree, arrays[position]))
        total = np.zeros(np.broadcast_shapes(*(array.shape for array in arrays)))
        for index, c in self._terms.items():
            if abs(c) >= 2**1023:
                raise InputError("a coefficient is too large for floating point: call the polynomial instead")
            total += float(fraction(c)) * prod(factor(*pair) for pair in index)
        return total[()]

    def __add__(self, other: Any) -> Self:
        variables, left, right = self._aligned(other)
        total = {i: left.get(i, 0) + right.get(i, 0) for i in {**left, **right}}
        return self.from_terms(variables, with_squares(total, [*squares_in(left), *squares_in(right)]))

    def __mul__(self, other: Any) -> Self:
        variables, left, right = self._aligned(other)
        return self.from_terms(variables, self._product(left, right))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Self:
        negated = {index: -c for index, c in self._terms.items()}
        return self.from_terms(self._variables, with_squares(negated, squares_in(self._terms, -1)))

    def __sub__(self, other: Any) -> Self:
        return -(-self + other)

    def __rsub__(self, other: Any) -> Self:
        return -self + other

    def __truediv__(self, number: Any) -> Self:
        if not (divisor := rational(number)):
            raise InputError("division by zero")
        return self * (1 / divisor)

    def __pow__(self, exponent: int) -> Self:
        exponent = whole_number(exponent, "the exponent")
        require_within("degree", max(self.degree, 1) * exponent, "the degree")
        if exponent == 0:
            return self.from_terms(self._variables, {(): fmpq(1)})
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __eq__(self, other: object) -> bool:
        """Equality as functions: neither the order of the variables nor unused ones matter."""
        if isinstance(other, int | Fraction | fmpq):
            return not (self - other)._terms
        if not isinstance(other, type(self)):
            return False
        if self._variables == other._variables:
            return self._terms == other._terms
        return self._by_name() == other._by_name()

    def __hash__(self) -> int:
        if not any(self._terms):
            return hash(fraction(self._terms.get((), 0)))
        # FLINT's rationals are slow to hash, and a sum does not depend on the order of the terms.
        names, terms = self._variables, self._terms.items()
        return hash(sum(hash((frozenset((names[p], k) for p, k in i), int(c.p), int(c.q))) for i, c in terms))

    def __str__(self) -> str:
        """Exact text that the parser reads back."""
        names = spelled(self._variables, name_text, quoted_text)
        return self._written(self._ordered(), exact_text, names, self._factor_text, "*")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def latex(self, max_terms: int | None = None) -> str:
        """Exact LaTeX. With `max_terms` it is for display, and a long sum or coefficient is cut short."""
        number = number_latex if max_terms is None else short_latex
        indices, names = self._ordered(), spelled(self._variables, name_latex, quoted_latex)
        if max_terms is None or len(indices) <= max_terms:
            return self._written(indices, number, names, self._factor_latex, r"\,")
        first, last = (
            self._written(part, number, names, self._factor_latex, r"\,")
            for part in (indices[: max(max_terms - 1, 1)], indices[-1:])
        )
        last = f"- {last[1:]}" if last.startswith("-") else f"+ {last}"
        return rf"{first} + \cdots {last} \quad ({len(indices)} \text{{ terms}})"

    def _repr_latex_(self) -> str:
        return displayed_formula(self.latex(TERMS_DISPLAYED))

    def _by_name(self) -> frozenset[Any]:
        return frozenset(
            (frozenset((self._variables[position], degree) for position, degree in index), coefficient)
            for index, coefficient in self._terms.items()
        )

    def _aligned(self, other: Any) -> tuple[Sequence[str], Terms, Terms]:
        """Both operands' terms over one list of variables."""
        if not isinstance(other, type(self)):
            return self._variables, self._terms, {(): number} if (number := rational(other)) else {}
        if other._variables is self._variables or other._variables == self._variables:
            return self._variables, self._terms, other._terms
        variables = sorted({*self._variables, *other._variables}, key=natural_key)
        return variables, reindexed(self, variables), reindexed(other, variables)

    def _ordered(self) -> list[Index]:
        return sorted(self._terms, key=lambda index: (-total_degree(index), [(p, -k) for p, k in index]))

    def _written(
        self,
        indices: list[Index],
        number: Callable[[fmpq], str],
        names: Sequence[str],
        factor: Callable[[str, int], str],
        times: str,
    ) -> str:
        pieces = []
        for index in indices:
            coefficient = self._terms[index]
            factors = [factor(names[position], degree) for position, degree in index]
            if abs(coefficient) != 1 or not factors:
                factors.insert(0, number(abs(coefficient)))
            pieces.append(("- " if coefficient < 0 else "+ ") + times.join(factors))
        text = " ".join(pieces)
        return "-" + text[2:] if text.startswith("-") else text[2:] or "0"


@lru_cache(maxsize=8)
def places_of(variables: tuple[str, ...]) -> Mapping[str, int]:
    return {name: position for position, name in enumerate(variables)}


def reindexed(polynomial: SparsePolynomial, variables: Sequence[str]) -> Terms:
    """The terms over another list of variables, which must hold every one that occurs."""
    place = places_of(tuple(variables))
    names, roots = polynomial.variables, (root for _, root in typed_squares(polynomial))
    new = {p: place[names[p]] for p in positions_in(polynomial.terms, *roots) if names[p] in place}
    kept = (square for square in typed_squares(polynomial) if new.keys() >= set(positions_in(square[1])))
    squares = [(weight, renumbered(root, new)) for weight, root in kept]
    return with_squares(renumbered(polynomial.terms, new), squares)


def typed_squares(polynomial: SparsePolynomial) -> Squares:
    return squares_in(polynomial._terms)
