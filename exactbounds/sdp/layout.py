"""A program as flat arrays: its blocks in stacks of equal size, scaled, and without dependent parts."""

from collections import defaultdict

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from exactbounds.limits import require_memory
from exactbounds.sdp.program import COST, Program, flat_places

_TINY = 50_000  # With so few entries in a dense A, calls cost more than arithmetic.


class Stack:
    """Matrices of one size, which lie one after another in a flat array."""

    def __init__(self, start: int, height: int, size: int) -> None:
        self.height, self.size, self.span = height, size, slice(start, start + height * size**2)

    def of(self, flat: np.ndarray) -> np.ndarray:
        return flat[self.span].reshape(self.height, self.size, self.size)


class Layout:
    """Where each block lies in the flat array, and the program's data there in float64.

    With `pack`, the blocks of a tiny program share the diagonals of matrices of one size, so that one call
    to NumPy serves them all. The places that are left over get cost 1 and no equation.

    Equation i is divided by row_scale[i], and then b by rhs_scale and the costs by cost_scale. All three
    are powers of 2. Only the independent equations `rows` and free variables `columns` are kept. A sparse
    program keeps all that are not zero, as its solver does not mind if they are dependent.
    """

    def __init__(self, program: Program, pack: bool) -> None:
        self.program, sizes = program, list(program.sizes)
        self.is_sparse = pack and program.is_sparse
        self.stacks, self.places = (pack and _packed(sizes, len(program.rhs))) or _stacked(sizes)
        self.length = self.stacks[-1].span.stop if self.stacks else 0
        self.identity = np.zeros(self.length)
        for stack in self.stacks:
            stack.of(self.identity)[:] = np.eye(stack.size)
        self.padding = self.identity.copy()
        for place in self.places:
            self.padding[place] = 0

        count = len(program.rhs)
        rows, places, values = self._entries()
        is_cost, is_free = rows == COST, places >= self.length
        cost = np.bincount(places[is_cost], values[is_cost], self.length + program.free).astype(float)
        self.cost, free_cost = cost[: self.length], cost[self.length :]
        in_free = is_free & ~is_cost
        free_rows, free_columns, free_values = rows[in_free], places[in_free] - self.length, values[in_free]
        rows, places, values = (part[~is_cost & ~is_free] for part in (rows, places, values))
        self.dense = count * self.length <= _TINY and not self.is_sparse
        squares = np.bincount(rows, values**2, count) + np.bincount(free_rows, free_values**2, count)
        self.row_scale = _power_of_two(np.sqrt(squares))
        values, free_values = values / self.row_scale[rows], free_values / self.row_scale[free_rows]
        if self.dense:
            flat = np.bincount(rows * self.length + places, values, count * self.length)
            matrix = flat.reshape(count, self.length).astype(float)
        else:
            matrix = csr_array((values, (rows, places)), shape=(count, self.length))
        rhs = np.array([float(b) for b in program.rhs]) / self.row_scale
        self.rhs_scale = float(_power_of_two(np.linalg.norm(rhs) ** 0.5 / 1.5)) ** 2
        self.cost_scale = float(_power_of_two(np.hypot(np.linalg.norm(self.cost), np.linalg.norm(free_cost))))
        rhs, free_cost = rhs / self.rhs_scale, free_cost / self.cost_scale
        self.cost = self.cost / self.cost_scale + self.padding

        self.rows, self.contradiction, self.falling = np.arange(count), None, None
        if self.is_sparse:
            self.columns, numbers = np.unique(free_columns, return_inverse=True)
            free = csr_array((free_values, (free_rows, numbers)), shape=(count, len(self.columns)))
            if len(unmet := np.flatnonzero((squares == 0) & (rhs != 0))):
                self.contradiction = np.eye(1, count, unmet[0])[0] / rhs[unmet[0]]
            self.matrix, self.rhs, self.free, self.free_cost = matrix, rhs, free, free_cost[self.columns]
            return

        free = np.zeros((count, program.free))
        np.add.at(free, (free_rows, free_columns), free_values)
        self.columns, self.falling = _independent(free.T @ free, free_cost)
        alone = (np.bincount(places, minlength=self.length)[places] == 1) & (values != 0)
        if not np.bincount(rows[alone], minlength=count).all():  # Else each has an unknown of its own.
            require_memory(32 * count**2, "the equations of the semidefinite program")
            gram = matrix @ matrix.T
            self.rows, self.contradiction = _independent(
                (gram if self.dense else gram.toarray()) + free @ free.T, rhs
            )
            matrix = matrix[self.rows]
        self.matrix, self.rhs = matrix, rhs[self.rows]
        self.free, self.free_cost = free[np.ix_(self.rows, self.columns)], free_cost[self.columns]

    def _entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The equation, place and value of each entry, on both sides of the diagonal. u comes last."""
        corners = [place[0, 0] if place.size else 0 for place in self.places]
        strides = [place[1, 0] - place[0, 0] if len(place) > 1 else 0 for place in self.places]
        source, places = flat_places(self.program, [*corners, self.length], [*strides, 0])
        return self.program.places[0, source], places, self.program.floats[source]


def _stacked(sizes: list[int]) -> tuple[list[Stack], list[np.ndarray]]:
    """A stack for each size, and the places of each block's entries."""
    members = defaultdict(list)
    for index, size in enumerate(sizes):
        members[size].append(index)
    places: dict[int, np.ndarray] = {}
    stacks, start = [], 0
    for size, indices in members.items():
        stack = Stack(start, len(indices), size)
        grid = np.arange(start, stack.span.stop).reshape(len(indices), size, size)
        places.update(zip(indices, grid, strict=True))
        stacks += [stack] if size else []
        start = stack.span.stop
    return stacks, [places[index] for index in range(len(sizes))]


