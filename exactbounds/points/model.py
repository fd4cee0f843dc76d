"""The numerical model of a problem: formulas with their derivatives, ranges, and a point that is stationary.

It serves polynomials in any number of variables, and formulas with named values, in floats and in balls.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_series, fmpq

from exactbounds.algebra.floats import Entries, Floats, as_balls, as_floats
from exactbounds.algebra.frames import Frame
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Terms
from exactbounds.domains.domain import Limits, clipped
from exactbounds.expressions.functions import function
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.precision import series_length

Point = Mapping[str, fmpq]

FIRST_BITS = 128


class _Call(NamedTuple):
    """A named value: its position among the unknowns, and those of the variables that it depends on."""

    position: int
    ball: Callable[..., Any]
    arguments: list[int]
    """The numbers of their rows."""
    variables: list[int]


class NumericalModel:
    """Formulas in some variables. A named value is one more unknown, and its argument one more row.

    The derivatives follow by the chain rule. A maximum of variables has none, so callers choose a branch.
    """

    def __init__(self, names: Sequence[str], formulas: Sequence[Polynomial | Monomials]) -> None:
        self.n, self.height = len(names), len(formulas)
        named = {u for p in formulas if isinstance(p, Polynomial) for u in p.named_values()}
        unknowns: list[Unknown] = [*map(Variable, names), *sorted(named, key=lambda u: u.order)]
        place = {u: k for k, u in enumerate(unknowns)}

        def terms(p: Polynomial | Monomials) -> Terms:
            if isinstance(p, Monomials):
                return p.terms
            return {tuple(sorted((place[u], k) for u, k in factors)): c for c, factors in p.terms()}

        self.rows = list(map(terms, formulas))
        self._calls: list[_Call] = []
        self._levels: list[tuple[Floats, list[_Call]]] = []
        for _, values in groupby(sorted(named, key=place.__getitem__), key=lambda u: u.depth):
            first, calls = len(self.rows), []
            for u in values:
                arguments = [len(self.rows) + k for k in range(len(u.arguments))]
                variables = sorted(place[Variable(name)] for name in u.variables)
                calls.append(_Call(place[u], function(u.function).ball, arguments, variables))  # type: ignore[arg-type]
                self.rows += map(terms, u.arguments)
            self._levels.append((Floats(self.rows[first:]), calls))
            self._calls += calls
        self._floats = Floats(self.rows)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """NaN where a formula has no value."""
        return self._floats(self._unknowns(x)[0] if self._calls else x)[: self.height]

    def jacobian(self, x: np.ndarray) -> Entries:
        if not self._calls:
            return self._floats.jacobian(x)
        total = self._chained(*self._unknowns(x))[1]
        return Entries(*self._pattern, total[self._pattern])

    def hessian(self, x: np.ndarray, weights: np.ndarray) -> Entries:
        """Of the sum of the formulas, each with its weight."""
        if not self._calls:
            return self._floats.hessian(x, weights)
        unknowns, arguments = self._unknowns(x)
        partials, total, jets = self._chained(unknowns, arguments)
        weights = np.append(weights, np.zeros(len(self.rows) - self.height, x.dtype))
        gradients = [([k], np.ones(1, int)) for k in range(self.n)]
        gradients += [([], x[:0])] * len(self._calls)
        matrix = np.zeros((self.n, self.n), x.dtype)
        for (k, _, (row,), variables), (slope, curvature) in reversed(jets):
            # The weight of a named value passes to its argument, after those of the values around it.
            weight, inner = weights @ partials[:, k], total[row, variables]
            weights[row], gradients[k] = weight * slope, (variables, inner * slope)
            matrix[np.ix_(variables, variables)] += np.outer(inner, inner * (weight * curvature))
        for i, j, c in zip(*self._floats.hessian(unknowns, weights), strict=True):
            (rows, left), (columns, right) = gradients[i], gradients[j]
            matrix[np.ix_(rows, columns)] += np.outer(left, right * c)
        first, second = np.indices(matrix.shape)
        return Entries(first.ravel(), second.ravel(), matrix.ravel())

    def _unknowns(self, x: np.ndarray) -> tuple[np.ndarray, list[arb]]:
        """The variables and the named values. Also the values of the arguments, by the numbers of rows."""
        unknowns = np.append(x, np.zeros(len(self._calls), x.dtype))
        arguments = [arb.nan()] * self.height
        for rows, calls in self._levels:
            arguments += map(arb, rows(unknowns).tolist())
            for call in calls:
                try:
                    unknowns[call.position] = call.ball(*(arguments[k] for k in call.arguments))
                except (ValueError, ZeroDivisionError):
                    unknowns[call.position] = arb.nan()
        return unknowns, arguments

    def _chained(
        self, unknowns: np.ndarray, arguments: list[arb]
    ) -> tuple[np.ndarray, np.ndarray, list[Any]]:
        """The derivatives of the rows by the unknowns, and by the variables alone. Also each f' and f''."""
        partials = self._floats.jacobian(unknowns).dense(len(self.rows), len(unknowns))
        total, jets = partials[:, : self.n].copy(), []
        with series_length(3):
            for call, users in self._links:
                jet = np.array(_derivatives(call.ball, arguments[call.arguments[0]]), unknowns.dtype)
                gradient = total[call.arguments[0], call.variables] * jet[0]
                total[users, call.variables] += partials[users, call.position] * gradient
                jets.append((call, jet))
        return partials, total, jets

    @cached_property
    def _links(self) -> list[tuple[_Call, np.ndarray]]:
        """Each named value that is no constant, with a column of the rows that hold it."""
        holds = [{k for index in row for k, _ in index} for row in self.rows]
        users = (np.flatnonzero([call.position in each for each in holds]) for call in self._calls)
        return [(c, rows[:, None]) for c, rows in zip(self._calls, users, strict=True) if c.variables]

    @cached_property
    def _pattern(self) -> tuple[np.ndarray, np.ndarray]:
        """The formulas and the variables that occur in them."""
        inner = {call.position: call.variables for call in self._calls}
        factors = ((k, i) for k in range(self.height) for index in self.rows[k] for i, _ in index)
        pairs = sorted({(k, j) for k, i in factors for j in inner.get(i, [i])})
        rows, columns = np.array(pairs, dtype=int).reshape(-1, 2).T
        return rows, columns


