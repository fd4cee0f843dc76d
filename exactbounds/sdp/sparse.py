"""The Schur complement of a program in which each block meets few of the equations.

It is a sum of small dense matrices, one for each block. Its pattern never changes, so the order of
elimination is chosen once, and each factorisation takes time in proportion to the number of blocks.
"""

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from exactbounds.limits import require_memory
from exactbounds.sdp.layout import Layout
from exactbounds.sdp.schur import SaddleSolver, parts_of

_BYTES_AN_ENTRY = 100
_REGULARISATION = 1e-14  # Relative to the diagonal. It lets equations and free variables be dependent.
_ON_THE_DIAGONAL = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True, "Equil": False}}


class SparseSchur:
    """Factors the matrix [[M + w F F', F], [F', 0]], whose corner M + w F F' is definite even if M is not."""

    def __init__(self, layout: Layout) -> None:
        self._count, self._free = len(layout.rhs), csc_array(layout.free)
        count, extra = self._free.shape
        self._parts, self._squared_free = parts_of(layout), self._free.T**2
        entries = sum(part.rows.size * part.columns.shape[1] for part in self._parts)
        require_memory(_BYTES_AN_ENTRY * entries, "the semidefinite program")

        # A free variable that meets very many equations would fill the corner.
        widest = max((part.columns.shape[1] for part in self._parts), default=1)
        self._is_short = np.diff(self._free.indptr) <= widest
        self._short = self._free[:, self._is_short]
        square, free = (self._short @ self._short.T).tocoo(), self._free.tocoo()
        diagonal = np.arange(count + extra)
        self._square, self._border = square.data, np.tile(free.data, 2)
        tops = [np.repeat(part.rows, part.columns.shape[1], axis=1) for part in self._parts]
        sides = [np.tile(part.columns, part.rows.shape[1]) for part in self._parts]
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
        blocks = [part.values(left, right) for part in self._parts]
        values, diagonal = np.concatenate([np.zeros(0), *blocks], axis=None), slots[-size:]
        data = np.bincount(slots[: len(values)], values, len(self._indices)).astype(float)
        weight = float(np.median(data[diagonal[:count]])) or 1.0
        fixed = np.concatenate([weight * self._square, self._border])
        data += np.bincount(slots[len(values) : -size], fixed, len(data))
        pivots = data[diagonal[:count]] * (1 + _REGULARISATION) + shift
        data[diagonal[:count]] = np.where(pivots > 0, pivots, weight)
        data[diagonal[count:]] = -_REGULARISATION * (self._squared_free @ (1 / data[diagonal[:count]]))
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
