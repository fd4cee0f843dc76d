"""The linear equations of an identity, and those of its solutions that a reader can check by hand.

These have few squares, each from a dictionary of small combinations of the basis.
Finding weights for given squares is a linear problem, and a vertex of it uses few of them.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import combinations, combinations_with_replacement, compress, product
from math import comb
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq

from exactbounds.algebra.floats import nonnegative_fit
from exactbounds.algebra.ideals import first_relation
from exactbounds.limits import check_time, require_memory
from exactbounds.sdp.faces import Pruning
from exactbounds.sdp.program import Exact, balancing_shifts
from exactbounds.sos.cone import Cone, combination
from exactbounds.sos.posing import compare_coefficients
from exactbounds.sos.system import Summand, System, content

# The coefficients of a square's root, up to order and sign. Each level adds to the one before.
_LEVELS = (
    [(1,)],
    [(1, 1)],
    [(1, 2), (2, 1), (1, 1, 1)],
    [(1, 3), (3, 1), (2, 3), (3, 2), (2, 1, 1), (1, 2, 1), (1, 1, 2), (1, 1, 1, 1)],
)
# A solution takes about rows^2 * columns operations.
_MOST_OPERATIONS = (3e8, 4e7, 1.5e7, 5e6)
_OPERATIONS_OF_RETRIES = 10**7
_LEAST_SPARSE_SIZE = 10


class Table:
    """The equations which say that a member of a cone is 0. `cone` lacks what no square can use.

    Each monomial is a row, and each entry (i, j), i <= j, of the Gram matrix of a block is a column.
    """

    def __init__(self, system: System, cone: Cone) -> None:
        entries = sum(len(part.basis) ** 2 * len(part.product.terms) for part in cone.squares)
        require_memory(200 * entries, "the Gram matrices")
        pruning = Pruning(compare_coefficients(cone, system.monomials(system.one * 0)).program)
        pairs = zip(cone.squares, pruning.kept, strict=True)
        self.blocks = [b._replace(basis=list(compress(b.basis, kept))) for b, kept in pairs if kept.any()]
        self.system, self.cone = system, cone._replace(squares=self.blocks)
        places, sizes = pruning.program.places.copy(), [len(block.basis) for block in self.blocks]
        places[1] = (np.cumsum(np.array(pruning.program.sizes) > 0) - 1)[places[1]]
        self.program = replace(pruning.program, sizes=sizes, places=places)
        columns = [(k, i, j) for k, size in enumerate(sizes) for i in range(size) for j in range(i, size)]
        self.block, self.i, self.j = np.array(columns, dtype=np.intp).reshape(-1, 3).T
        self.height, self.width = len(self.program.rhs), len(columns)

    @cached_property
    def dense(self) -> np.ndarray:
        """Each row is divided by its largest entry in a balanced basis."""
        require_memory(32 * self.height * self.width, "the Gram matrices")
        program, matrix, sizes = self.program, np.zeros((self.height, self.width)), np.zeros(self.height)
        row, _, i, j = program.places
        matrix[row, np.flatnonzero(self.i == self.j)[program.lines[0]] + j - i] = program.floats
        shifts = balancing_shifts(program)[program.lines].sum(axis=0)
        np.maximum.at(sizes, row, np.ldexp(abs(program.floats), shifts))
        return matrix / sizes.clip(1e-300)[:, None]

    def summand(self, block: int, weight: fmpq, root: Iterable[tuple[int, Exact]]) -> Summand:
        """The root is given by places in the block's basis, each with its coefficient."""
        factors, _, basis = self.blocks[block]
        return Summand(factors, weight, self.system.polynomial(combination(basis, root)))


def simple_identity(table: Table, wanted: np.ndarray, levels: Sequence[int]) -> list[Summand] | None:
    """Summands that add up to 0 and use a wanted diagonal column, from the first level that has such."""
    sizes = [len(block.basis) for block in table.blocks]
    for level in levels if wanted.any() else ():
        count = sum(
            comb(size, len(c)) << len(c) - 1 for size in sizes for cs in _LEVELS[: level + 1] for c in cs
        )
        if count * (table.height + 10) ** 2 > _MOST_OPERATIONS[level] or table.height * table.width > 10**7:
            return None
        if level and max(sizes) == 1:
            return None
        dictionary = _Dictionary(table, wanted, level)
        supports = sorted(set(dictionary.supports()), key=lambda support: (len(support), support))
        if found := [summands for support in supports[:3] if (summands := dictionary.exact(support))]:
            return min(found, key=length)
    return None


