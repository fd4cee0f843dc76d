"""The linear program of a part, solved by HiGHS. Its multipliers become one exact row."""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from exactbounds.sdp.linear import farkas_ray, is_solved, simplex_solver
from exactbounds.search.lemmas.linear.propagation import FAR, Ranges
from exactbounds.search.lemmas.linear.rows import Row, Total, decimal

_MOST_PIVOTS = 5_000
_NOISE = 1e-6
"""No row is scaled up beyond this part of its terms, since rounding errors would then count."""


class LinearProgram:
    """Each column is moved and scaled to its range, so that the accuracy grows as the part shrinks."""

    def __init__(self) -> None:
        self.solver = simplex_solver(_MOST_PIVOTS)

    def start(self, ranges: Ranges) -> None:
        self.ranges, self.rows, self.scales = ranges, list[Row](), list[float]()
        lo, hi = np.array(ranges.values).reshape(-1, 2).T
        origin = np.clip(0, lo, hi)
        unit = np.where(hi - lo < FAR * np.maximum(abs(origin), 1), hi - lo, np.maximum(abs(origin), 1))
        self.origin, self.unit, self.objective = origin.tolist(), unit.tolist(), 0
        self.limits = [(end - origin) / np.where(unit > 0, unit, 1) for end in (lo, hi)]
        self.solver.clearModel()
        self.solver.addVars(len(lo), *self.limits)

    def add(self, rows: Sequence[Row]) -> None:
        starts: list[int] = []
        places: list[int] = []
        entries: list[float] = []
        lower, upper = [], []
        origin, unit = self.origin, self.unit
        for row in rows:
            shifts = [c * origin[j] for j, c in row.terms]
            own = [c * unit[j] for j, c in row.terms]
            scale = max(*map(abs, own), _NOISE * sum(map(abs, shifts)))
            if scale and any(own):
                starts.append(len(places))
                places += [j for j, _ in row.terms]
                entries += [c / scale for c in own]
                lower.append(-(row.constant + sum(shifts)) / scale)
                upper.append(lower[-1] if row.is_equation else math.inf)
                self.rows.append(row)
                self.scales.append(scale)
        self.solver.addRows(len(starts), lower, upper, len(places), starts, places, entries)

    def release(self, j: int, side: int, is_free: bool = True) -> None:
        """Leaves out the lower (side 1) or upper bound of a column, or puts it back."""
        lo, hi = (limit[j] for limit in self.limits)
        self.solver.changeColBounds(
            j, -math.inf if is_free and side > 0 else lo, math.inf if is_free and side < 0 else hi
        )

    def solve(self, j: int, side: int) -> list[float] | None:
        """A point at which side * column is least, if there is one."""
        self.solver.changeColCost(self.objective, 0)
        self.solver.changeColCost(j, side)
        self.objective = j
        self.solver.run()
        if not is_solved(self.solver):
            self.multipliers = farkas_ray(self.solver)
            return None
        solution = self.solver.getSolution()
        self.multipliers = solution.row_dual
        return [x + h * t for x, h, t in zip(self.origin, self.unit, solution.col_value, strict=True)]

    def active(self) -> list[tuple[Row, float]]:
        """The rows of the last solution, with their multipliers."""
        triples = zip(self.rows, self.multipliers, self.scales, strict=False)
        return [(row, y / scale) for row, y, scale in triples if y > 1e-14 or (row.is_equation and y)]

    def total(self) -> Row:
        """Their sum. It bounds the objective, or else contradicts the bounds."""
        summands = [(row, decimal(y)) for row, y in self.active()]
        total = Total(summands)
        sizes: dict[int, float] = {}
        for row, y in self.active() if any(self.ranges.is_far(j) for j, _ in total.terms) else ():
            for j, c in row.terms:
                sizes[j] = sizes.get(j, 0) + abs(c * y)
        left = dict(total.terms)
        far = [j for j, size in sizes.items() if self.ranges.is_far(j) and abs(left.get(j, 0)) < size / FAR]
        return _without(far, total) if far else total


def _without(columns: Sequence[int], total: Total) -> Total:
    """With the weights changed a little, so that these columns cancel exactly."""
    summands = sorted(total.summands, key=lambda summand: not summand[0].is_equation)
    table = [[*(row.form.get(j, 0) for row, _ in summands), total.form.get(j, 0)] for j in columns]
    reduced, rank = fmpq_mat(table).rref()
    for line in reduced.tolist()[:rank]:
        if (k := next(k for k, c in enumerate(line) if c)) == len(summands):
            return total
        summands[k] = summands[k][0], summands[k][1] - fmpq(line[-1])
    is_sound = all(row.is_equation or weight >= 0 for row, weight in summands)
    return Total([summand for summand in summands if summand[1]]) if is_sound else total