def _derivatives(ball: Callable[..., Any], a: arb) -> tuple[arb, arb]:
    """The first two, or NaN where the function is not smooth."""
    with suppress(ValueError, ZeroDivisionError):
        series = ball(arb_series([a.mid(), 1]))
        return series[1].mid(), 2 * series[2].mid()
    return arb.nan(), arb.nan()


class Extent:
    """The ranges of the variables. A frame may say at which scale they live."""

    def __init__(self, ranges: Mapping[str, Limits], frame: Frame | None = None) -> None:
        self.names, self.ranges = list(ranges), ranges
        frame = frame or Frame.identity(self.names)
        self._centres, self._scales = (dict(zip(self.names, each, strict=True)) for each in frame[1:])
        self.integers: set[str] = set()

    def range(self, name: str) -> Limits:
        return self.ranges[name]

    def unit(self, name: str, x: fmpq) -> fmpq:
        """The length of a long step from x."""
        (lo, hi), size = self.ranges[name], max(abs(x - self._centres[name]), self._scales[name])
        return size if lo is None or hi is None or hi <= lo else min(size, hi - lo)

    def admissible(self, name: str, x: fmpq) -> fmpq:
        """The nearest number of the range, and a whole one for an integer."""
        lo, hi = self.ranges[name]
        if name in self.integers:
            x, lo, hi = fmpq(x.round()), lo and fmpq(lo.ceil()), hi and fmpq(hi.floor())
        return clipped(x, (lo, hi))


