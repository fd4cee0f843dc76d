"""A program in float64: its blocks in stacks of equal size, and the interior-point method's arithmetic."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import bsr_array, csr_array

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
    are powers of 2. Only the independent equations `rows` and free variables `columns` are kept.
    """

    def __init__(self, program: Program, pack: bool) -> None:
        self.program, sizes = program, list(program.sizes)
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
        free = np.zeros((count + 1, program.free))
        np.add.at(free, (rows[is_free], places[is_free] - self.length), values[is_free])
        rows, places, values = (part[~is_cost & ~is_free] for part in (rows, places, values))
        free, self.dense = free[:-1], count * self.length <= _TINY
        self.row_scale = _power_of_two(np.sqrt(np.bincount(rows, values**2, count) + (free**2).sum(axis=1)))
        values, free = values / self.row_scale[rows], free / self.row_scale[:, None]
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

        self.columns, self.falling = _independent(free.T @ free, free_cost)
        self.rows, self.contradiction = np.arange(count), None
        alone = (np.bincount(places, minlength=self.length)[places] == 1) & (values != 0)
        if not np.bincount(rows[alone], minlength=count).all():  # Else each has an unknown of its own.
            require_memory(32 * count**2, "the equations of the semidefinite program")
            gram = matrix @ matrix.T
            self.rows, self.contradiction = _independent(
                (gram if self.dense else gram.toarray()) + free @ free.T, rhs
            )
            matrix = matrix[self.rows]
        self.matrix: np.ndarray | csr_array = matrix
        self.rhs = rhs[self.rows]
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


_CHUNK = 400_000  # Entries of a temporary array that still fits in the cache.
_LARGE = 1_200  # Equations from which Cholesky's factor of 2 over LU matters.
SchurPart = Callable[[np.ndarray, np.ndarray, np.ndarray], None]


class FloatSpace:
    """A laid-out program's linear maps."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.stacks = layout, layout.stacks
        self.rhs, self.cost, self.identity = layout.rhs, layout.cost, layout.identity
        self.free, self.free_cost = layout.free, layout.free_cost
        self.order = max(1, sum(stack.height * stack.size for stack in self.stacks))
        self.mirror = flattened([stack.of(np.arange(layout.length)).mT for stack in self.stacks]).astype(int)
        self.matrix = layout.matrix
        self.transposed = self.matrix.T if layout.dense else csr_array(self.matrix.T)
        self.apply, self.adjoint = self.matrix.dot, self.transposed.dot
        self.parts = [
            _dense_part(self.matrix[:, stack.span], stack)
            if layout.dense
            else (_kronecker_part if stack.size <= 3 else _sparse_part)(self.transposed[stack.span], stack)
            for stack in self.stacks
        ]

    def schur(self, left: list[np.ndarray], right: list[np.ndarray]) -> np.ndarray:
        """The matrix of the <A_i, P A_j Q>, for P and Q given stack by stack."""
        schur = np.zeros((len(self.rhs), len(self.rhs)))
        for add, p, q in zip(self.parts, left, right, strict=True):
            add(schur, p, q)
        return schur


class Linearisation:
    """What is factored once at an iterate (X, S).

    `solve` gives the (dy, du) with M dy + F du = top and F' dy = bottom, where M_ij = <A_i, X A_j S^-1>.
    """

    def __init__(self, space: FloatSpace, x: np.ndarray, s: np.ndarray) -> None:
        self.stacks, self.mirror = space.stacks, space.mirror
        # For each stack, the inverse Cholesky factors of the blocks of X and then of S.
        self.roots = [_inverse_root(np.concatenate([stack.of(x), stack.of(s)])) for stack in self.stacks]
        halves = [root[len(root) // 2 :] for root in self.roots]
        self.inverses = [half.mT @ half for half in halves]
        self.inverse = flattened(self.inverses)
        blocks = [stack.of(x) for stack in self.stacks]
        self.solve = saddle_solver(lambda: space.schur(blocks, self.inverses), space.free)

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The symmetric part of left * right * S^-1."""
        products = [k.of(left) @ k.of(right) @ z for k, z in zip(self.stacks, self.inverses, strict=True)]
        return 0.5 * ((flat := flattened(products)) + flat[self.mirror])

    def reach(self, dx: np.ndarray, ds: np.ndarray) -> tuple[float, float]:
        """The least eigenvalues of X^-1 dX and of S^-1 dS, or 0 if they are positive."""
        primal = dual = 0.0
        for stack, root in zip(self.stacks, self.roots, strict=True):
            scaled = root @ np.concatenate([stack.of(dx), stack.of(ds)]) @ root.mT
            least = (scaled[:, 0] if stack.size == 1 else np.linalg.eigvalsh(scaled))[:, 0].tolist()
            primal, dual = min(primal, *least[: stack.height]), min(dual, *least[stack.height :])
        return primal, dual


def flattened(stacks: list[np.ndarray]) -> np.ndarray:
    return stacks[0].ravel() if len(stacks) == 1 else np.concatenate([np.zeros(0), *stacks], axis=None)


def _inverse_root(matrices: np.ndarray) -> np.ndarray:
    if matrices.shape[1] == 1:
        return matrices**-0.5
    factors = np.linalg.cholesky(matrices)
    for factor in factors:
        lapack.dtrtri(factor.T, overwrite_c=True)
    return factors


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


def _sparse_part(transposed: csr_array, stack: Stack) -> SchurPart:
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


def saddle_solver(
    schur: Callable[[], np.ndarray], free: np.ndarray
) -> Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]:
    """Solves M dy + F du = top, F' dy = bottom. LU goes on where rounding has made M indefinite."""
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


def _cholesky_solver(
    schur: Callable[[], np.ndarray], free: np.ndarray
) -> Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]:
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
