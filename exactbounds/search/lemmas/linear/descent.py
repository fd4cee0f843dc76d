"""From the solution of a relaxation to a local minimiser, in float64 and with the integers held fixed."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from exactbounds.points.descent import local_minimiser
from exactbounds.search.lemmas.linear.columns import Columns, Combination, Graph
from exactbounds.search.lemmas.linear.envelopes import true_value
from exactbounds.search.lemmas.linear.relaxation import LinearRelaxation

_FEASIBLE = 1e-8
_EVALUATIONS = 60


class _TiredError(Exception):
    """Ends a descent that takes too long. It carries the last point."""


def evaluated(
    columns: Columns, start: Sequence[float], moving: Sequence[int]
) -> tuple[list[float], np.ndarray]:
    """Each column from those that have no operands, and its slopes by the moving ones."""
    point, slopes = list(start), np.zeros((len(columns), len(moving)))
    slopes[moving, range(len(moving))] = 1
    for j, column in enumerate(columns):
        if isinstance(column, Combination):
            point[j] = float(column.shift) + sum(c * point[i] for i, c in column.floats)
            slopes[j] = np.dot([c for _, c in column.floats], slopes[list(column.operands)])
        elif column.operands:
            a, b, point[j] = column.operands[0], column.operands[-1], true_value(column, point)
            if not isinstance(column, Graph):
                slopes[j] = point[a] * slopes[b] + point[b] * slopes[a]
            elif math.isfinite(point[j]):
                slopes[j] = min(column.profile.slope(point[a] or 1e-12), 1e30) * slopes[a]
    return point, slopes


class LocalSearch:
    def __init__(self, relaxation: LinearRelaxation) -> None:
        self.columns = columns = relaxation.columns
        self.objective, self.side = relaxation.objective, relaxation.side
        self.limits = np.array([[-math.inf], [math.inf]]).repeat(len(columns), 1)
        for bound in relaxation.constraints:
            row = self.limits[int(bound.side < 0)]
            row[bound.column] = bound.side * max(bound.side * bound.value, bound.side * row[bound.column])
        lo, hi = self.limits
        self.count = 0
        self.moving = [
            j
            for j, column in enumerate(columns)
            if not (column.operands or column.is_whole or column.polynomial.named_values()) and lo[j] < hi[j]
        ]
        ends = [(j, k) for j, column in enumerate(columns) if column.operands for k in (0, 1)]
        self.ends = [
            (j, k) for j, k in ends if math.isfinite(self.limits[k, j]) and (k == 0 or lo[j] < hi[j])
        ]

    def descend(self, start: Sequence[float], ceiling: float) -> tuple[list[float] | None, float]:
        """The values of all columns, unless it does not reach the set, and the cost.

        A point below the ceiling gets a second round, which is scaled there.
        """
        self.count = 0
        point = self._round(start)
        if point and self.moving and self.side * point[self.objective] < ceiling:
            point = min(point, self._round(point) or point, key=lambda each: self.side * each[self.objective])
        return point, 0.1 + self.count * (0.1 + 0.005 * len(self.columns))

    def _round(self, start: Sequence[float]) -> list[float] | None:
        point = np.array(
            [round(x) if c.is_whole else x for x, c in zip(start, self.columns, strict=True)], float
        )
        point, moving = point.clip(*self.limits), self.moving
        rows = [self.objective, *(j for j, _ in self.ends)]
        signs = np.array([self.side, *(1 - 2 * k for _, k in self.ends)])
        levels = np.array([0, *(self.limits[k, j] for j, k in self.ends)])
        is_equality = np.array([False, *(self.limits[0, j] == self.limits[1, j] for j, _ in self.ends)])
        units = np.minimum(np.maximum(abs(point), 1), self.limits[1] - self.limits[0])[moving]

        @lru_cache(maxsize=1)
        def at(z: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray, list[float]]:
            point[moving] = z * units
            self.count += 1
            values, slopes = evaluated(self.columns, point.tolist(), moving)
            gaps = np.nan_to_num(signs * (np.array(values)[rows] - levels), nan=-1e30).clip(-1e30, 1e30)
            return gaps, np.nan_to_num(signs[:, None] * slopes[rows] * units), values

        def misses(z: np.ndarray) -> np.ndarray:
            gaps, slopes, _ = at(tuple(z))
            sizes = abs(slopes).sum(axis=1) + abs(levels) / 1e4 + 1e-6
            return (np.where(is_equality, abs(gaps), -gaps) / sizes > _FEASIBLE)[1:]

        z = point[moving] / units
        sizes = np.linalg.norm(at(tuple(z))[1], axis=1)
        if moving:
            nearby = np.linalg.norm(at(tuple(z * 1.01 + 0.01))[1], axis=1)
            kept = np.flatnonzero((sizes + nearby > 0) | (np.arange(len(rows)) == 0))
            sizes = np.where(sizes > nearby / 1e3, sizes, nearby)[kept] + 1e-30
            last = self.count + _EVALUATIONS + 4 * len(moving)

            def gaps(z: np.ndarray) -> np.ndarray:
                if self.count > last:
                    raise _TiredError(z)
                return at(tuple(z))[0][kept] / sizes

            def slopes(z: np.ndarray) -> np.ndarray:
                return at(tuple(z))[1][kept] / sizes[:, None]

            limits = self.limits[:, moving] / units
            try:
                z = local_minimiser(gaps, slopes, is_equality[kept][1:], z, limits)
            except _TiredError as tired:
                z = tired.args[0].clip(*limits)
        values = at(tuple(z))[2]
        return None if misses(z).any() or not math.isfinite(sum(values)) else values
