"""The facts of a context as bounds on columns, and all that linear programs tell about one part."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison, polynomials_in
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.landscape import FIRST_BITS, resolved
from exactbounds.search.lemmas.constants import constant_fact
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.linear.columns import Affine, Bilinear, Columns, Combination, Graph
from exactbounds.search.lemmas.linear.envelopes import LARGEST, touching, true_value
from exactbounds.search.lemmas.linear.logarithms import logarithmic_equations
from exactbounds.search.lemmas.linear.program import LinearProgram
from exactbounds.search.lemmas.linear.propagation import Ranges
from exactbounds.search.lemmas.linear.rows import ColumnBound, Row, Support, decimal
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.schedule import Steps

_MOST_ROUNDS = 30
_LEAST_PROGRESS = 0.03
"""Of the gap that is left. Rounds of cuts end when they gain less."""


class Vertex(NamedTuple):
    point: list[float]
    active: list[tuple[Row, float]]


def bounds_of(line: Derivation, form: Affine) -> Iterator[ColumnBound]:
    """What a line says, if its polynomial is this form."""
    exact = -form.shift / form.scale
    for sign in (1, -1) if relation(line) == "=" else (1 if form.scale > 0 else -1,):
        if abs(exact) < decimal(LARGEST):
            bound = ColumnBound(form.column, sign, float(exact), line)
            bound.exact = exact
            yield bound


class LinearRelaxation:
    """It seeks the least value of f. The objective is the column that is least when `side` times it is."""

    def __init__(self, context: Context, f: Polynomial) -> None:
        integers = {p.unknown for line in context.integers for p in polynomials_in(line.fact)}
        self.columns = Columns({u for u in integers if isinstance(u, Variable)})
        self.f = self.columns.affine(f, 1)
        self.objective, self.side = self.f.column, 1 if self.f.scale > 0 else -1
        self.given: list[ColumnBound] = []
        retired = (line for line in context.retired if relation(line) and side(line).degree == 1)
        self.lines = [*context.comparisons, *retired]
        for line in self.lines:
            self._state(line)
        for line in logarithmic_equations([f, *map(side, self.lines)], context):
            self._state(line)
        values = dict.fromkeys([*context.values, *f.named_values()])
        for line in (line for value in values for line in context.signs.laws_about(value)):
            if not any(Polynomial.of(u) in self.columns.places for u in side(line).named_values()[-1:]):
                continue
            if side(line).degree == 1:
                self._state(line)
            elif (r := side(line).named_values()[-1]).function == "reciprocal" and r.variables:
                j = self.columns.product(
                    self.columns.column(r.arguments[0]), self.columns.column(Polynomial.of(r))
                )
                if side(line) == self.columns[j].polynomial - 1:
                    self.given += bounds_of(line, Affine(j, fmpq(1), fmpq(-1)))
        for j in range(len(self.columns)):
            self._state_signs(j, context)
        self.nonlinear = [j for j, column in enumerate(self.columns) if isinstance(column, Bilinear | Graph)]
        unknowns = {j: column.polynomial.unknown for j, column in enumerate(self.columns)}
        self.variables = {j: u.name for j, u in unknowns.items() if isinstance(u, Variable)}
        self.program = LinearProgram()
        self.hint: Sequence[float] = ()
        """The best point that is known. Tangents there are the most useful ones."""

    def _state(self, line: Derivation, curvature: int = -1) -> None:
        if relation(line) != "!=" and side(line).unknowns:
            self.given += bounds_of(
                line, self.columns.affine(side(line), curvature * (relation(line) != "="))
            )

    def _state_signs(self, j: int, context: Context) -> None:
        """Of a curve and its argument, since rounding would blur them. A constant gets close bounds."""
        column = self.columns[j]
        if not column.polynomial.variables and not column.operands:
            value = float(resolved(column.polynomial, {}, FIRST_BITS, 4 * FIRST_BITS)[0])
            for sign in (1, -1) if abs(value) < LARGEST else ():
                end = decimal(value - sign * 2 * math.ulp(value))
                if line := constant_fact(Comparison((column.polynomial - end) * sign)):
                    self._state(line)
        for i in (j, *column.operands) if isinstance(column, Graph) else ():
            if line := context.signs.shows(Comparison(self.columns[i].polynomial)):
                self.given.append(ColumnBound(i, 1, 0.0, line))

    def solve(self, ranges: Ranges, cuts: Sequence[Row]) -> Steps[Vertex]:
        """Adds tangents while they help, and narrows the ranges by the multipliers."""
        program, columns, objective = self.program, self.columns, self.objective
        yield 0.5 + 0.02 * len(columns)
        program.start(ranges)
        program.add([rows[0] for rows in ranges.definitions.values()])
        program.add([*cuts, *(row for j in self.nonlinear for row in self._rows(j, ranges))])
        program.release(objective, -self.side)
        ceiling, last = self.side * ranges.range(objective)[self.side > 0], -math.inf
        slow = 0
        for _ in range(_MOST_ROUNDS):
            yield 0.2 + 0.005 * len(columns)
            if not (point := program.solve(objective, self.side)):
                break
            value = self.side * point[objective]
            gap = ceiling - value if ceiling < math.inf else abs(value) / 10
            slow += value - last < _LEAST_PROGRESS * gap
            if value > ceiling or slow > 1 or not (rows := self._cutting_off(point, ranges)):
                break
            program.add(rows)
            last = value
        solution = Vertex(point, program.active()) if point else None
        if program.multipliers:
            ranges.apply(program.total())
        program.release(objective, -self.side, is_free=False)
        return solution

    def _rows(self, j: int, ranges: Ranges) -> list[Row]:
        rows, x = ranges.envelope(j), self.columns[j].operands[0]
        lo, hi = ranges.range(x)
        is_inside = self.hint and lo < self.hint[x] < hi
        rows = [row for row in rows if not isinstance(row, Support) or row.slope]
        return [*rows, *touching(j, self.columns, ranges.ends, self.hint[x])] if is_inside else rows

    def _cutting_off(self, point: Sequence[float], ranges: Ranges) -> list[Row]:
        return [
            row
            for j in self.nonlinear
            for row in touching(j, self.columns, ranges.ends, point[self.columns[j].operands[0]])
            if row.at(point) < -1e-8 * min(ranges.width(j), 1) - 1e-14 * abs(point[j])
        ]

    def handles(self, j: int) -> list[int]:
        """The variables and combinations of which a product or a curve is made."""
        column = self.columns[j]
        if not column.operands or (isinstance(column, Combination) and len(column.operands) > 1):
            return [j]
        return [k for i in dict.fromkeys(column.operands) for k in self.handles(i)]

    def targets(self, ranges: Ranges) -> list[int]:
        """The columns on whose ranges the envelopes depend."""
        return [j for j in self._all_handles if not ranges.is_narrow(j)]

    @cached_property
    def _all_handles(self) -> list[int]:
        return sorted({i for j in self.nonlinear for i in self.handles(j)})

    def narrow(self, ranges: Ranges, point: Sequence[float]) -> Steps[None]:
        """Minimises and maximises each target, over the program that was solved last."""
        waiting = [(j, sign) for j in self.targets(ranges) for sign in (1, -1)]

        def gains(j: int, sign: int, point: Sequence[float]) -> bool:
            gain = sign * (point[j] - ranges.range(j)[sign < 0])
            return gain == math.inf or gain > max(0.1 * min(ranges.width(j), 1e30), 1e-12 * abs(point[j]))

        while waiting := [each for each in waiting if not point or gains(*each, point)]:
            yield 0.2 + 0.005 * len(self.columns)
            j, sign = waiting.pop()
            point = self.program.solve(j, sign) or ()
            if self.program.multipliers and (not point or gains(j, sign, point)):
                ranges.apply(self.program.total(), only=j)
        return None

    def errors(self, solution: Vertex, ranges: Ranges) -> dict[int, float]:
        """How much each product and curve is to blame for the gap, by its error and its multipliers."""
        prices: dict[int, float] = {}
        for row, weight in solution.active:
            if not row.is_equation:
                prices[row.terms[0][0]] = prices.get(row.terms[0][0], 0) + weight
        found, point = {}, solution.point
        for j in self.nonlinear:
            error, width = abs(true_value(self.columns[j], point) - point[j]), ranges.width(j)
            error = 1 if math.isnan(error) else error
            if error > 1e-15 * abs(point[j]) and width > 0:
                found[j] = error * (prices.get(j, 0) + 1e-3 / min(width, error + abs(point[j]) + 1))
        return found
