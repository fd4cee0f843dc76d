"""The interior-point method to any precision, by magnifying the neighbourhood of the iterate again and again.

The method is not changed by a congruence X = G Z G' of each block, nor by new combinations of the equations.
Both can be chosen so that the iterate is near the identity and the equations are orthonormal. In those
coordinates float64 gains some six digits. Only the change of coordinates needs a higher precision.
"""

import copy
import math

import numpy as np
from flint import arb, arb_mat
from scipy.linalg import qr, solve_triangular

from exactbounds.algebra.floats import pivot_order
from exactbounds.sdp.floating import FloatSpace
from exactbounds.sdp.layout import Layout
from exactbounds.sdp.path import FIRST_LENGTHS, Iterate, residuals_at, step
from exactbounds.sdp.program import IntegerProgram

_MAGNIFICATION = 1e6
_MOST_STEPS = 30
midpoints = np.frompyfunc(lambda value: arb(value).mid(), 1, 1)


class Magnifier:
    """An iterate X_k = G_k diag(v_k) G_k', S_k = mu G_k^-T diag(v_k) G_k^-1, and y.

    Each free variable is solved from one of the equations `spent`. The others, `rows`, remain.
    Every method works at the precision in force, which should be at least `bits`.
    """

    def __init__(self, layout: Layout, scale: arb) -> None:
        self.layout, self.exact, self.steps = layout, IntegerProgram(layout.program), 0
        exact, free = self.exact, len(layout.columns)
        order = pivot_order(layout.free.T) if free else np.arange(len(layout.rows))
        self.spent, self.rows = layout.rows[order[:free]], layout.rows[order[free:]]
        self.live = [k for k, size in enumerate(exact.sizes) if size]
        self.order = max(1, sum(exact.sizes))
        root = (scale * layout.rhs_scale).sqrt().mid()
        self.roots = {k: _matrix(np.eye(exact.sizes[k])) * root for k in self.live}
        self.diagonals = {k: np.ones(exact.sizes[k]) for k in self.live}
        self.mu = self.largest_mu = (scale**2 * layout.rhs_scale * layout.cost_scale).mid()
        self.y = np.zeros(len(exact.rhs), dtype=object)
        self.mixing = _matrix(np.diag(1 / layout.row_scale[self.rows])) / exact.denominator / root**2
        self.lengths = FIRST_LENGTHS
        self.growth = 0.0  # In bits, of the solution beyond its start.

        columns = np.zeros((len(exact.rhs) + 1, layout.program.free), dtype=object)
        chosen = exact.places >= exact.starts[-1]
        np.add.at(
            columns, (exact.rows[chosen], exact.places[chosen] - exact.starts[-1]), exact.values[chosen]
        )
        self.free = columns[:, layout.columns]
        self.entries: dict[int, dict[int, list[tuple[int, int, int]]]] = {k: {} for k in self.live}
        kept = np.isin(exact.rows, layout.rows) & ~chosen
        places = (part.tolist() for part in exact.positions(exact.places[kept]))
        for row, a, k, i, j in zip(exact.rows[kept].tolist(), exact.values[kept], *places, strict=True):
            self.entries[k].setdefault(row, []).append((i, j, a))

        # Each step leaves a share of the first residuals. Rounding adds more, but harmlessly little.
        self.primal_share = self.dual_share = arb(1)
        self.first_miss = self._primal()[1]
        start = self.mu / root**2
        self.first_excess = [s - np.eye(len(s), dtype=int) * start for s in self._true_slacks()]
        excess = sum(abs(block).sum() for block in self.first_excess) / layout.cost_scale
        self.first_errors = (
            abs(self.first_miss / layout.row_scale).sum() / exact.denominator / layout.rhs_scale,
            excess,
        )

    @property
    def bits(self) -> int:
        """About the logarithm of the condition of the change of coordinates."""
        return int(float((self.largest_mu / self.mu).log()) / math.log(2) + self.growth) + 64

    def look(self) -> FloatSpace:
        """The program in the coordinates of the iterate."""
        layout = copy.copy(self.layout)
        layout.cost, self.here = np.zeros(layout.length), np.zeros(layout.length)
        slacks = self._true_slacks()
        for k, g in self.roots.items():
            seen = _floats(g.transpose() * _matrix(slacks[k]).mid() * g / self.mu)
            layout.cost[layout.places[k]] = (seen + seen.T) / 2
            self.here[layout.places[k]] = np.diag(self.diagonals[k])
        layout.matrix = self.equations = self._orthonormal_equations()
        miss = _floats(self.mixing * _matrix(self._primal()[1][self.rows, None]))[:, 0]
        layout.rhs = layout.matrix @ self.here + miss
        layout.dense, layout.free, layout.free_cost = True, np.zeros((len(self.rows), 0)), np.zeros(0)
        # A residual that is small in these coordinates can be removed without leaving the cone.
        self.primal_share *= int(not abs(miss).sum() < self._room / 3)
        self.dual_share *= int(not np.linalg.norm(layout.cost - self.here) < self._room / 3)
        return FloatSpace(layout)

    def measures(self, space: FloatSpace) -> list[arb]:
        """The two values, and the two relative residuals."""
        dual_value, denominator = (
            arb(self.exact.rhs @ self.y) / self.exact.denominator,
            self.exact.denominator,
        )
        gap = (
            self.mu * space.cost.dot(self.here) - self.primal_share * (self.y @ self.first_miss) / denominator
        )
        errors = self.primal_share * self.first_errors[0], self.dual_share * self.first_errors[1]
        return [number.mid() for number in (dual_value + gap, dual_value, *errors)]

    def advance(self, space: FloatSpace, enough: float) -> None:
        """Follows the path until mu has shrunk by the factor `enough`, or float64 has done what it can."""
        point, primal_share, dual_share = Iterate(self.here, np.zeros(0), 0 * space.rhs, self.here), 1.0, 1.0
        for _ in range(_MOST_STEPS):
            point, self.lengths = step(space, point, residuals_at(space, point), self.lengths, careful=True)
            a, b = self.lengths
            primal_share, dual_share = primal_share * (1 - a), dual_share * (1 - b)
            mu, sizes = point.x.dot(point.s) / self.order, [max(1, abs(z).max()) for z in (point.x, point.s)]
            self.steps += 1
            if mu < enough or math.prod(sizes) > _MAGNIFICATION * min(mu, 1e3):
                break
        scalings = {
            k: _scaling(point.x[self.layout.places[k]], point.s[self.layout.places[k]]) for k in self.live
        }
        change = _matrix(point.y[None]) * self.mixing * (self.mu * self.exact.denominator)
        self.y[self.rows] = midpoints(self.y[self.rows] + _entries(change)[0])
        for k, (h, v) in scalings.items():
            self.roots[k], self.diagonals[k] = (self.roots[k] * _matrix(h * mu**0.25)).mid(), v / mu**0.5
        self.mu = (self.mu * mu).mid()
        self.primal_share, self.dual_share = self.primal_share * primal_share, self.dual_share * dual_share
        self.largest_mu = max(self.largest_mu, self.mu)
        self.growth += math.log2(max(1, math.prod(sizes) / 30))

    def primal(self) -> np.ndarray:
        """After `look`: the flat X and u, with the errors of float64 projected out of the equations."""
        (flat, miss), limit = self._primal(), arb(self._room)
        places = self.layout.places
        miss, floor = miss - self.first_miss * self.primal_share, arb(2) ** (-self.bits - 32)
        while True:
            mixed = _entries(self.mixing * _matrix(miss[self.rows, None]))[:, 0]
            length = arb(abs(mixed).sum()).mid()
            if not floor < length < limit:
                return midpoints(flat)
            change = (mixed / length).astype(float) @ self.equations
            more, more_miss = self._primal(
                {k: (change[places[k]] + change[places[k].T]) / 2 for k in self.live}
            )
            flat, miss, limit = flat + more * length, miss + more_miss * length, length / 1000

    def slacks(self) -> list[np.ndarray]:
        pairs = zip(self._true_slacks(), self.first_excess, strict=True)
        return [midpoints(slack - excess * self.dual_share) for slack, excess in pairs]

    @property
    def _room(self) -> float:
        return 0.3 * min(v.min() for v in self.diagonals.values())

    def _primal(self, changes: dict[int, np.ndarray] | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The flat X and u, and what the equations miss, times the denominator.

        With `changes`, what adding G_k changes[k] G_k' to each X_k adds to these.
        """
        parts = changes or {k: np.diag(v) for k, v in self.diagonals.items()}
        blocks = [(g * _matrix(parts[k]) * g.transpose()).mid().entries() for k, g in self.roots.items()]
        flat = np.zeros(self.exact.length, dtype=object)
        flat[: self.exact.starts[-1]] = [entry for block in blocks for entry in block]
        miss = (0 if changes else self.exact.rhs) - self.exact.apply(flat)[:-1]
        u = _solved(self.free[self.spent], miss[self.spent, None])[:, 0]
        flat[self.exact.starts[-1] + self.layout.columns] = u
        return flat, midpoints(miss - self.free[:-1] @ u)

    def _true_slacks(self) -> list[np.ndarray]:
        """C - A'y, after y has been made to meet F'y = c."""
        wanted = self.free[-1] - self.y[self.rows] @ self.free[self.rows]
        self.y[self.spent] = _solved(self.free[self.spent].T, wanted[:, None])[:, 0]
        return [midpoints(slack) / self.exact.denominator for slack in self.exact.slacks(self.y, 1)[0]]

    def _orthonormal_equations(self) -> np.ndarray:
        """Brings `mixing` up to date, and returns the equations that it makes of the G_k' A_ik G_k."""
        layout, count = self.layout, len(self.rows)
        images = {k: self._congruent(k) for k in self.live if self.entries[k]}
        spent = _matrix(_solved(self.free[self.spent].T, self.free[self.rows].T).T)
        for _ in range(8):
            weights = np.zeros((count, len(self.y)), dtype=object)
            weights[:, self.rows], weights[:, self.spent] = (
                _entries(self.mixing),
                _entries(-self.mixing * spent),
            )
            matrix = np.zeros((count, layout.length))
            for k, image in images.items():
                place = layout.places[k]
                upper = np.triu_indices(len(place))
                matrix[:, place[upper]] = matrix[:, place.T[upper]] = _floats(
                    _matrix(weights[:, list(self.entries[k])]) * image
                )
            if not count:
                break
            lengths = np.linalg.norm(matrix, axis=1)
            factor = qr(matrix.T / lengths, mode="r")[0][:count]
            factor.flat[:: count + 1] += np.copysign(1e-15, factor.diagonal())
            change = solve_triangular(factor, np.diag(1 / lengths), trans="T")
            self.mixing = (_matrix(change) * self.mixing).mid()
            if abs(change * lengths).max() < 300 * _MAGNIFICATION:
                return change @ matrix
        return matrix

    def _congruent(self, k: int) -> arb_mat:
        """A row for each equation that meets block k, with the upper triangle of G' A G."""
        g, size = _entries(self.roots[k]), self.exact.sizes[k]
        rows: list[arb] = []
        upper = np.flatnonzero(np.triu(np.ones((size, size)))).tolist()
        for entries in self.entries[k].values():
            i, j, a = zip(*entries, strict=True)
            right = g[list(j)] if all(c == 1 for c in a) else g[list(j)] * np.array(a, dtype=object)[:, None]
            product = (_matrix(g[list(i)].T) * _matrix(right)).entries()
            rows += map(product.__getitem__, upper)
        return arb_mat(len(self.entries[k]), len(upper), rows).mid()


def _scaling(x: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nesterov and Todd's H and v, with H^-1 X H^-T = H' S H = diag(v)."""
    lower = np.linalg.cholesky(x)
    _, values, right = np.linalg.svd(np.linalg.cholesky(s).T @ lower)
    return lower @ right.T / np.sqrt(values), values


def _solved(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    return _entries(_matrix(matrix).solve(_matrix(right), algorithm="approx")) if right.size else right


def _matrix(entries: np.ndarray) -> arb_mat:
    return arb_mat(*entries.shape, entries.ravel().tolist())


def _entries(matrix: arb_mat) -> np.ndarray:
    shape = matrix.nrows(), matrix.ncols()
    return np.fromiter(matrix.mid().entries(), object, math.prod(shape)).reshape(shape)


def _floats(matrix: arb_mat) -> np.ndarray:
    shape = matrix.nrows(), matrix.ncols()
    return np.fromiter(map(float, matrix.entries()), float, math.prod(shape)).reshape(shape)
