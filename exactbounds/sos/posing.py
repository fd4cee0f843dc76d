"""The identity  target - t * unit = sum of sigma_j g_j + sum of q_k h_k  as a semidefinite program.

Each sigma_j is b' X b for its basis b and a positive semidefinite Gram matrix X, and each coefficient of the
identity is one equation. The dual variable of an equation is minus the pseudo-moment of its monomial.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations_with_replacement, count, islice
from math import comb, gcd, prod
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz

from exactbounds.algebra.chebyshev import from_monomials
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index, Terms
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.limits import check_time, require_memory, require_within
from exactbounds.sdp.program import COST, FREE, Entry, Exact, Program, table_of
from exactbounds.sdp.rounding import ExactPrimal
from exactbounds.sos.cone import Cone, combination, split_by_signs

_BYTES_AN_ENTRY = 700  # In the program, and in the solver's copies.
_FEW_EQUATIONS = 300  # Up to which a dense Schur complement is the quicker.
Packed = dict[int, Exact]
"""Each variable stands for a prime, so that monomials are integers, whose length is about their degree."""


class Posed(NamedTuple):
    """Block k of the program belongs to cone.squares[k].

    The free variables are the coefficients of cone.ideal, in order, and then t if there is a unit. The cost
    is -t. Equation i compares the coefficients of indices[i].
    """

    program: Program
    cone: Cone
    indices: Sequence[Index]

    def sum_at(self, point: ExactPrimal, image: Callable[[Monomials], Monomials] = lambda p: p) -> Sum:
        """The sum that an exact solution of the program stands for, after a change of variables."""
        images = {id(element): image(element) for element in self.cone.elements()}
        squares: dict[tuple[int, ...], list[tuple[fmpq, Monomials]]] = defaultdict(list)
        for part, block in zip(self.cone.squares, point.squares, strict=True):
            basis = [images[id(element)] for element in part.basis]
            for weight, vector in block:
                if (root := combination(basis, vector.items())).terms:
                    squares[part.factors].append((weight, root))
        free, multiples = iter(point.free), []
        for k, _, elements in self.cone.ideal:
            basis = [images[id(element)] for element in elements]
            if (q := combination(basis, [(i, next(free)) for i in range(len(basis))])).terms:
                multiples.append(Multiple(k, q))
        return Sum(tuple(Term(factors, tuple(found)) for factors, found in squares.items()), tuple(multiples))

    def moments(self, dual: np.ndarray, equations: Iterable[int]) -> dict[Index, float]:
        """From the dual variables of these equations. Those up to degree 2 are always of monomials."""
        values = np.nan_to_num(-dual.astype(float)).tolist()
        moments = {self.indices[k]: value for k, value in zip(equations, values, strict=True)}
        for index in moments if self.cone.chebyshev else ():
            if len(index) == 1 and index[0][1] == 2:
                moments[index] = (moments[index] + 1) / 2
        return moments


def pose(target: Monomials, cone: Cone, unit: Monomials | None = None) -> Posed:
    """Maximises t with target - t * unit in the cone. Without a unit, asks whether the target is in it.

    Changes of sign that fix the data split the blocks. The data should be scaled so that the interesting
    points and the coefficients are of size about 1. A program past the limits is refused before it is built.
    """
    sides = [target] if unit is None else [target, unit]
    cone = split_by_signs(cone, sides)
    _require_room(cone, ring := _Ring(cone, len(target.variables)))
    posed = _compared(ring, *sides)
    program = posed.program
    if cone.is_sparse and len(program.rhs) > _FEW_EQUATIONS:
        met = _equations_met(program)
        if 4 * (met @ met) < len(program.rhs) ** 2:
            _require_equations(int(met.max()), 0)
            return posed._replace(program=replace(program, is_sparse=True))
    _require_equations(len(program.rhs), program.free)
    return posed


def compare_coefficients(cone: Cone, target: Monomials) -> Posed:
    """`pose` for a cone that is already reduced, and whose size the caller has judged."""
    return _compared(_Ring(cone, len(target.variables)), target)


def _compared(ring: "_Ring", target: Monomials, unit: Monomials | None = None) -> Posed:
    cone = ring.cone
    rows: dict[int, int] = defaultdict(count().__next__)
    entries: list[Entry] = []
    for k, part in enumerate(cone.squares):
        basis = list(map(ring.pack, part.basis))
        for i, element in enumerate(basis):
            check_time()
            left = ring.product(ring.pack(part.product), element)
            products = enumerate(map(partial(ring.product, left), basis[i:]), i)
            entries += [(rows[key], k, i, j, c) for j, p in products for key, c in p.items()]
    free = [ring.product(ring.pack(h), ring.pack(b)) for _, h, basis in cone.ideal for b in basis]
    free += [] if unit is None else [ring.pack(unit)]
    entries += [(rows[key], FREE, j, j, c) for j, p in enumerate(free) for key, c in p.items()]
    if unit is not None:
        entries.append((COST, FREE, len(free) - 1, len(free) - 1, -1))
    given = {rows[key]: c for key, c in ring.pack(target).items()}
    rhs = [given.get(row, 0) for row in range(len(rows))]
    program = Program([len(part.basis) for part in cone.squares], len(free), rhs, *table_of(entries))
    return Posed(program, cone, [ring.unpack(key) for key in rows])


class _Ring:
    """Packed polynomials, in the basis in which a cone compares coefficients and modulo its ideal."""

    def __init__(self, cone: Cone, variable_count: int) -> None:
        self.cone, self._primes = cone, _primes(variable_count)
        self._seen: dict[int, Packed] = {}
        self._remainders: dict[int, Packed] = {}

    def pack(self, p: Monomials) -> Packed:
        """For a polynomial of the cone, or a side."""
        if id(p) not in self._seen:
            self._seen[id(p)] = self._packed((from_monomials(p) if self.cone.chebyshev else p).terms)
        return self._seen[id(p)]

    def _packed(self, terms: Terms) -> Packed:
        # Python's own integers are the fastest numbers at hand.
        keys = (prod([self._primes[p] ** k for p, k in index]) for index in terms)
        return {key: c if c.q != 1 else int(c.p) for key, c in zip(keys, terms.values(), strict=True)}

    def unpack(self, key: int) -> Index:
        return tuple(sorted([(bisect_left(self._primes, int(p)), k) for p, k in fmpz(key).factor()]))

    def product(self, left: Packed, right: Packed) -> Packed:
        if len(right) == 1 and not self.cone.chebyshev and not self.cone.remainder:
            ((beta, b),) = right.items()
            return {alpha * beta: a * b for alpha, a in left.items()}
        total: Packed = defaultdict(int)
        for alpha, a in left.items():
            for beta, b in right.items():
                for key, c in self._times(alpha, beta).items():
                    total[key] += a * b * c
        return {key: c for key, c in total.items() if c}

    def _times(self, alpha: int, beta: int) -> Packed:
        """The product of two elements of the ring's basis."""
        key = alpha * beta
        if self.cone.chebyshev:  # T_j T_k is the mean of T_(j + k) and T_|j - k|.
            keys = [key]
            for prime, k in fmpz(gcd(alpha, beta)).factor():
                keys += [key // int(prime) ** (2 * k) for key in keys]
            return dict.fromkeys(keys, fmpq(1, len(keys)))
        if self.cone.remainder and key not in self._remainders:
            self._remainders[key] = self._packed(self.cone.remainder(self.unpack(key)))
        return self._remainders.get(key, {key: 1})


@lru_cache(maxsize=16)
def _primes(number: int) -> list[int]:
    return list(islice((k for k in count(2) if fmpz(k).is_prime()), number))


def _equations_met(program: Program) -> np.ndarray:
    """How many of them each block meets."""
    rows, blocks = program.places[:2, program.places[1] != FREE]
    return np.bincount(np.unique(blocks * len(program.rhs) + rows) // len(program.rhs), minlength=1)


def _require_room(cone: Cone, ring: _Ring) -> None:
    """Judges the size of a program before it is built."""
    pairs = [comb(len(part.basis) + 1, 2) for part in cone.squares]
    free = sum(len(part.basis) for part in cone.ideal)
    require_within("unknowns", sum(pairs) + free, "the unknowns of the semidefinite program")
    entries, leading = 0, set[int]()
    for number, part in zip(pairs, cone.squares, strict=True):
        product, basis = ring.pack(part.product), list(map(ring.pack, part.basis))
        entries += number * len(ring.product(ring.product(product, basis[len(basis) // 2]), basis[-1]))
        top, tops = max(product, default=0), [max(element, default=0) for element in basis]
        own = {top * a * b for a, b in combinations_with_replacement(tops, 2)}
        if cone.is_sparse:
            _require_equations(len(own), 0)
        else:
            leading |= own
    _require_equations(len(leading), free)
    require_memory(_BYTES_AN_ENTRY * entries, "the semidefinite program")


def _require_equations(equations: int, free: int) -> None:
    require_within("equations", equations, "the equations of the semidefinite program")
    require_memory(14 * equations * (equations + 4 * free), "the semidefinite program")
