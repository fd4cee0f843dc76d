"""Which sums a certificate may use: the products of hypotheses, and a basis for each one's squares."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

from flint import fmpq, nmod_mat

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, to_monomials
from exactbounds.algebra.monomials import Monomials, product
from exactbounds.algebra.sparse import Index, total_degree
from exactbounds.domains.domain import Constraint
from exactbounds.limits import require_within
from exactbounds.sdp.integers import over_one_denominator

CHEBYSHEV_DEGREE = 10  # From here on, the monomials are too badly conditioned on a box.
_PRIME = 2**61 - 1


class SquaresPart(NamedTuple):
    """The product of the hypotheses with these numbers, times squares of combinations of the basis."""

    factors: tuple[int, ...]
    basis: Sequence[Monomials]


class IdealPart(NamedTuple):
    """The equality with this number, times any combination of the basis."""

    equality: int
    basis: Sequence[Monomials]


class Cone(NamedTuple):
    """All its polynomials are in one list of variables.

    With `chebyshev`, identities are compared coefficient by coefficient in the Chebyshev basis, which is
    far better conditioned on [-1, 1]^n than the monomials are.
    """

    hypotheses: Sequence[Constraint]
    squares: Sequence[SquaresPart]
    ideal: Sequence[IdealPart] = ()
    chebyshev: bool = False

    def bases(self) -> list[Sequence[Monomials]]:
        """Each basis once, however many parts share it."""
        every = [part.basis for part in self.squares] + [part.basis for part in self.ideal]
        return list({id(basis): basis for basis in every}.values())


def truncated_cone(
    variables: Sequence[str],
    hypotheses: Sequence[Constraint],
    degree: int,
    most_factors: int = 1,
    chebyshev: bool = False,
    counted_as: Sequence[int] | None = None,
) -> Cone:
    """Every summand of at most this degree, with products of at most so many distinct inequalities.

    One factor gives Putinar's quadratic module, and any number Schmüdgen's preordering. A basis leaves out
    what the equalities make redundant, which does not change the cone. `counted_as` gives the degrees of
    the hypotheses, if they were higher before some variables were fixed.
    """
    n = len(variables)
    require_within("degree", degree, "the degree of the relaxation")
    counted_as = counted_as or [h.polynomial.degree for h in hypotheses]
    degrees = {k: counted_as[k] for k, h in enumerate(hypotheses) if h.polynomial.terms}
    equalities = [k for k in degrees if hypotheses[k].relation == "=" and degrees[k] <= degree]
    inequalities = sorted((k for k in degrees if hypotheses[k].relation != "="), key=degrees.__getitem__)
    size = sum(comb(n + degree - degrees[k], n) for k in equalities)
    halves = {}
    for factors in _subsets(inequalities, degrees, degree, most_factors):
        half = halves[tuple(sorted(factors))] = (degree - sum(degrees[k] for k in factors)) // 2
        rows = comb(n + half, n)
        size += max(rows, rows**2 >> n + 1)  # Changes of sign split a block into at most 2^n.
        require_within("unknowns", size, "a lower estimate of the unknowns of the semidefinite program")

    @cache
    def reduced(half: int) -> list[Monomials]:
        redundant = _leading_monomials([(hypotheses[k].polynomial, half - degrees[k]) for k in equalities])
        return basis_of(variables, (i for i in monomial_indices(n, half) if i not in redundant), chebyshev)

    squares = [SquaresPart(factors, reduced(half)) for factors, half in halves.items()]
    ideal = [
        IdealPart(k, basis_of(variables, monomial_indices(n, degree - degrees[k]), chebyshev))
        for k in equalities
    ]
    return Cone(hypotheses, squares, ideal, chebyshev)


def basis_of(variables: Sequence[str], indices: Iterable[Index], chebyshev: bool) -> list[Monomials]:
    """The monomials with these exponents, or the products of Chebyshev polynomials of these degrees."""
    if chebyshev:
        return [to_monomials(ChebyshevPolynomial.from_terms(variables, {i: fmpq(1)})) for i in indices]
    return [Monomials.from_terms(variables, {i: fmpq(1)}) for i in indices]


def monomial_indices(count: int, degree: int) -> list[Index]:
    """The monomials in so many variables up to this degree, lowest degree first."""
    choices = (combinations_with_replacement(range(count), total) for total in range(degree + 1))
    return [tuple(Counter(positions).items()) for choice in choices for positions in choice]


def _subsets(numbers: list[int], degrees: dict[int, int], room: int, most: int) -> Iterator[tuple[int, ...]]:
    """Those whose degrees add up to at most `room`. The numbers come in the order of their degrees."""
    yield ()
    for place, first in enumerate(numbers if most else []):
        if degrees[first] > room:
            return
        for rest in _subsets(numbers[place + 1 :], degrees, room - degrees[first], most - 1):
            yield (first, *rest)


def _leading_monomials(equalities: list[tuple[Monomials, int]]) -> set[Index]:
    """Those of an echelon form of the equalities' multiples, each by monomials up to a degree.

    Columns that are independent modulo a prime are independent, so none is left out wrongly.
    """
    multiples = [
        product(h.terms, {index: fmpq(1)})
        for h, degree in equalities
        for index in monomial_indices(len(h.variables), degree)
    ]
    if not multiples:
        return set()
    order = sorted({index for row in multiples for index in row}, key=lambda i: (-total_degree(i), i))
    require_within("equations", max(len(order), len(multiples)), "the equations of the semidefinite program")
    column = {index: place for place, index in enumerate(order)}
    matrix = nmod_mat(len(multiples), len(order), _PRIME)
    for row, terms in enumerate(multiples):
        for index, value in zip(terms, over_one_denominator(terms.values())[0], strict=True):
            matrix[row, column[index]] = value % _PRIME
    echelon, rank = matrix.rref()
    leading: list[Index] = []
    for place, index in enumerate(order):
        if len(leading) < rank and echelon[len(leading), place] != 0:
            leading.append(index)
    return set(leading)


class SignSymmetry:
    """The changes that fix some polynomials, and others up to their sign.

    A polynomial is given by the parities of its terms. A parity has a bit for each variable, which is set if
    its exponent is odd. The parities that must count as even span a space over the field of two elements.
    """

    def __init__(self, fixed: Iterable[Sequence[int]], up_to_sign: Iterable[Sequence[int]]) -> None:
        self.span: list[int] = []
        even = {parity for terms in fixed for parity in terms}
        for parity in even | {parity ^ terms[0] for terms in up_to_sign for parity in terms}:
            if rest := self.kind(parity):
                self.span.append(rest)

    def kind(self, parity: int) -> int:
        """The same for two monomials exactly if every change acts alike on them."""
        for vector in self.span:
            parity = min(parity, parity ^ vector)
        return parity
