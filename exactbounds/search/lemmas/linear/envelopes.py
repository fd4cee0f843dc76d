"""The rows that enclose a product or a curve, given the bounds on its operands."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from exactbounds.search.lemmas.linear.columns import Bilinear, Column, Graph
from exactbounds.search.lemmas.linear.curves import Profile
from exactbounds.search.lemmas.linear.rows import (
    ColumnBound,
    Corner,
    Ends,
    Level,
    Row,
    Support,
    Tangent,
    Total,
)

LARGEST = 1e30
"""No row is made of larger numbers."""


def envelope(j: int, columns: Sequence[Column], ends: Ends) -> list[Row]:
    column = columns[j]
    first, second = (
        [end for end in ends[2 * i : 2 * i + 2] if end] for i in (column.operands[0], column.operands[-1])
    )
    if isinstance(column, Graph):
        return _supports(j, column, first)
    if column.operands[0] != column.operands[1]:
        return [Corner(j, a, b) for a in first for b in second]
    x = column.operands[0]
    points = {end.value for end in first}
    if all(end.side * end.value < 0 for end in first):
        points.add(0.0)
    if (top := ends[2 * j + 1]) and top.value > 0:
        roots = math.sqrt(top.value), -math.sqrt(top.value)
        points.update(t for t in roots if all(end.side * (t - end.value) > 0 for end in first))
    secant = [Corner(j, *first)] if len(first) == 2 else []
    return [*secant, *(Tangent(j, x, t, columns[x].is_whole) for t in sorted(points))]


def saddles(corners: Sequence[Row]) -> list[Row]:
    """Where both factors change sign, the extremes of a product come from two corners together."""
    found = [row for row in corners if isinstance(row, Corner)]
    if len(found) < 4 or any(end.side * end.value >= 0 for row in found for end in (row.a, row.b)):
        return []
    pairs = (found[0], found[3]), (found[1], found[2])
    return [Total([(p, abs(q.b.exact)), (q, abs(p.b.exact))]) for p, q in pairs]


def _supports(j: int, curve: Graph, ends: Sequence[ColumnBound]) -> list[Row]:
    """Level lines, the chord, and the tangents at the ends."""
    if len(ends) < 2 or not curve.profile.covers(lo := ends[0].value, hi := ends[1].value):
        return [row for end in ends for row in _levels(j, curve.profile, end)]
    slopes = {0.0}
    with suppress(ArithmeticError, ValueError):
        if hi - lo > 1e-12 * abs(hi):
            value, slope = curve.profile.value, curve.profile.slope
            slopes.update([(value(hi) - value(lo)) / (hi - lo), slope(lo), slope(hi)])
    return [row for slope in sorted(slopes) for row in _with_slope(j, curve, (1, -1), slope, *ends)]


def _levels(j: int, profile: Profile, end: ColumnBound) -> Iterator[Row]:
    t, side = end.value, end.side * profile.trend
    is_rising = profile.value is math.exp
    if side and (is_rising or (end.side > 0 and t > 0)):
        with suppress(ArithmeticError, ValueError):
            if abs(height := profile.intercept(side, 0, t, t)) < LARGEST:
                yield Level(j, side, height, end)


def _with_slope(
    j: int, curve: Graph, sides: Sequence[int], slope: float, lo: ColumnBound, hi: ColumnBound
) -> Iterator[Row]:
    with suppress(ArithmeticError, ValueError):
        for side in sides if abs(slope) < LARGEST else ():
            if abs(intercept := curve.profile.intercept(side, slope, lo.value, hi.value)) < LARGEST:
                yield Support(j, side, slope, intercept, lo, hi)


def true_value(column: Column, point: Sequence[float]) -> float:
    """Of a product or a curve, at the values of its operands. NaN if it has none."""
    if not isinstance(column, Graph):
        return point[column.operands[0]] * point[column.operands[1]]
    try:
        return column.profile.value(point[column.operands[0]])
    except (ArithmeticError, ValueError):
        return math.nan


def touching(j: int, columns: Sequence[Column], ends: Ends, t: float) -> list[Row]:
    """The rows of a square or a curve that have its slope at t."""
    column = columns[j]
    x = column.operands[0]
    lo, hi = ends[2 * x : 2 * x + 2]
    if isinstance(column, Bilinear):
        return [Tangent(j, x, t, columns[x].is_whole)] if x == column.operands[1] and t * t < LARGEST else []
    if isinstance(column, Graph) and lo and hi and column.profile.covers(lo.value, hi.value):
        with suppress(ArithmeticError, ValueError):
            t = t if lo.value < t < hi.value else (lo.value + hi.value) / 2
            return list(_with_slope(j, column, (1, -1), column.profile.slope(t), lo, hi))
    return []
