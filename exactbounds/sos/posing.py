"""The identity  target - t * unit = sum of sigma_j g_j + sum of q_k h_k  as a semidefinite program.

Each sigma_j is b' X b for its basis b and a positive semidefinite Gram matrix X, and each coefficient of the
identity is one equation. The dual variable of an equation is minus the pseudo-moment of its monomial.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement, count
from math import comb
from typing import Any, TypeVar

from flint import fmpq

from exactbounds.algebra.chebyshev import from_monomials
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.limits import check_time, require_memory, require_within
from exactbounds.sdp.program import COST, FREE, Entry, Exact, Program, table_of
from exactbounds.sdp.rounding import ExactPrimal
from exactbounds.sos.cone import Cone, IdealPart, SignSymmetry, SquaresPart

_BYTES_AN_ENTRY = 700  # In the program, and in the solver's copies.
P = TypeVar("P")
_Terms = Iterable[tuple[Any, Exact]]
Packed = dict[int, Exact]
"""A polynomial whose exponent vectors are packed into integers, so that monomials multiply by addition."""


@dataclass(frozen=True)
class Posed:
    """Block k of the program belongs to cone.squares[k].

    The free variables are the coefficients of cone.ideal, in order, and then t if there is a unit. The cost
    is -t. Equation i compares the coefficients of indices[i].
    """

    program: Program
    cone: Cone
    indices: Sequence[Index]

    def sum_at(self, point: ExactPrimal, image: Callable[[Monomials], Monomials] = lambda p: p) -> Sum:
        """The sum that an exact solution of the program stands for, after a change of variables."""
        images = {id(b): b for basis in self.cone.bases() for b in basis}
        images = {key: image(element) for key, element in images.items()}

        def combination(pairs: Iterable[tuple[Monomials, Exact]]) -> Monomials:
            terms: dict[Index, fmpq] = defaultdict(fmpq)
            variables: Sequence[str] = ()
            for element, weight in pairs:
                variables = images[id(element)].variables
                for index, c in images[id(element)].terms.items():
                    terms[index] += c * weight
            return Monomials.from_terms(variables, terms)

        squares: dict[tuple[int, ...], list[tuple[fmpq, Monomials]]] = defaultdict(list)
        for (factors, basis), block in zip(self.cone.squares, point.squares, strict=True):
            for weight, vector in block:
                if (root := combination((basis[i], c) for i, c in vector.items())).terms:
                    squares[factors].append((weight, root))
        free = iter(point.free)
        multiples = (Multiple(k, combination(zip(basis, free, strict=False))) for k, basis in self.cone.ideal)
        return Sum(
            tuple(Term(factors, tuple(found)) for factors, found in squares.items()),
            tuple(multiple for multiple in multiples if multiple.polynomial.terms),
        )


def pose(target: Monomials, cone: Cone, unit: Monomials | None = None) -> Posed:
    """Maximises t with target - t * unit in the cone. Without a unit, asks whether the target is in it.

    Changes of sign that fix the data split the blocks. The data should be scaled so that the interesting
    points and the coefficients are of size about 1. A program past the limits is refused before it is built.
    """
    products = [[cone.hypotheses[k].polynomial for k in part.factors] for part in cone.squares]
    ring = _Ring(cone, _degree(target, cone, unit), len(target.variables))
    generators = [reduce(ring.product, map(ring.pack, factors), {0: 1}) for factors in products]
    sides = [ring.pack(target), *([] if unit is None else [ring.pack(unit)])]
    equalities = [ring.pack(cone.hypotheses[part.equality].polynomial) for part in cone.ideal]
    elements = [ring.pack(element) for basis in cone.bases() for element in basis]
    symmetry = SignSymmetry(
        map(ring.parities, [*sides, *generators]), map(ring.parities, [*equalities, *elements])
    )

    def kind(polynomial: Packed) -> int:
        return symmetry.kind(next(iter(polynomial), 0) & ring.odd)

    parts: list[tuple[SquaresPart, Packed]] = []
    for (factors, basis), generator in zip(cone.squares, generators, strict=True):
        classes = defaultdict(list)
        for element in basis:
            classes[kind(ring.pack(element))].append(element)
        parts += [(SquaresPart(factors, members), generator) for members in classes.values()]
    ideal = [
        IdealPart(number, [b for b in basis if kind(ring.pack(b)) == kind(h)])
        for (number, basis), h in zip(cone.ideal, equalities, strict=True)
    ]
    _require_room(ring, parts, sum(len(part.basis) for part in ideal))

    equations = Equations()
    for part, generator in parts:
        equations.add_squares([ring.pack(b) for b in part.basis], generator, ring.product, ring.terms)
    for (_, basis), h in zip(ideal, equalities, strict=True):
        for element in basis:
            equations.add_free(ring.terms(ring.pack(element), h))
    for side in sides[1:]:
        equations.add_free(side.items(), cost=-1)
    split = cone._replace(squares=[part for part, _ in parts], ideal=ideal)
    program = equations.program(sides[0].items())
    _require_equations(len(program.rhs), program.free)
    return Posed(program, split, [ring.unpack(key) for key in equations.numbers])


class Equations:
    """Compares coefficients: one equation for each monomial, in whatever ring the caller multiplies."""

    def __init__(self) -> None:
        self.numbers: dict[Any, int] = defaultdict(count().__next__)
        self._entries: list[Entry] = []
        self._sizes: list[int] = []
        self._free = 0

    def add_squares(
        self, basis: Sequence[P], factor: P, product: Callable[[P, P], P], terms: Callable[[P, P], _Terms]
    ) -> None:
        """Adds factor * b' X b to the left side. `terms` gives those of a product, in their normal form."""
        numbers, k = self.numbers, len(self._sizes)
        self._sizes.append(len(basis))
        for i, element in enumerate(basis):
            check_time()
            row = product(factor, element)
            self._entries += [
                (numbers[key], k, i, j, c) for j in range(i, len(basis)) for key, c in terms(row, basis[j])
            ]

    def add_free(self, terms: _Terms, cost: int = 0) -> None:
        """Adds any multiple of a polynomial to the left side."""
        rows = [(self.numbers[key], c) for key, c in terms] + [(COST, cost)] * bool(cost)
        self._entries += [(row, FREE, self._free, self._free, c) for row, c in rows]
        self._free += 1

    def program(self, right_side: _Terms = ()) -> Program:
        given = {self.numbers[key]: c for key, c in right_side}
        rhs = [given.get(row, 0) for row in range(len(self.numbers))]
        return Program(self._sizes, self._free, rhs, *table_of(self._entries))