def _packed(sizes: list[int], equations: int) -> tuple[list[Stack], list[np.ndarray]] | None:
    """One stack for all blocks, by first fit, or None if the program is not tiny."""
    size = max(sizes, default=0)
    if len(set(sizes)) < 2 or equations * size * sum(sizes) > _TINY or len(sizes) > 200:
        return None
    filled: list[int] = [0]
    places = {}
    for index in sorted(range(len(sizes)), key=lambda index: -sizes[index]):
        level = next((k for k, used in enumerate(filled) if used + sizes[index] <= size), len(filled))
        filled += [0] * (level == len(filled))
        span = np.arange(filled[level], filled[level] + sizes[index])
        places[index] = level * size**2 + size * span[:, None] + span
        filled[level] += sizes[index]
    return [Stack(0, len(filled), size)], [places[index] for index in range(len(sizes))]


def _power_of_two(size: np.ndarray | np.floating) -> np.ndarray:
    return np.ldexp(1.0, np.frexp(size)[1])


def _independent(gram: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """A basis among vectors with this Gram matrix, and a relation among them that `values` break, if any.

    The relation is scaled so that it gives 1 on the values.
    """
    count = len(gram)
    lengths = np.sqrt(np.diag(gram))
    if count <= 1 and lengths.all():
        return np.arange(count), None
    lengths[lengths == 0] = 1
    gram, values = gram / lengths / lengths[:, None], values / lengths
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=1e-14 * max(count, 10))
    kept, rest = pivots[:rank] - 1, pivots[rank:] - 1
    if len(rest):
        weights = np.linalg.solve(np.triu(factor[:rank, :rank]), factor[:rank, rank:])
        misses = values[rest] - values[kept] @ weights
        worst = np.argmax(abs(misses))
        if abs(misses[worst]) > 1e-7 * (1 + np.linalg.norm(values)):
            relation = np.zeros(count)
            relation[kept], relation[rest[worst]] = -weights[:, worst], 1
            return np.sort(kept), relation / lengths / misses[worst]
    return np.sort(kept), None
