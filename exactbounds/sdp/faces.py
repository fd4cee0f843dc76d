"""A program restricted to a face of its cone, where each X_k has its range in a given subspace."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from exactbounds.algebra.floats import pivot_order
from exactbounds.sdp.integers import IntegerProgram, over_one_denominator, sums_at
from exactbounds.sdp.program import FREE, Exact, Program
from exactbounds.sdp.rounding import ExactDual, ExactPrimal, is_definite

Face = Sequence[np.ndarray]
"""For each block a matrix B_k of Python integers, whose independent columns span the subspace."""


def restricted(program: Program, face: Face) -> Program:
    """The program for the Z_k with X_k = B_k Z_k B_k'."""
    places, values = _times_basis(*_both_triangles(program), face)
    places, values = _times_basis(places[[0, 1, 3, 2]], values, face)
    upper = places[2] <= places[3]
    free = replace(program.only(program.places[1] == FREE), sizes=[basis.shape[1] for basis in face])
    return free.plus(places[:, upper], values[upper])


def lifted(point: ExactPrimal, face: Face) -> ExactPrimal:
    """A solution of the restricted program, as one of the program itself."""

    def image(vector: Mapping[int, Exact], columns: list[list[int]]) -> dict[int, Exact]:
        total: dict[int, Exact] = defaultdict(int)
        for column, weight in vector.items():
            for i, entry in enumerate(columns[column]):
                if entry:
                    total[i] += weight * entry
        return total

    pairs = zip(point.squares, (basis.T.tolist() for basis in face), strict=True)
    return point._replace(squares=[[(w, image(v, basis)) for w, v in block] for block, basis in pairs])


def with_kernel(program: Program, face: Face) -> Program:
    """The program whose dual also asks that S_k B_k = 0, with a new free variable for each entry of that.

    As many rows of S_k as B_k has columns then follow from the others, and are left out.
    """
    places, values = _times_basis(*_both_triangles(program), face)
    distinct, numbers = np.unique(_keys(places[1:]), return_inverse=True)
    places[1], places[2:] = FREE, numbers + program.free
    kept = [np.ones(len(basis), dtype=bool) for basis in face]
    for rows, basis in zip(kept, face, strict=True):
        if basis.size:
            rows[pivot_order(basis.T.astype(float))[: basis.shape[1]]] = False
    return replace(submatrices(program, kept), free=program.free + len(distinct)).plus(places, values)


def submatrices(program: Program, kept: Sequence[np.ndarray]) -> Program:
    """The program with only the marked rows and columns of each block."""
    numbers = np.concatenate([np.cumsum(marks) * marks - 1 for marks in kept] + [np.arange(program.free)])
    places = program.places.copy()
    places[2:] = numbers[program.lines]
    smaller = replace(program, sizes=[int(marks.sum()) for marks in kept], places=places)
    return smaller.only(places[2:].min(axis=0) >= 0)


def _both_triangles(program: Program) -> tuple[np.ndarray, np.ndarray]:
    blocks = program.only(program.places[1] != FREE)
    mirrored = blocks.only(blocks.places[2] != blocks.places[3])
    return np.hstack([blocks.places, mirrored.places[[0, 1, 3, 2]]]), np.append(
        blocks.values, mirrored.values
    )


def _times_basis(places: np.ndarray, values: np.ndarray, face: Face) -> tuple[np.ndarray, np.ndarray]:
    """The nonzero entries of the A_ik B_k, from those of the A_ik."""
    starts = np.cumsum([0, *map(len, face)])
    stacked = np.zeros((starts[-1], max((basis.shape[1] for basis in face), default=0)), dtype=object)
    for start, basis in zip(starts, face, strict=False):
        stacked[start : start + len(basis), : basis.shape[1]] = basis
    lines = starts[places[1]] + places[3]
    source, columns = np.nonzero((stacked != 0)[lines])
    places = np.vstack([places[:3, source], columns])
    _, first, numbers = np.unique(_keys(places), return_index=True, return_inverse=True)
    sums = sums_at(numbers, values[source] * stacked[lines[source], columns], len(first))
    return places[:, first[present := sums != 0]], sums[present]


def _keys(places: np.ndarray) -> np.ndarray:
    """One number for each distinct column."""
    return np.ravel_multi_index(tuple(places + 1), tuple(places.max(axis=1, initial=0) + 2))


class Pruning:
    """`program` is the original without those rows, and without the equations that then say nothing."""

    def __init__(self, original: Program) -> None:
        self.original = self.program = original
        self.stages: list[tuple[np.ndarray, list[np.ndarray]]] = []
        """The sign of each equation that forced zeros, and the rows that were left before that."""
        (row, block, i, j), (left, right) = original.places, original.lines
        diagonal, signs = (i == j) & (block != FREE), np.zeros(len(row), dtype=int)
        signs[diagonal] = np.where(original.values[diagonal] > 0, 1, -1)
        has_rhs = np.array([*map(bool, original.rhs), True])  # The cost comes last.
        kept, ends = np.ones(sum(original.sizes) + original.free, dtype=bool), np.cumsum(original.sizes)
        while True:
            self.kept = np.split(kept.copy(), ends)[:-1]
            present, up, down = kept[left] & kept[right], has_rhs.copy(), has_rhs.copy()
            up[row[present & (signs >= 0)]] = down[row[present & (signs <= 0)]] = True
            if (up == down).all():
                break
            self.stages.append((up[:-1].astype(int) - down[:-1], self.kept))
            kept[left[present & (up != down)[row]]] = False
        self.equations = np.flatnonzero(up[:-1])
        if len(self.equations) < len(original.rhs):
            smaller = submatrices(original, self.kept)
            smaller.places[0] = np.append(np.cumsum(up[:-1]) - 1, -1)[smaller.places[0]]
            self.program = replace(smaller, rhs=[original.rhs[k] for k in self.equations.tolist()])

    def primal(self, point: ExactPrimal) -> ExactPrimal:
        if self.program is self.original:
            return point
        rows = (np.flatnonzero(marks).tolist() for marks in self.kept)
        squares = [
            [(weight, {numbers[i]: c for i, c in vector.items()}) for weight, vector in block]
            for block, numbers in zip(point.squares, rows, strict=True)
        ]
        return point._replace(squares=squares)

    def dual(self, point: ExactDual) -> ExactDual | None:
        """Puts the rows back, last first. Each stage's y_i cost nothing, and large ones keep S definite."""
        if self.program is self.original:
            return point
        exact, dual = IntegerProgram(self.original), np.zeros(len(self.original.rhs), dtype=object)
        dual[self.equations], unit = over_one_denominator(point.dual)
        size = unit
        for signs, kept in reversed(self.stages):
            for doubling in range(14):
                dual[signs != 0] = signs[signs != 0].astype(object) * -size
                slacks = zip(exact.slacks(dual, unit)[0], kept, strict=True)
                if all(is_definite(s[np.ix_(rows, rows)], size.bit_length() + 32) for s, rows in slacks):
                    break
                size <<= 4 << doubling
            else:
                return None
        return ExactDual([fmpq(y, unit) for y in dual], point.value)