class _Ring:
    """Packed polynomials up to a degree, in the basis in which the cone compares coefficients."""

    def __init__(self, cone: Cone, degree: int, count: int) -> None:
        self.chebyshev, self.width = cone.chebyshev, max(degree, 1).bit_length()
        self.odd = sum(1 << self.width * position for position in range(count))
        self._seen: dict[int, tuple[Monomials, Packed]] = {}

    def pack(self, polynomial: Monomials) -> Packed:
        if id(polynomial) not in self._seen:
            terms = (from_monomials(polynomial) if self.chebyshev else polynomial).terms
            # Python's own integers are the fastest numbers at hand.
            packed = {
                sum(k << self.width * p for p, k in i): c if c.q != 1 else int(c.p) for i, c in terms.items()
            }
            self._seen[id(polynomial)] = polynomial, packed
        return self._seen[id(polynomial)][1]

    def unpack(self, key: int) -> Index:
        index = []
        while key:
            position = (key.bit_length() - 1) // self.width
            degree, key = divmod(key, 1 << self.width * position)
            index.append((position, degree))
        return tuple(reversed(index))

    def parities(self, polynomial: Packed) -> list[int]:
        return [key & self.odd for key in polynomial]

    def terms(self, left: Packed, right: Packed) -> _Terms:
        return self.product(left, right).items()

    def product(self, left: Packed, right: Packed) -> Packed:
        if len(right) == 1 and not self.chebyshev:
            ((beta, b),) = right.items()
            return {alpha + beta: a * b for alpha, a in left.items()}
        total: Packed = defaultdict(int)
        for alpha, a in left.items():
            for beta, b in right.items():
                keys, share = [alpha + beta], a * b
                if self.chebyshev:  # T_j T_k is the mean of T_(j + k) and T_|j - k|.
                    for position, j in self.unpack(alpha):
                        if k := min(j, beta >> self.width * position & ~(-1 << self.width)):
                            keys += [key - (2 * k << self.width * position) for key in keys]
                    share = fmpq(share) / len(keys)
                for key in keys:
                    total[key] += share
        return {key: c for key, c in total.items() if c}


def _require_room(ring: _Ring, parts: list[tuple[SquaresPart, Packed]], free: int) -> None:
    """Judges the size of a program before it is built."""
    pairs = [comb(len(part.basis) + 1, 2) for part, _ in parts]
    require_within("unknowns", sum(pairs) + free, "the unknowns of the semidefinite program")
    entries, leading = 0, set[int]()
    for number, (part, generator) in zip(pairs, parts, strict=True):
        basis = [ring.pack(element) for element in part.basis]
        entries += number * len(ring.product(ring.product(generator, basis[len(basis) // 2]), basis[-1]))
        top, tops = max(generator, default=0), [max(element, default=0) for element in basis]
        leading.update(top + a + b for a, b in combinations_with_replacement(tops, 2))
    _require_equations(len(leading), free)
    require_memory(_BYTES_AN_ENTRY * entries, "the semidefinite program")


def _require_equations(equations: int, free: int) -> None:
    require_within("equations", equations, "the equations of the semidefinite program")
    require_memory(14 * equations * (equations + 4 * free), "the semidefinite program")


def _degree(target: Monomials, cone: Cone, unit: Monomials | None) -> int:
    """The greatest degree of any summand."""
    degrees = [h.polynomial.degree for h in cone.hypotheses]
    tops = {id(basis): max((element.degree for element in basis), default=0) for basis in cone.bases()}
    return max(
        target.degree,
        0 if unit is None else unit.degree,
        *(2 * tops[id(basis)] + sum(degrees[k] for k in factors) for factors, basis in cone.squares),
        *(tops[id(basis)] + degrees[k] for k, basis in cone.ideal),
    )
