"""Cones of sums of squares: the products of hypotheses that a proof may use, and the squares beside each.

A cone is chosen by `products` and a `Span` of monomials for each. A reduction is a function from cones to
smaller cones that hold the same target. `posing.py` turns any cone into a semidefinite program.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache, reduce
from itertools import accumulate, combinations_with_replacement
from math import comb
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import fmpq, nmod_mat

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, to_monomials
from exactbounds.algebra.cliques import Clique, Positions
from exactbounds.algebra.monomials import Monomials, product
from exactbounds.algebra.sparse import Index, Terms, total_degree
from exactbounds.domains.domain import Constraint
from exactbounds.limits import check_time, require_within
from exactbounds.sdp.program import Exact, over_one_denominator

CHEBYSHEV_DEGREE = 10  # From here on, the monomials are too badly conditioned on a box.
_PRIME = 2**61 - 1


class SquaresPart(NamedTuple):
    """The product of the hypotheses with these numbers, times squares of combinations of the basis."""

    factors: tuple[int, ...]
    product: Monomials
    basis: Sequence[Monomials]

    @classmethod
    def of(
        cls, hypotheses: Sequence[Constraint], factors: tuple[int, ...], basis: Sequence[Monomials]
    ) -> "SquaresPart":
        polynomials = [hypotheses[k].polynomial for k in factors] or [basis[0] ** 0]
        return cls(factors, reduce(mul, polynomials), basis)


class IdealPart(NamedTuple):
    """The equality with this number, times any combination of the basis."""

    equality: int
    polynomial: Monomials
    basis: Sequence[Monomials]


class Cone(NamedTuple):
    """All its polynomials are in one list of variables."""

    squares: Sequence[SquaresPart]
    ideal: Sequence[IdealPart] = ()
    chebyshev: bool = False
    """Whether identities are compared in the Chebyshev basis, which is better conditioned on [-1, 1]^n."""
    remainder: Callable[[Index], Terms] | None = None
    """If identities need only hold modulo an ideal, this gives the remainder of a monomial."""
    is_sparse: bool = False
    """Whether each of its parts lies within one of several cliques."""

    def elements(self) -> list[Monomials]:
        """Those of all the bases, each once."""
        bases = [part.basis for part in self.squares] + [part.basis for part in self.ideal]
        return list({id(element): element for basis in bases for element in basis}.values())


class Span(NamedTuple):
    """The monomials of these total degrees in the variables at these positions."""

    positions: tuple[int, ...]
    degrees: range
    caps: tuple[int, ...] | None = None
    """The greatest degree in each of the variables."""

    @classmethod
    def up_to(cls, variable_count: int, degree: int) -> "Span":
        return cls(tuple(range(variable_count)), range(degree + 1))

    def size(self) -> int:
        if self.caps is not None:
            return sum(_counts(tuple(sorted(self.caps)))[self.degrees.start : self.degrees.stop])
        n = len(self.positions)
        return sum(comb(n + degree - 1, degree) if n else degree == 0 for degree in self.degrees)

    def indices(self) -> Iterator[Index]:
        for degree in self.degrees:
            for chosen in self._choices(degree):
                check_time()
                yield tuple(Counter(chosen).items())

    def _choices(self, degree: int) -> Iterator[tuple[int, ...]]:
        if self.caps is None or degree <= min(self.caps, default=0):
            yield from combinations_with_replacement(self.positions, degree)
            return
        for k, (position, cap) in enumerate(zip(self.positions, self.caps, strict=True)):
            later = Span(self.positions[k + 1 :], self.degrees, self.caps[k + 1 :])
            least = max(degree - sum(self.caps[k + 1 :]), 1)
            for power in reversed(range(least, min(cap, degree) + 1)):
                yield from ((position,) * power + rest for rest in later._choices(degree - power))


@lru_cache(maxsize=1024)
def _counts(caps: tuple[int, ...]) -> list[int]:
    """How many monomials there are of each total degree."""
    counts = [1]
    for cap in caps:
        totals = list(accumulate(counts + [0] * cap))
        counts = [total - (totals[k - cap - 1] if k > cap else 0) for k, total in enumerate(totals)]
    return counts


def products(degrees: Mapping[int, int], room: int, most_factors: int) -> Iterator[tuple[int, ...]]:
    """The sets of hypotheses whose degrees add up to at most `room`, those with fewest factors first."""
    numbers = sorted(degrees, key=degrees.__getitem__)

    def of_size(size: int, start: int, room: int) -> Iterator[tuple[int, ...]]:
        for place in range(start, len(numbers) - size + 1):
            if size * (degree := degrees[first := numbers[place]]) > room:
                return
            yield from (
                (first, *rest) for rest in (of_size(size - 1, place + 1, room - degree) if size > 1 else [()])
            )

    yield ()
    for size in range(1, min(most_factors, len(numbers)) + 1):
        yield from (tuple(sorted(factors)) for factors in of_size(size, 0, room))


def basis_of(variables: Sequence[str], indices: Iterable[Index], chebyshev: bool = False) -> list[Monomials]:
    """The monomials with these exponents, or the products of Chebyshev polynomials of these degrees."""
    if chebyshev:
        return [to_monomials(ChebyshevPolynomial.from_terms(variables, {i: fmpq(1)})) for i in indices]
    return [Monomials.from_terms(variables, {i: fmpq(1)}) for i in indices]


def combination(basis: Sequence[Monomials], weights: Iterable[tuple[int, Exact]]) -> Monomials:
    """The weights are given with their places in the basis."""
    terms: dict[Index, fmpq] = {}
    for place, weight in weights:
        for index, c in basis[place].terms.items() if weight else ():
            terms[index] = terms[index] + c * weight if index in terms else c * weight
    return Monomials.from_terms(basis[0].variables if basis else (), terms)


def truncated_cone(
    variables: Sequence[str],
    hypotheses: Sequence[Constraint],
    degree: int,
    most_factors: int = 1,
    chebyshev: bool = False,
    counted_as: Sequence[int] | None = None,
    cliques: Sequence[Clique] | None = None,
) -> Cone:
    """Every summand of at most this degree, with products of at most so many distinct inequalities.

    One factor gives Putinar's quadratic module, and any number Schmüdgen's preordering. A basis leaves out
    what the equalities make redundant, which does not change the cone. `counted_as` gives the degrees of
    the hypotheses, if they were higher before some variables were fixed.

    With cliques, it is reduced to the sum of such cones, each in the variables and hypotheses of one clique.
    """
    require_within("degree", degree, "the degree of the relaxation")
    counted_as = counted_as or [h.polynomial.degree for h in hypotheses]
    cliques = cliques or [Clique(tuple(range(len(variables))), tuple(range(len(hypotheses))))]
    size, shapes = 0, []
    for positions, numbers in cliques:
        degrees = {k: counted_as[k] for k in numbers if hypotheses[k].polynomial.terms}
        inequalities = {k: d for k, d in degrees.items() if hypotheses[k].relation != "="}
        equalities = tuple(k for k in degrees if k not in inequalities and degrees[k] <= degree)
        n, halves = len(positions), {}
        size += sum(comb(n + degree - degrees[k], n) for k in equalities)
        for factors in products(inequalities, degree, most_factors):
            half = halves[factors] = (degree - sum(degrees[k] for k in factors)) // 2
            rows = comb(n + half, n)
            size += max(rows, rows**2 >> n + 1)  # Changes of sign split a block into at most 2^n.
            require_within("unknowns", size, "a lower estimate of the unknowns of the semidefinite program")
        shapes.append((positions, halves, equalities))

    @cache
    def element(index: Index) -> Monomials:
        return basis_of(variables, [index], chebyshev)[0]

    @cache
    def reduced(positions: Positions, equalities: tuple[int, ...], half: int) -> list[Monomials]:
        multiples = [
            product(hypotheses[k].polynomial.terms, {index: fmpq(1)})
            for k in equalities
            for index in Span(positions, range(half - counted_as[k] + 1)).indices()
        ]
        redundant = _leading_monomials(multiples)
        return [element(i) for i in Span(positions, range(half + 1)).indices() if i not in redundant]

    squares, multipliers = [], defaultdict[int, dict[Index, None]](dict)
    for positions, halves, equalities in shapes:
        bases = ((factors, reduced(positions, equalities, half)) for factors, half in halves.items())
        squares += [SquaresPart.of(hypotheses, factors, basis) for factors, basis in bases if basis]
        for k in equalities:
            multipliers[k] |= dict.fromkeys(Span(positions, range(degree - counted_as[k] + 1)).indices())
    ideal = [
        IdealPart(k, hypotheses[k].polynomial, list(map(element, own))) for k, own in multipliers.items()
    ]
    return Cone(squares, ideal, chebyshev, is_sparse=len(cliques) > 1)


def _leading_monomials(multiples: list[Terms]) -> set[Index]:
    """Those of an echelon form of some multiples of the equalities.

    Columns that are independent modulo a prime are independent, so none is left out wrongly.
    """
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


def split_by_signs(cone: Cone, fixed: Sequence[Monomials], up_to_sign: Sequence[Monomials] = ()) -> Cone:
    """The reduction by the changes of sign that keep the cone and the given polynomials.

    The average of a solution over these changes is a solution. So monomials that they tell apart never need
    to share a square, and the blocks split with nothing lost.
    """
    elements = cone.elements()
    symmetry = SignSymmetry(
        [*fixed, *(part.product for part in cone.squares)],
        [*up_to_sign, *(part.polynomial for part in cone.ideal), *(b for b in elements if len(b.terms) > 1)],
    )
    kinds = {id(element): symmetry.kind(element) for element in elements}
    squares = []
    for part in cone.squares:
        classes = defaultdict(list)
        for element in part.basis:
            classes[kinds[id(element)]].append(element)
        squares += [SquaresPart(part.factors, part.product, members) for members in classes.values()]
    ideal = [
        IdealPart(k, h, [b for b in basis if kinds[id(b)] == kind])
        for k, h, basis in cone.ideal
        for kind in [symmetry.kind(h)]
    ]
    return cone._replace(squares=squares, ideal=ideal)


def on_face(cone: Cone, face: Sequence[np.ndarray]) -> Cone:
    """The reduction to the combinations of each basis that the columns of a matrix give."""
    squares = []
    for part, vectors in zip(cone.squares, face, strict=True):
        basis = (combination(part.basis, enumerate(vector)) for vector in vectors.T)
        squares.append(part._replace(basis=sorted(basis, key=lambda p: (-p.degree, -len(p.terms)))))
    return cone._replace(squares=squares)


class SignSymmetry:
    """The changes of sign of variables that fix some polynomials, and others up to their sign.

    The parity of a term has a bit for each variable, which is set if its exponent is odd. The parities that
    must count as even span a space of dimension `rank` over the field of two elements.
    """

    def __init__(self, fixed: Iterable[Monomials], up_to_sign: Iterable[Monomials]) -> None:
        even = set(map(_odd, {index for p in fixed for index in p.terms}))
        for p in up_to_sign:
            parities = list(map(_odd, p.terms))
            even.update(parity ^ parities[0] for parity in parities)
        self._solved: dict[int, frozenset[int]] = {}
        """The reduced echelon form: the parity of some variables in terms of the others."""
        users = defaultdict[int, set[int]](set)
        for parity in sorted(even, key=lambda parity: max(parity, default=0)):
            if rest := self._reduced(parity):
                pivot = max(rest)
                self._solved[pivot] = frozenset([pivot])
                for user in {pivot, *users.pop(pivot, ())}:
                    if pivot in self._solved[user]:
                        self._solved[user] ^= rest
                        for position in rest:
                            users[position].add(user)
        self.rank = len(self._solved)

    def kind(self, p: Monomials) -> frozenset[int]:
        """The same for two polynomials exactly if every change acts alike on their first terms."""
        return self._reduced(_odd(next(iter(p.terms), ())))

    def _reduced(self, parity: frozenset[int]) -> frozenset[int]:
        for position in [position for position in parity if position in self._solved]:
            parity ^= self._solved[position] | {position}
        return parity


def _odd(index: Index) -> frozenset[int]:
    return frozenset([position for position, k in index if k & 1])