@dataclass(frozen=True, eq=False)
class NonlinearProgram:
    """Minimise the objective within the extent. Each constraint has a `polynomial` and a `relation`."""

    extent: Extent
    objective: Any
    constraints: Sequence[Any]
    is_sparse: bool = False
    """Whether dense linear algebra is to be avoided."""

    @cached_property
    def model(self) -> NumericalModel:
        """Of the objective, and then of each constraint."""
        return NumericalModel(self.extent.names, [self.objective, *(g.polynomial for g in self.constraints)])

    @cached_property
    def is_equality(self) -> np.ndarray:
        return np.array([g.relation == "=" for g in self.constraints], dtype=bool)


class LocalChart:
    """Coordinates about a point in which some variables move, and a long step has the length 1.

    It computes in balls of the working precision if `is_precise`, and else in floats.
    """

    def __init__(
        self, program: NonlinearProgram, point: Point, moving: Sequence[str], is_precise: bool = True
    ) -> None:
        self.program, self.point, self.moving = program, point, moving
        names, numbers = program.extent.names, as_balls if is_precise else as_floats
        position = {name: k for k, name in enumerate(names)}
        self.positions = np.array([position[name] for name in moving], dtype=int)
        self.units = [program.extent.unit(name, point[name]) for name in moving]
        self.origin, self.steps = numbers([point[name] for name in names]), numbers(self.units)
        self._columns = np.full(len(names), -1)
        self._columns[self.positions] = range(len(moving))

    def at(self, z: np.ndarray) -> np.ndarray:
        x = self.origin.copy()
        x[self.positions] += self.steps * z
        return x

    def jacobian(self, x: np.ndarray) -> Entries:
        """An entry that has no finite value is 0."""
        rows, positions, values = self.program.model.jacobian(x)
        kept = (self._columns[positions] >= 0) & (abs(values) < np.inf)
        columns = self._columns[positions[kept]]
        return Entries(rows[kept], columns, values[kept] * self.steps[columns])

    def hessian(self, x: np.ndarray, weights: np.ndarray) -> Entries:
        *places, values = self.program.model.hessian(x, weights)
        rows, columns = self._columns[places]
        kept = (rows >= 0) & (columns >= 0)
        return Entries(rows[kept], columns[kept], (values * self.steps[rows] * self.steps[columns])[kept])

    def slopes(self, *jacobians: Entries) -> np.ndarray:
        """For each formula, the size of its greatest derivative."""
        greatest = np.zeros(self.program.model.height, self.origin.dtype)
        for rows, _, values in jacobians:
            np.maximum.at(greatest, rows, midpoints(abs(values)))
        return greatest

    def normals(self, jacobian: Entries) -> np.ndarray:
        """In floats, the gradient of each constraint over its greatest entry."""
        (rows, columns, values), sizes = jacobian, self.slopes(jacobian)
        scaled = (values / np.where(sizes > 0, sizes, 1)[rows]).astype(float)
        return Entries(rows, columns, scaled).dense(len(sizes), len(self.moving))[1:]


def midpoints(numbers: np.ndarray) -> np.ndarray:
    return np.array([arb(x).mid() for x in numbers], dtype=object) if numbers.dtype == object else numbers


@dataclass(frozen=True)
class CriticalPoint:
    """Near the point, the objective less a sum of multiples of the tight constraints is stationary."""

    point: Point
    program: NonlinearProgram = field(
        default_factory=lambda: NonlinearProgram(Extent({}), Polynomial.of(0), ())
    )
    free: Sequence[str] = ()
    at_ends: Mapping[str, int] = field(default_factory=dict)
    """The variables that stay at an end of their range. 0 is the lower end."""
    active: Sequence[int] = ()
    """The numbers of the tight constraints."""
    multipliers: Sequence[fmpq] = ()
    """They are known once the point is refined."""
    is_accurate: bool = False
    """Whether Newton's method has converged to it."""

    @property
    def tight(self) -> list[Any]:
        return [self.program.constraints[k] for k in self.active]

    def off_the_ends(self, depth: fmpq) -> Point:
        extent, point = self.program.extent, dict(self.point)
        for name, end in self.at_ends.items():
            step = (1 - 2 * end) * depth * extent.unit(name, point[name])
            point[name] = extent.admissible(name, point[name] + step)
        return point
