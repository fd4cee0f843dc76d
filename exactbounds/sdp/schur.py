"""The Schur complement M_ij = <A_i, P A_j Q> as a dense matrix, and the linear system that holds it."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import bsr_array, csr_array

from exactbounds.sdp.layout import Layout, Stack

_CHUNK = 400_000  # Entries of a temporary array that still fits in the cache.
_LARGE = 1_200  # Equations from which Cholesky's factor of 2 over LU matters.
SchurPart = Callable[[np.ndarray, np.ndarray, np.ndarray], None]
SaddleSolver = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From (top, bottom) to the (dy, du) with M dy + F du = top and F' dy = bottom."""


class DenseSchur:
    def __init__(self, layout: Layout) -> None:
        self._free, self._count = layout.free, len(layout.rhs)
        transposed = layout.matrix.T if layout.dense else csr_array(layout.matrix.T)
        self._parts = [
            _dense_part(layout.matrix[:, stack.span], stack)
            if layout.dense
            else (_kronecker_part if stack.size <= 3 else sparse_part)(transposed[stack.span], stack)
            for stack in layout.stacks
        ]

    def solver(self, left: list[np.ndarray], right: list[np.ndarray], shift: float) -> SaddleSolver:
        """For P and Q given stack by stack, and with the shift added to the diagonal of M."""

        def schur() -> np.ndarray:
            matrix = np.zeros((self._count, self._count))
            for add, p, q in zip(self._parts, left, right, strict=True):
                add(matrix, p, q)
            if shift:
                matrix.flat[:: len(matrix) + 1] += shift + 1e-15 * matrix.diagonal()
            return matrix

        return _saddle_solver(schur, self._free)


def _dense_part(matrix: np.ndarray, stack: Stack) -> SchurPart:
    matrix = np.ascontiguousarray(matrix)
    count, height, size = len(matrix), stack.height, stack.size
    # The A_i side by side, so that each block needs two large products and not two for each equation.
    wide = matrix.reshape(count, height, size, size).transpose(1, 2, 0, 3).reshape(height, size, count * size)

    def add(schur: np.ndarray, p: np.ndarray, q: np.ndarray) -> None:
        products = (p @ wide).reshape(height, size * count, size) @ q
        schur += products.reshape(height * size, count, size).swapaxes(0, 1).reshape(matrix.shape) @ matrix.T

    return add


def _kronecker_part(transposed: csr_array, stack: Stack) -> SchurPart:
    """For many small blocks: A (P x Q) A' as one sparse product."""
    matrix, square, steps = transposed.T.tocsr(), stack.size**2, np.arange(stack.height + 1)

    def add(schur: np.ndarray, p: np.ndarray, q: np.ndarray) -> None:
        kronecker = np.einsum("kac,kbd->kabcd", p, q).reshape(-1, square, square)
        part = (matrix @ (bsr_array((kronecker, steps[:-1], steps)).tocsr() @ transposed)).tocoo()
        schur[part.row, part.col] += part.data

    return add


def sparse_part(transposed: csr_array, stack: Stack) -> SchurPart:
    """Block by block, on the equations that the block meets, a few of them at a time."""
    size, plans = stack.size, []
    for level in range(stack.height):
        matrix = transposed[level * size**2 : (level + 1) * size**2].T.tocsr()
        counts = np.diff(matrix.indptr)
        met = np.flatnonzero(counts)
        met = met[np.argsort(counts[met], kind="stable")]
        matrix, counts, chunks = matrix[met], counts[met], []
        step = max(1, _CHUNK // size**2)
        for start in range(0, len(met), step):
            # The entries (i, j, a) of each equation, filled up with zeros to one length.
            rows = slice(start, start + step)
            slots = np.arange(counts[rows].max())
            present = slots < counts[rows, None]
            at = np.where(present, matrix.indptr[:-1][rows, None] + slots, 0)
            chunks.append(
                (rows, *np.divmod(matrix.indices[at], size), (matrix.data[at] * present)[..., None])
            )
        plans.append((met, matrix, chunks))

    def add(schur: np.ndarray, p: np.ndarray, q: np.ndarray) -> None:
        for (met, matrix, chunks), left, right in zip(plans, p, q, strict=True):
            for rows, i, j, a in chunks:
                products = (left[i] * a).mT @ right[j]
                schur[met[rows, None], met] += (matrix @ products.reshape(-1, size**2).T).T

    return add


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
