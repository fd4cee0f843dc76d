"""Identities that a reader can check by hand: few squares, each of a small combination of the basis.

Finding weights for given squares is a linear problem, and a vertex of it uses few of them.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, product
from math import comb
from operator import mul

import numpy as np
from flint import fmpq
from scipy.optimize import nnls
from scipy.sparse import csc_array

from exactbounds.limits import check_time
from exactbounds.sos.system import Summand, content
from exactbounds.sos.table import Table, first_relation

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
        try:
            weights, miss = nnls(self.matrix[:, allowed], np.append(np.zeros(self.table.height), 1))
        except (RuntimeError, ValueError):
            return None
        return (
            tuple(np.flatnonzero(allowed)[weights > 1e-11 * weights.max()].tolist()) if miss < 1e-9 else None
        )

    def exact(self, support: tuple[int, ...]) -> list[Summand] | None:
        summands, polynomials = [], []
        for k in sorted(support, key=lambda k: self.counted[k]):
            factors, times, basis = self.table.blocks[self.roots[k][0]]
            root = sum(c * basis[place] for place, c in self.roots[k][1])
            summands.append(Summand(factors, fmpq(1), root))
            polynomials.append(self.table.system.ideal.remainder(times * root**2))
        weights = first_relation(polynomials)
        if weights is None or len(weights) < len(summands) or min(weights) < 0:
            return None
        return [summand._replace(weight=w) for summand, w in zip(summands, weights, strict=True) if w]


@lru_cache(maxsize=64)
def _roots(size: int, level: int) -> tuple[list[tuple[tuple[int, int], ...]], np.ndarray | csc_array]:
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
    squares = csc_array((values.astype(float), (rows, columns)), (size * (size + 1) // 2, len(vectors)))
    return vectors, squares.toarray() if size < 10 else squares
