"""A part of the set, as bounds on all columns, and the propagation of each new bound through the rows."""

import math
from collections import deque
from copy import copy

from exactbounds.search.lemmas.linear.columns import Columns, Combination
from exactbounds.search.lemmas.linear.envelopes import LARGEST, envelope, saddles
from exactbounds.search.lemmas.linear.rows import ColumnBound, Definition, Inference, Row, Stated, shortfall

_ROUNDING = 1.5e-15
"""A bound gives away this part of the sizes of its terms, so that its exact proof succeeds."""
_LEAST_GAIN = 0.15
"""Of the width. A smaller step is not worth a line of proof."""
_NARROWEST = 1e-13
FAR = 1e9
_VISITS_PER_COLUMN = 8


class EmptyError(Exception):
    """The row cannot hold within the bounds."""

    def __init__(self, inference: Inference) -> None:
        self.inference = inference


class Ranges:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.ends: list[ColumnBound | None] = [None] * (2 * len(columns))
        self.values = [-math.inf, math.inf] * len(columns)
        self.rows: dict[int, list[Row]] = {}
        """The envelopes that are up to date."""
        self.users: list[list[int]] = [[j] * bool(column.operands) for j, column in enumerate(columns)]
        self.definitions: dict[int, list[Row]] = {}
        for j, column in enumerate(columns):
            for i in set(column.operands):
                self.users[i].append(j)
            if isinstance(column, Combination):
                self.definitions[j] = [Definition(j, column, sign) for sign in (1, -1)]
        self.waiting = deque(j for j, column in enumerate(columns) if column.operands)

    def copy(self) -> "Ranges":
        twin = copy(self)
        twin.ends, twin.values = list(self.ends), list(self.values)
        twin.rows, twin.waiting = dict(self.rows), deque(self.waiting)
        return twin

    def range(self, j: int) -> tuple[float, float]:
        return self.values[2 * j], self.values[2 * j + 1]

    def width(self, j: int) -> float:
        return self.values[2 * j + 1] - self.values[2 * j]

    def is_far(self, j: int) -> bool:
        """Whether the range is so wide that it tells nothing about the size of the column."""
        lo, hi = self.range(j)
        return hi - lo >= FAR * max(lo, -hi, 1)

    def is_narrow(self, j: int) -> bool:
        """Whether floats can hardly tell its ends apart."""
        lo, hi = self.range(j)
        return hi - lo <= 10 * _NARROWEST * max(lo, -hi)

    def envelope(self, j: int) -> list[Row]:
        if j not in self.rows:
            self.rows[j] = envelope(j, self.columns, self.ends)
        return self.rows[j]

    def impose(self, bound: ColumnBound) -> None:
        j, k = bound.column, 2 * bound.column + (bound.side < 0)
        if bound.side * bound.value <= bound.side * self.values[k]:
            return
        self.ends[k], self.values[k] = bound, bound.value
        if self.width(j) < 0:
            raise EmptyError(Inference(Stated(bound), self.ends))
        for user in self.users[j]:
            if user != j or len(set(self.columns[j].operands)) < len(self.columns[j].operands):
                self.rows.pop(user, None)
            if user not in self.waiting:
                self.waiting.append(user)
        if self.columns[j].is_whole and not bound.value.is_integer():
            self._narrow(
                j, bound.side, bound.value - bound.side * _ROUNDING * abs(bound.value), Stated(bound)
            )

    def propagate(self) -> int:
        """Returns the number of rows that it has looked at."""
        count = 0
        for _ in range(_VISITS_PER_COLUMN * len(self.columns)):
            if not self.waiting:
                break
            j = self.waiting.popleft()
            rows = self.definitions.get(j) or [*self.envelope(j), *saddles(self.envelope(j))]
            for row in rows:
                self.apply(row)
            count += len(rows)
        self.waiting.clear()
        return count

    def apply(self, row: Row, only: int | None = None) -> None:
        """Narrows each column of the row, or only one, by the bounds on the others."""
        values, inf = self.values, math.inf
        total, size, unbounded = row.constant, abs(row.constant), None
        for j, c in row.terms:
            if (most := c * values[2 * j + (c > 0)]) < inf:
                total += most
                size += abs(most)
            elif unbounded is None:
                unbounded = j
            else:
                return
        if unbounded is None and total < _ROUNDING * size and (shortfall(row.form, self.ends) or 0) > 0:
            raise EmptyError(Inference(row, self.ends))
        total += _ROUNDING * size
        for j, c in row.terms:
            if only is not None and j != only:
                continue
            if j == unbounded:
                self._narrow(j, 1 if c > 0 else -1, -total / c, row)
            elif unbounded is None and total < abs(c) * (values[2 * j + 1] - values[2 * j]):
                self._narrow(j, 1 if c > 0 else -1, values[2 * j + (c > 0)] - total / c, row)

    def _narrow(self, j: int, side: int, value: float, row: Row) -> None:
        if not abs(value) < LARGEST:
            return
        k, is_whole = 2 * j + (side < 0), self.columns[j].is_whole and abs(value) < 2**50
        old, other = self.values[k], self.values[k ^ 1]
        if is_whole:
            value = float(side * math.ceil(side * value))
        is_rounding = is_whole and side * (value - old) > 0 and not old.is_integer()
        if math.isfinite(old) and not (
            is_rounding or _is_worth_a_line(side * old, side * value, side * other)
        ):
            return
        self.impose(ColumnBound(j, side, value, Inference(row, list(self.ends)), self.ends[k], is_whole))


def _is_worth_a_line(old: float, new: float, other: float) -> bool:
    """Of a lower bound, beside the upper one. That it shows a sign is worth more."""
    reach = other - old if other < math.inf else max(abs(old), 1)
    share = 1 / FAR if old <= 0 < new else _LEAST_GAIN
    return new - old > max(share * reach, _NARROWEST * abs(old), 1e-40)
