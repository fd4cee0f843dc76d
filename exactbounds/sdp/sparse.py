"""The Schur complement of a program in which each block meets few of the equations.

It is a sum of small dense matrices, one for each block. Its pattern never changes, so the order of
elimination is chosen once, and each factorisation takes time in proportion to the number of blocks.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.linalg import splu

from exactbounds.limits import require_memory
from exactbounds.sdp.layout import Layout, Stack
from exactbounds.sdp.schur import SaddleSolver, sparse_part

_LARGEST_BATCHED = 20_000  # Entries in the dense equations of one block.
_BATCH = 100_000  # Entries of a temporary array that still fits in the cache.
_BYTES_AN_ENTRY = 100
_REGULARISATION = 1e-14  # Relative to the diagonal. It lets equations and free variables be dependent.
_ON_THE_DIAGONAL = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}

Part = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From P and Q for some blocks to the <A_i, P A_j Q>, for the equations that each block meets."""


class SparseSchur:
    """Factors the matrix [[M + w F F', F], [F', 0]], whose corner M + w F F' is definite even if M is not."""

    def __init__(self, layout: Layout) -> None:
        self._count, self._free = len(layout.rhs), csc_array(layout.free)
        count, extra = self._free.shape
        transposed = csr_array(layout.matrix.T)
        self._parts = [
            (number, *part)
            for number, stack in enumerate(layout.stacks)
            for part in _parts(transposed, stack)
        ]
        met = [equations for _, _, equations, _ in self._parts]
        entries = sum(equations.size * equations.shape[1] for equations in met)
        require_memory(_BYTES_AN_ENTRY * entries, "the semidefinite program")

        # A free variable that meets very many equations would fill the corner.
        self._is_short = np.diff(self._free.indptr) <= max((each.shape[1] for each in met), default=1)
        self._short = self._free[:, self._is_short]
        square, free, diagonal = (
            (self._short @ self._short.T).tocoo(),
            self._free.tocoo(),
            np.arange(count + extra),
        )
        self._square, self._border = square.data, np.tile(free.data, 2)
        tops = [np.repeat(equations, equations.shape[1], axis=1) for equations in met]
        sides = [np.tile(equations, equations.shape[1]) for equations in met]
        rows = np.concatenate([*tops, square.row, free.row, free.col + count, diagonal], axis=None)
        columns = np.concatenate([*sides, square.col, free.col + count, free.row, diagonal], axis=None)

        self._place = _elimination_order(rows, columns, self._free)
        self._order = np.argsort(self._place)
        keys = self._place[columns].astype(np.int64) * len(diagonal) + self._place[rows]
        keys, self._slots = np.unique(keys, return_inverse=True)
        self._indices = (keys % len(diagonal)).astype(np.int32)
        self._starts = np.searchsorted(keys, np.arange(len(diagonal) + 1) * len(diagonal)).astype(np.int32)

    def solver(self, left: list[np.ndarray], right: list[np.ndarray], shift: float) -> SaddleSolver:
        count, size, slots = self._count, len(self._place), self._slots
        blocks = [part(left[k][levels], right[k][levels]) for k, levels, _, part in self._parts]
        values, diagonal = np.concatenate([np.zeros(0), *blocks], axis=None), slots[-size:]
        data = np.bincount(slots[: len(values)], values, len(self._indices)).astype(float)
        weight = float(np.median(data[diagonal[:count]])) or 1.0
        fixed = np.concatenate([weight * self._square, self._border])
        data += np.bincount(slots[len(values) : -size], fixed, len(data))
        pivots = data[diagonal[:count]] * (1 + _REGULARISATION) + shift
        data[diagonal[:count]] = np.where(pivots > 0, pivots, weight)
        data[diagonal[count:]] = -_REGULARISATION * ((1 / data[diagonal[:count]]) @ self._free**2)
        try:
            matrix = csc_array((data, self._indices, self._starts), (size, size))
            factor = splu(matrix, "NATURAL", **_ON_THE_DIAGONAL)
        except RuntimeError:
            raise np.linalg.LinAlgError("the Schur complement is singular") from None

        def solve(top: np.ndarray, bottom: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            both = np.concatenate([top + weight * (self._short @ bottom[self._is_short]), bottom])
            both = factor.solve(both[self._order])[self._place]
            return both[:count], both[count:]

        return solve


def _elimination_order(rows: np.ndarray, columns: np.ndarray, free: csc_array) -> np.ndarray:
    """The place of each row: by least degree, with each free variable after all of its equations.

    Equations that meet very many others come last, and are kept from the slow search for the least degree.
    """
    count = free.shape[0]
    inner = (rows < count) & (columns < count)
    pattern = csc_array((np.ones(inner.sum()), (rows[inner], columns[inner])), (count, count))
    degrees = np.diff(pattern.indptr)
    ordinary = np.flatnonzero(degrees <= 10 * np.median(degrees))
    dominant = pattern[ordinary][:, ordinary] + len(rows) * eye_array(len(ordinary))
    places = np.full(count, float(count))
    places[ordinary] = splu(csc_array(dominant), "MMD_AT_PLUS_A", **_ON_THE_DIAGONAL).perm_c
    last, entries = np.zeros(free.shape[1]), free.tocoo()
    np.maximum.at(last, entries.col, places[entries.row] + 0.5)
    return np.argsort(np.argsort(np.concatenate([places, last]), kind="stable"))


def _parts(transposed: csr_array, stack: Stack) -> Iterator[tuple[np.ndarray, np.ndarray, Part]]:
    """Some levels of the stack, the equations that each of them meets, and their part of the complement."""
    entries, square, count = transposed[stack.span].tocoo(), stack.size**2, transposed.shape[1]
    level, place = np.divmod(entries.row.astype(np.int64), square)
    pairs, pair = np.unique(level * count + entries.col, return_inverse=True)
    starts = np.searchsorted(pairs, np.arange(stack.height + 1) * count)
    widths, row = np.diff(starts), pair - starts[level]
    bounds = np.searchsorted(level, np.arange(stack.height + 1))
    for width in np.unique(widths[widths > 0]).tolist():
        is_small, alike = width * square <= _LARGEST_BATCHED, np.flatnonzero(widths == width)
        step = _BATCH // (width * square) if is_small else 1
        for levels in np.split(alike, range(step, len(alike), step)):
            own = np.concatenate([np.arange(bounds[k], bounds[k + 1]) for k in levels.tolist()])
            equations = pairs[starts[levels, None] + np.arange(width)] % count
            if is_small:
                dense = np.zeros((len(levels), width, square))
                dense[np.searchsorted(levels, level[own]), row[own], place[own]] = entries.data[own]
                yield levels, equations, _batched(dense, stack.size)
            else:
                block = csr_array((entries.data[own], (place[own], row[own])), (square, width))
                yield levels, equations, _single(block, stack.size)


def _batched(matrices: np.ndarray, size: int) -> Part:
    height, width, _ = matrices.shape
    # The A_i side by side, so that each block needs two large products and not two for each equation.
    wide = matrices.reshape(height, width, size, size).swapaxes(1, 2).reshape(height, size, width * size)

    def part(p: np.ndarray, q: np.ndarray) -> np.ndarray:
        products = (p @ wide).reshape(height, size * width, size) @ q
        return (
            products.reshape(height, size, width, size).swapaxes(1, 2).reshape(matrices.shape) @ matrices.mT
        )

    return part


def _single(transposed: csr_array, size: int) -> Part:
    add, width = sparse_part(transposed, Stack(0, 1, size)), transposed.shape[1]

    def part(p: np.ndarray, q: np.ndarray) -> np.ndarray:
        add(schur := np.zeros((width, width)), p, q)
        return schur

    return part
