"""The Schur complement M_ij = <A_i, P A_j Q> as a sum of parts, and the dense linear system that holds it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from exactbounds.sdp.layout import Layout, Stack

_LARGEST_BATCHED = 20_000  # Entries in the dense equations of one block.
_BATCH, _CHUNK = 100_000, 400_000  # Entries of temporary arrays that still fit in the cache.
_LARGE = 1_200  # Equations from which Cholesky's factor of 2 over LU matters.
Kernel = Callable[[np.ndarray, np.ndarray], np.ndarray]
SaddleSolver = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From (top, bottom) to the (dy, du) with M dy + F du = top and F' dy = bottom."""


class Part(NamedTuple):
    """What the blocks at some levels of a stack add to M. Each has its own rows and columns there."""

    stack: int
    levels: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    kernel: Kernel

    def values(self, left: list[np.ndarray], right: list[np.ndarray]) -> np.ndarray:
        return self.kernel(left[self.stack][self.levels], right[self.stack][self.levels])


def parts_of(layout: Layout) -> list[Part]:
    """Small blocks that meet equally many equations are taken together, and a large one in pieces."""
    transposed, parts = csr_array(layout.matrix.T), []
    for number, stack in enumerate(layout.stacks):
        entries, square, count = transposed[stack.span].tocoo(), stack.size**2, transposed.shape[1]
        level, place = np.divmod(entries.row.astype(np.int64), square)
        pairs, pair = np.unique(level * count + entries.col, return_inverse=True)
        starts = np.searchsorted(pairs, np.arange(stack.height + 1) * count)
        widths, row = np.diff(starts), pair - starts[level]
        for width in np.unique(widths[widths > 0]).tolist():
            is_small, alike = width * square <= _LARGEST_BATCHED, np.flatnonzero(widths == width)
            step = max(_BATCH // (width * max(square, width)), 1) if is_small else 1
            for levels in np.split(alike, range(step, len(alike), step)):
                span = np.arange(*np.searchsorted(level, [levels[0], levels[-1] + 1]))
                own = span[widths[level[span]] == width]
                met = pairs[starts[levels, None] + np.arange(width)] % count
                if is_small:
                    dense = np.zeros((len(levels), width, square))
                    dense[np.searchsorted(levels, level[own]), row[own], place[own]] = entries.data[own]
                    parts.append(Part(number, levels, met, met, _batched(dense, stack.size)))
                else:
                    block = csr_array((entries.data[own], (row[own], place[own])), (width, square))
                    parts += [Part(number, levels, met[:, k], met, f) for k, f in _pieces(block, stack.size)]
    return parts


def _batched(matrices: np.ndarray, size: int, summed: bool = False) -> Kernel:
    """For the A_i of several blocks as dense rows. Parts with the same equations can be `summed`."""
    height, width, _ = matrices.shape
    # The A_i side by side, so that each block needs two large products and not two for each equation.
    wide = matrices.reshape(height, width, size, size).swapaxes(1, 2).reshape(height, size, width * size)
    if summed:
        matrices = matrices.swapaxes(0, 1).reshape(1, width, height * size**2).copy()

    def kernel(p: np.ndarray, q: np.ndarray) -> np.ndarray:
        products = (p @ wide).reshape(height, size * width, size) @ q
        lines = products.reshape(len(matrices), matrices.shape[2] // size, width, size).swapaxes(1, 2)
        return lines.reshape(matrices.shape) @ matrices.mT

    return kernel


def _pieces(matrix: csr_array, size: int) -> Iterator[tuple[np.ndarray, Kernel]]:
    """For the A_i of one block as sparse rows: a few of them at a time, which have about as many entries."""
    counts, step = np.diff(matrix.indptr), max(1, _CHUNK // size**2)

    def piece(rows: np.ndarray) -> Kernel:
        # The entries (i, j, a) of each equation, filled up with zeros to one length.
        slots = np.arange(counts[rows].max())
        present = slots < counts[rows, None]
        at = np.where(present, matrix.indptr[rows, None] + slots, 0)
        (i, j), a = np.divmod(matrix.indices[at], size), (matrix.data[at] * present)[..., None]
        return lambda p, q: (matrix @ ((p[0, i] * a).mT @ q[0, j]).reshape(-1, size**2).T).T

    for rows in np.split(np.argsort(counts, kind="stable"), range(step, len(counts), step)):
        yield rows, piece(rows)


class DenseSchur:
    def __init__(self, layout: Layout) -> None:
        self._free, self._count = layout.free, len(layout.rhs)
        self._parts = [] if layout.dense else parts_of(layout)
        self._kernels = [_whole(layout.matrix, stack) for stack in layout.stacks if layout.dense]

    def solver(self, left: list[np.ndarray], right: list[np.ndarray], shift: float) -> SaddleSolver:
        """For P and Q given stack by stack, and with the shift added to the diagonal of M."""

        def schur() -> np.ndarray:
            matrix = np.zeros((self._count, self._count))
            for kernel, p, q in zip(self._kernels, left, right, strict=False):
                matrix += kernel(p, q)[0]
            for part in self._parts:
                places = part.rows[:, :, None] * self._count + part.columns[:, None]
                np.add.at(matrix.ravel(), places.ravel(), part.values(left, right).ravel())
            if shift:
                matrix.flat[:: len(matrix) + 1] += shift + 1e-15 * matrix.diagonal()
            return matrix

        return _saddle_solver(schur, self._free)


def _whole(matrix: np.ndarray, stack: Stack) -> Kernel:
    """For a program whose equations are dense."""
    rows = matrix[:, stack.span].reshape(len(matrix), stack.height, stack.size**2)
    return _batched(rows.swapaxes(0, 1), stack.size, summed=True)


def _saddle_solver(schur: Callable[[], np.ndarray], free: np.ndarray) -> SaddleSolver:
    """LU goes on where rounding has made M indefinite."""
    count, extra = free.shape
    if count + extra == 0:
        return lambda top, bottom: (top, bottom)
    if count > _LARGE:
        return _cholesky_solver(schur, free)
    whole = np.zeros((count + extra, count + extra))
    whole[:count, :count], whole[:count, count:], whole[count:, :count] = schur(), free, free.T
    factor, pivots, singular = lapack.dgetrf(whole.T, overwrite_a=True)
    if singular:
        return _cholesky_solver(schur, free)

    def solve(top: np.ndarray, bottom: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        both = lapack.dgetrs(factor, pivots, np.concatenate([top, bottom]))[0]
        return both[:count], both[count:]

    return solve


def _cholesky_solver(schur: Callable[[], np.ndarray], free: np.ndarray) -> SaddleSolver:
    """The same in place, through M + w F F', which is definite even where M is not."""
    touched = np.flatnonzero(free.any(axis=1))
    for shift in (1e-14, 1e-11, 1e-8):
        matrix = schur()
        weight = (matrix.diagonal()[touched].mean() if len(touched) else 0.0) or 1.0
        matrix[np.ix_(touched, touched)] += weight * free[touched] @ free[touched].T
        matrix.flat[:: len(matrix) + 1] *= 1 + shift
        factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        if not failed:
            break
        matrix = factor = np.empty(0)  # Frees the memory before the next attempt takes as much.
    else:
        raise np.linalg.LinAlgError("the Schur complement is not definite")
    lifted = lapack.dpotrs(factor, free, lower=True)[0] if free.size else free
    small = free.T @ lifted

    def solve(top: np.ndarray, bottom: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        dy = lapack.dpotrs(factor, top + weight * (free @ bottom), lower=True)[0]
        du = np.linalg.solve(small, dy @ free - bottom)
        return dy - lifted @ du, du

    return solve
