"""Faces of the cone of a program: on one, each X_k has its range in a given subspace.

`Pruning` finds a face that needs no solver. An equation that sets a positive combination of diagonal entries
to 0 removes their rows. For a sum of squares, this includes the reduction to the Newton polytope.

`orthogonal_to` and `range_of` guess a face from an approximate solution. A rational Gram matrix has a
rational range. Its integer vectors are short in a lattice that weighs the kernel heavily, so the reduction of
Lenstra, Lenstra and Lovasz finds them. Where the kernel is irrational, they are orthogonal to its conjugates
too. The matrix may be that of a basis whose element i was multiplied by 2^shifts[i]. The vectors, which are
returned as columns, are for the basis without these factors.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import log2

import numpy as np
from flint import arb_mat, fmpq, fmpz_mat

from exactbounds.algebra.definite import fixed_point_cholesky
from exactbounds.algebra.floats import pivot_order
from exactbounds.limits import check_time
from exactbounds.precision import working_precision
from exactbounds.sdp.program import (
    FREE,
    Exact,
    IntegerProgram,
    Program,
    fixed_point,
    over_one_denominator,
    sums_at,
)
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


def orthogonal_to(kernel: np.ndarray, gap: float, shifts: np.ndarray | None = None) -> np.ndarray:
    """For eigenvectors in float64, whose eigenvalues are `gap` times smaller than the others.

    Their error is between 1/gap and its square root. Of both guesses, the clearer result is taken.
    """
    size, nullity = kernel.shape
    if nullity in (0, size):
        return np.eye(size, size - nullity, dtype=object)
    check_time()
    if shifts is not None:
        kernel = np.linalg.qr(np.ldexp(kernel, -shifts[:, None]))[0]
    clearest, vectors = 0.0, np.zeros((size, 0))
    for weight in (gap**0.5, gap**0.8):
        lattice = np.hstack([16 * np.eye(size), np.rint(16 * weight * kernel)]).astype(np.int64)
        reduced = (
            np.fromiter(map(int, fmpz_mat(lattice.tolist()).lll().entries()), float).reshape(size, -1) / 16
        )
        lengths = np.linalg.norm(reduced, axis=1)
        order = np.argsort(lengths, kind="stable")
        jumps = lengths[order] / np.concatenate([[2], lengths[order][:-1]])
        jumps[size - nullity] *= 2
        rank = int(np.argmax(jumps[: size - nullity + 1]))
        if jumps[rank] > clearest:
            clearest, vectors = jumps[rank], reduced[order[:rank], :size].T
        if rank == size - nullity and jumps[rank] > 100:
            break
    return vectors.astype(int).astype(object)


def range_of(gram: np.ndarray, bits: int, shifts: np.ndarray | None = None) -> np.ndarray:
    """For a definite X = gram * 2^-bits near a singular limit: the vectors v for which v' X^-1 v is small.

    A vector with entries past about 2^(bits/40) may be missed, and needs a higher precision.
    """
    check_time()
    whole = np.eye(len(gram), dtype=object)
    if not len(gram):
        return whole
    with working_precision(2 * bits):
        found = arb_mat(gram.tolist()).solve(arb_mat(whole.tolist()), nonstop=True, algorithm="approx")
        inverse = fixed_point(np.array(found.tolist(), dtype=object), 2 * bits)
    shifts = np.zeros(len(gram), dtype=int) if shifts is None else shifts
    scales = 1 << (shifts.max() - shifts).astype(object)
    is_singular = inverse.max() >> bits + bits // 12 > 0
    root = is_singular and fixed_point_cholesky(fmpz_mat((inverse * scales * scales[:, None]).tolist()))
    if not root:
        return whole
    short = fmpz_mat([[c >> bits // 2 - 30 for c in row] for row in root.tolist()])
    reduced, change = short.lll(transform=True)
    lengths = [log2(int(sum(c * c for c in row)) + 1) - 60 for row in reduced.tolist()]
    # At a multiple zero the eigenvalues vanish at several rates, and the first long jump counts.
    jumps = np.diff(np.sort(lengths), prepend=np.ptp(shifts) + 4)
    rank = np.argmax(jumps >= min(jumps.max(), bits / 20))
    vectors = np.array([int(c) for c in change.entries()], dtype=object).reshape(whole.shape)
    return vectors[np.argsort(lengths, kind="stable")[:rank]].T