def length(summands: list[Summand]) -> int:
    """About the number of characters that they take to write."""
    weights = [s.weight * content(s.root) ** 2 for s in summands]
    digits = sum((w / weights[-1]).height_bits() for w in weights) // 2
    return digits + sum(3 * len(s.factors) + len(repr(s.root / content(s.root))) + 4 for s in summands)


class _Dictionary:
    def __init__(self, table: Table, wanted: np.ndarray, level: int) -> None:
        self.table = table
        matrix = table.dense
        columns, counted, self.roots, start = [], [], [], 0
        for number, block in enumerate(table.blocks):
            vectors, squares = _roots(len(block.basis), level)
            span = slice(start, start := start + squares.shape[0])
            columns.append(matrix[:, span] @ squares)
            counted.append((~wanted[span] & (table.i == table.j)[span]) @ squares == 0)
            self.roots += [(number, vector) for vector in vectors]
        candidates, self.counted = np.hstack(columns), np.concatenate(counted)
        lengths = np.linalg.norm(candidates, axis=0)
        self.matrix = np.vstack(
            [candidates / np.where(lengths > 1e-14 * lengths.max(), lengths, 1), self.counted]
        )

    def supports(self) -> Iterator[tuple[int, ...]]:
        """The squares of a solution, and then of others that do without one of those."""
        allowed = np.ones(len(self.roots), dtype=bool)
        if (best := self._support(allowed)) is None:
            return
        yield best
        blocks = np.array([number for number, _ in self.roots])
        tried_blocks: set[int] = set()
        tried: set[int] = set()
        for _ in range(
            min(_OPERATIONS_OF_RETRIES // (self.matrix.size * len(self.matrix)), 3 * len(best) - 9, 30)
        ):
            if (k := next((k for k in best if k not in tried), None)) is None:
                return
            fewer = allowed & (blocks != blocks[k])
            if blocks[k] in tried_blocks:
                fewer = allowed & (np.arange(len(allowed)) != k)
                tried.add(k)
            tried_blocks.add(blocks[k])
            if (other := self._support(fewer)) and len(other) <= len(best):
                best, allowed = other, fewer
                yield best

    def _support(self, allowed: np.ndarray) -> tuple[int, ...] | None:
        check_time()
        if not self.counted[allowed].any():
            return None
        matrix, target = self.matrix[:, allowed], np.append(np.zeros(self.table.height), 1)
        weights = nonnegative_fit(matrix, target)
        if np.linalg.norm(matrix @ weights - target) >= 1e-9:
            return None
        return tuple(np.flatnonzero(allowed)[weights > 1e-11 * weights.max()].tolist())

    def exact(self, support: tuple[int, ...]) -> list[Summand] | None:
        table, system = self.table, self.table.system
        roots = [self.roots[k] for k in sorted(support, key=lambda k: self.counted[k])]
        summands = [table.summand(block, fmpq(1), root) for block, root in roots]
        polynomials = [system.ideal.remainder(system.product(s.factors) * s.root**2) for s in summands]
        weights = first_relation(polynomials)
        if weights is None or len(weights) < len(summands) or min(weights) < 0:
            return None
        return [summand._replace(weight=w) for summand, w in zip(summands, weights, strict=True) if w]


@lru_cache(maxsize=64)
def _roots(size: int, level: int) -> tuple[list[tuple[tuple[int, int], ...]], Any]:
    """Vectors, as places and coefficients, and the weights of the table's columns in their squares."""
    vectors = []
    for pattern in (pattern for patterns in _LEVELS[: level + 1] for pattern in patterns):
        for places in combinations(range(size), len(pattern)):
            for signs in product((-1, 1), repeat=len(pattern) - 1):
                vectors.append(tuple(zip(places, map(mul, (1, *signs), pattern), strict=True)))
    entries = [
        (a * b * (1 + (i < j)), i * size - i * (i + 1) // 2 + j, column)
        for column, vector in enumerate(vectors)
        for (i, a), (j, b) in combinations_with_replacement(vector, 2)
    ]
    values, rows, columns = np.array(entries).T
    shape = size * (size + 1) // 2, len(vectors)
    if size < _LEAST_SPARSE_SIZE:
        squares = np.zeros(shape)
        squares[rows, columns] = values
        return vectors, squares
    from scipy.sparse import csc_array

    return vectors, csc_array((values.astype(float), (rows, columns)), shape)
