"""Bounds on columns, and rows: linear inequalities among columns, each of which knows why it holds.

A float stands for the decimal that prints as it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.search.lemmas.linear.columns import Combination

CONSTANT = -1
"""The key of the constant term in a form."""
Form = dict[int, fmpq]


def decimal(x: float) -> fmpq:
    return fmpq(*Decimal(repr(x)).as_integer_ratio())


@dataclass(eq=False)
class ColumnBound:
    """side * (column - value) >= 0. It is given by a line, or follows from a row and the bounds before."""

    column: int
    side: int
    value: float
    source: "Derivation | Inference"
    previous: "ColumnBound | None" = None
    """The weaker one that it replaced."""
    is_rounded: bool = False

    @cached_property
    def exact(self) -> fmpq:
        return decimal(self.value)


Ends = Sequence[ColumnBound | None]
"""The lower and the upper bound of the first column, then those of the second, and so on."""


class Inference(NamedTuple):
    row: "Row"
    ends: Ends


class Row:
    """The constant and the terms add up to at least 0."""

    terms: list[tuple[int, float]]
    constant: float
    is_equation = False

    @cached_property
    def form(self) -> Form:
        """The same, exactly."""
        return {CONSTANT: decimal(self.constant)} | {j: decimal(c) for j, c in self.terms}

    def at(self, point: Sequence[float]) -> float:
        return self.constant + sum(c * point[j] for j, c in self.terms)

    def parts(self, weight: fmpq) -> Iterator[tuple["Row", fmpq]]:
        yield self, weight


class Definition(Row):
    """A combination less its terms, with a sign. As a polynomial it is 0, so it needs no proof."""

    is_equation = True

    def __init__(self, j: int, column: Combination, sign: int) -> None:
        self.column, self.sign = column, sign
        self.terms = [(j, float(sign)), *((i, -sign * c) for i, c in column.floats)]
        self.constant = -sign * float(column.shift)

    @cached_property
    def form(self) -> Form:
        pairs = zip(self.column.operands, self.column.coefficients, strict=True)
        own = {self.terms[0][0]: fmpq(self.sign)}
        return own | {j: -self.sign * c for j, c in (*pairs, (CONSTANT, self.column.shift))}


class Stated(Row):
    def __init__(self, bound: ColumnBound) -> None:
        self.bound = bound
        self.terms, self.constant = [(bound.column, float(bound.side))], -bound.side * bound.value

    @cached_property
    def form(self) -> Form:
        return {self.bound.column: fmpq(self.bound.side), CONSTANT: -self.bound.side * self.bound.exact}


class Corner(Row):
    """The product of bounds on the two factors of a column (McCormick, 1976)."""

    def __init__(self, j: int, a: ColumnBound, b: ColumnBound) -> None:
        self.j, self.a, self.b = j, a, b
        sign = a.side * b.side
        if a.column == b.column:
            slopes = [(a.column, -sign * (a.value + b.value))]
        else:
            slopes = [(a.column, -sign * b.value), (b.column, -sign * a.value)]
        self.terms = [(j, float(sign)), *(term for term in slopes if term[1])]
        self.constant = sign * a.value * b.value

    @cached_property
    def form(self) -> Form:
        a, b, sign = self.a, self.b, self.a.side * self.b.side
        form = {self.j: fmpq(sign), CONSTANT: sign * a.exact * b.exact, a.column: -sign * b.exact}
        return form | {b.column: form.get(b.column, 0) - sign * a.exact}


class Tangent(Row):
    """(x - at)^2 >= 0, or for an integer (x - at)*(x - at - 1) >= 0. The column j is the square of x."""

    def __init__(self, j: int, x: int, at: float, is_whole: bool) -> None:
        self.j, self.x, self.step = j, x, int(is_whole)
        self.point = at = float(math.floor(at)) if is_whole else at
        self.terms = [(j, 1.0), *([(x, -2 * at - self.step)] if 2 * at + self.step else [])]
        self.constant = at * (at + self.step)

    @cached_property
    def form(self) -> Form:
        at = decimal(self.point)
        return {self.j: fmpq(1), self.x: -2 * at - self.step, CONSTANT: at * (at + self.step)}


class Support(Row):
    """A line below (side 1) or above (side -1) the graph of a curve, between two bounds on its argument."""

    def __init__(
        self, j: int, side: int, slope: float, intercept: float, lo: ColumnBound, hi: ColumnBound
    ) -> None:
        self.j, self.side, self.slope, self.lo, self.hi = j, side, slope, lo, hi
        self.terms = [(j, float(side)), *([(lo.column, -side * slope)] if slope else [])]
        self.constant = -side * intercept


class Level(Row):
    """A monotone curve stays on one side of its value at a bound, however far its argument goes."""

    def __init__(self, j: int, side: int, height: float, end: ColumnBound) -> None:
        self.j, self.side, self.end = j, side, end
        self.terms, self.constant = [(j, float(side))], -side * height


class Total(Row):
    """A sum of rows with weights, which are positive unless the row is an equation."""

    def __init__(self, summands: Sequence[tuple[Row, fmpq]]) -> None:
        self.summands = summands
        form: Form = defaultdict(fmpq)
        for row, weight in summands:
            for j, c in row.form.items():
                form[j] += c * weight
        self.form = {j: c for j, c in form.items() if c}
        self.terms = [(j, float(c)) for j, c in self.form.items() if j != CONSTANT]
        self.constant = float(form[CONSTANT])

    def parts(self, weight: fmpq) -> Iterator[tuple[Row, fmpq]]:
        for row, own in self.summands:
            yield from row.parts(weight * own)


def shortfall(form: Form, ends: Ends) -> fmpq | None:
    """By how much the form stays below 0 within the bounds. None if it is unbounded."""
    total = form.get(CONSTANT, fmpq())
    for j, c in form.items():
        if c and j != CONSTANT:
            if (bound := ends[2 * j + (c > 0)]) is None:
                return None
            total += c * bound.exact
    return -total
