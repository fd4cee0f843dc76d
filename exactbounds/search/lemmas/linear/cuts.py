"""Where to cut a part in two."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from exactbounds.search.lemmas.linear.columns import Graph
from exactbounds.search.lemmas.linear.propagation import Ranges
from exactbounds.search.lemmas.linear.relaxation import LinearRelaxation, Vertex
from exactbounds.search.lemmas.linear.rows import ColumnBound

_FRACTIONAL = 1e-6
_PREFERENCE_FOR_INTEGERS = 4
_REACH = 20
"""A range that is far too wide is cut at so many times the size of the solution."""


class Place(NamedTuple):
    column: int
    at: float
    solution: float


class Cutter:
    def __init__(self, relaxation: LinearRelaxation) -> None:
        self.relaxation, self.columns = relaxation, relaxation.columns
        self.integers = [j for j in relaxation.variables if self.columns[j].is_whole]
        self.first_widths: dict[int, float] = {}
        self.gains: dict[tuple[int, int], tuple[float, int]] = {}
        """By integer and side: the mean gain for each unit of a step (Benichou and others, 1971)."""

    def fractional(self, solution: Vertex | None, ranges: Ranges) -> list[int]:
        values = {j: solution.point[j] for j in self.integers} if solution else {}
        return [
            j for j, x in values.items() if _is_fractional(x) and ranges.range(j)[0] < x < ranges.range(j)[1]
        ]

    def learn(self, case: ColumnBound, step: float, gain: float) -> None:
        if step > _FRACTIONAL and math.isfinite(gain):
            mean, count = self.gains.get(key := (case.column, case.side), (0, 0))
            self.gains[key] = (mean * count + max(gain, 0) / step) / (count + 1), count + 1

    def place(self, solution: Vertex | None, ranges: Ranges, depth: int) -> Place | None:
        if tail := self._tail(ranges):
            return tail
        scores = self._blame(solution, ranges) if solution else {}
        if solution and (fractional := self.fractional(solution, ranges)):
            promises = self._promises(fractional, solution.point)
            j = max(promises, key=promises.__getitem__)
            if not self.gains or promises[j] * _PREFERENCE_FOR_INTEGERS >= max(scores.values(), default=0):
                return Place(j, solution.point[j], solution.point[j])
        if not any(scores.values()):
            scores = {
                j: self._share(j, ranges) for j in (self.integers if solution else self.relaxation.variables)
            }
        if not any(scores.values()):
            return None
        lo, hi = ranges.range(j := max(scores, key=scores.__getitem__))
        x = min(max(solution.point[j] if solution else 0.0, lo), hi)
        if self.columns[j].is_whole and _is_fractional(x):
            return Place(j, x, x)
        return Place(j, _near(x, lo, hi, depth), x)

    def _tail(self, ranges: Ranges) -> Place | None:
        """An unbounded argument, and a point past which a rising curve exceeds its bound."""
        for j in self.relaxation.nonlinear:
            curve = self.columns[j]
            lo, hi = ranges.range(x := curve.operands[0])
            if isinstance(curve, Graph) and curve.profile.trend > 0 and hi == math.inf:
                with suppress(OverflowError):
                    for t in (2.0**k for k in range(60) if 2.0**k > lo):
                        if curve.profile.value(t) > ranges.range(j)[1] * 1.001:
                            return Place(x, t, t)
        return None

    def _promises(self, fractional: Sequence[int], point: Sequence[float]) -> dict[int, float]:
        """The geometric mean of the gains that are expected on the two sides."""
        usual = sum(mean for mean, _ in self.gains.values()) / len(self.gains) if self.gains else 1

        def gain(j: int, side: int) -> float:
            return (-side * point[j] % 1) * (self.gains.get((j, side), (usual,))[0] + usual / 1000 + 1e-12)

        return {j: math.sqrt(gain(j, 1) * gain(j, -1)) for j in fractional}

    def _blame(self, solution: Vertex, ranges: Ranges) -> dict[int, float]:
        """The error of each product or curve goes to those of its operands that have shrunk least."""
        scores: dict[int, float] = defaultdict(float)
        for j, error in self.relaxation.errors(solution, ranges).items():
            shares = {
                i: self._share(i, ranges) * (_PREFERENCE_FOR_INTEGERS if self.columns[i].is_whole else 1)
                for i in self.relaxation.handles(j)
            }
            for i, share in shares.items():
                scores[i] += share and error * share / sum(shares.values())
        return scores

    def _share(self, j: int, ranges: Ranges) -> float:
        if ranges.is_narrow(j) or ranges.is_far(j):
            return float(ranges.is_far(j))
        self.first_widths[j] = max(self.first_widths.get(j, 0), ranges.width(j))
        return ranges.width(j) / self.first_widths[j]


def _is_fractional(x: float) -> bool:
    return abs(x - round(x)) > _FRACTIONAL


def _near(x: float, lo: float, hi: float, depth: int) -> float:
    """A short number between x and the middle of the range."""
    reach = _REACH * max(abs(x), 1)
    a, b = max(lo, x - reach), min(hi, x + reach)
    if hi - lo > 1e4 * reach:
        return float(round(b if hi > b and (lo == a or depth % 2) else a))
    return round((lo + hi + 2 * x) / 4, 2 - math.floor(math.log10(hi - lo)))
