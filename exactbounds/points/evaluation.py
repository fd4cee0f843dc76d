"""Values and derivatives of formulas, in floats or in balls. Nothing here is a proof.

`Floats` takes polynomials in any number of variables, and `NumericalModel` adds named values.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import groupby
from math import prod
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_series, ctx, fmpq, fmpq_mpoly

from exactbounds.algebra.floats import normalised
from exactbounds.algebra.monomials import Monomials, flint_terms
from exactbounds.algebra.rationals import exactly
from exactbounds.algebra.sparse import Terms
from exactbounds.expressions.functions import function
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.limits import check_time, require_memory
from exactbounds.precision import series_length

_BYTES_A_TERM = 300  # With its labels and two balls.
_LARGEST, _SMALLEST = arb((1, 4_000)), arb((1, -100_000))
_BITS_IN_RANGE = 1_000  # Of a fraction that `float` can convert.


def as_floats(numbers: Sequence[fmpq]) -> np.ndarray:
    """One that is too large becomes infinite."""
    return np.array([float(x if x.height_bits() < _BITS_IN_RANGE else arb(x)) for x in numbers])


def as_balls(numbers: Sequence[fmpq]) -> np.ndarray:
    """At the working precision."""
    return np.array(list(map(arb, numbers)), dtype=object)


def number(value: arb) -> fmpq | None:
    """The midpoint, unless it is too large to write down."""
    if not abs(value) < _LARGEST:
        return None
    return fmpq() if abs(value.mid()) < _SMALLEST else exactly(value)


def midpoints(numbers: np.ndarray) -> np.ndarray:
    return np.array([arb(x).mid() for x in numbers], dtype=object) if numbers.dtype == object else numbers


# Arb's own power of a ball around 0 is NaN.
_ball_powers = np.frompyfunc(lambda x, k: x**k if k < 2 or x != 0 else prod([x] * k), 2, 1)


class Entries(NamedTuple):
    """A sparse matrix. Entries in the same place add up."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def dense(self, height: int, width: int) -> np.ndarray:
        matrix = np.zeros((height, width), self.values.dtype)
        np.add.at(matrix, (self.rows, self.columns), self.values)
        return matrix


class _Sums:
    """Each term is a coefficient times some entries of a table. Those with the same labels are added."""

    def __init__(self, labels: np.ndarray, coefficients: np.ndarray, factors: np.ndarray) -> None:
        order = np.lexsort(labels[::-1])
        self.labels, self.coefficients, self.factors = labels[:, order], coefficients[order], factors[order]
        self.starts = np.flatnonzero(np.diff(self.labels, prepend=-1).any(axis=0))
        self.places = self.labels[:, self.starts]

    def __call__(self, coefficients: np.ndarray, table: np.ndarray) -> np.ndarray:
        terms = coefficients[self.coefficients]
        for column in self.factors.T:
            check_time()
            terms = terms * table.take(column, axis=-1)
        return np.add.reduceat(terms, self.starts, axis=-1)


class Floats:
    """Some polynomials, the *rows*, with their first and second derivatives.

    A point is an array of floats, or of balls, which are then evaluated at the working precision. The cost
    is in proportion to the number of terms, however many variables there are.
    """

    def __init__(self, rows: Sequence[Terms]) -> None:
        self.rows = rows
        terms = [(k, index, c) for k, row in enumerate(rows) for index, c in (row or {(): fmpq()}).items()]
        self._exact, self._converted = [fmpq(c) for *_, c in terms], dict[int, np.ndarray]()
        # A factor is a position and a degree. The first is 1, and fills up the shorter terms.
        factors = sorted({(0, 0), *(factor for _, index, _ in terms for factor in index)})
        self._positions, self._degrees = np.array(factors).T
        k = self._degrees
        recipe = (
            np.tile(self._positions, 3),
            np.hstack([k, k - 1, k - 2]).clip(0),
            np.hstack([k**0, k, k * (k - 1)]),
        )
        self._recipes = [[each[: count * len(k)] for each in recipe] for count in (1, 2, 3)]
        number = {factor: k for k, factor in enumerate(factors)}
        width = max([1, *(len(index) for _, index, _ in terms)])
        numbers = [[*map(number.__getitem__, index), *[0] * (width - len(index))] for _, index, _ in terms]
        labels = np.array([[k for k, _, _ in terms]], dtype=int)
        self._values = _Sums(labels, np.arange(len(terms)), np.array(numbers, dtype=int).reshape(-1, width))
        self.size = self._values.factors.size

    @classmethod
    def normalised(cls, polynomials: Sequence[fmpq_mpoly]) -> "Floats":
        """Each is divided by its largest coefficient."""
        return cls([flint_terms(normalised(p)) for p in polynomials])

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """The values. Many points at once give a line of values for each."""
        return self._values(self._coefficients(x), self._table(x, 0))

    def sizes(self, x: np.ndarray) -> np.ndarray:
        """For each row, the sum of the sizes of its terms."""
        return self._values(abs(self._coefficients(x)), abs(self._table(x, 0)))

    def relative(self, x: np.ndarray) -> np.ndarray:
        return self(x) / (self.sizes(x) + 1e-300)

    def jacobian(self, x: np.ndarray) -> Entries:
        rows, columns = self._slopes.places
        return Entries(rows, columns, self._slopes(self._coefficients(x), self._table(x, 1)))

    def hessian(self, x: np.ndarray, weights: np.ndarray) -> Entries:
        """Of the sum of the rows, each with its weight."""
        owners, rows, columns = self._curvatures.places
        values = self._curvatures(self._coefficients(x), self._table(x, 2))
        return Entries(rows, columns, values * weights[owners])

    def _table(self, x: np.ndarray, order: int) -> np.ndarray:
        """The value of each factor, then its first derivative, and so on up to the order."""
        positions, powers, multiples = self._recipes[order]
        return (_ball_powers if x.dtype == object else np.power)(
            x.take(positions, axis=-1), powers
        ) * multiples

    def _coefficients(self, x: np.ndarray) -> np.ndarray:
        bits = ctx.prec if x.dtype == object else 0
        if bits not in self._converted:
            self._converted[bits] = (as_balls if bits else as_floats)(self._exact)
        return self._converted[bits]

    @cached_property
    def _slopes(self) -> _Sums:
        return self._derivative(self._values)

    @cached_property
    def _curvatures(self) -> _Sums:
        return self._derivative(self._slopes)

    def _derivative(self, sums: _Sums) -> _Sums:
        """By the product rule. The position of the factor that is differentiated becomes one more label."""
        orders, numbers = np.divmod(sums.factors, len(self._degrees))
        term, slot = np.nonzero(orders < self._degrees[numbers])
        require_memory(len(term) * (_BYTES_A_TERM + 16 * orders.shape[1]), "the derivatives for local search")
        factors = sums.factors[term]
        factors[np.arange(len(term)), slot] += len(self._degrees)
        labels = np.vstack([sums.labels[:, term], self._positions[numbers[term, slot]]])
        return _Sums(labels, sums.coefficients[term], factors)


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
        self._unknowns, self._chained = _at_the_last_point(self._evaluate), _at_the_last_point(self._chain)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """NaN where a formula has no value."""
        return self._floats(self._unknowns(x)[0] if self._calls else x)[: self.height]

    def jacobian(self, x: np.ndarray) -> Entries:
        if not self._calls:
            return self._floats.jacobian(x)
        total = self._chained(x)[1]
        return Entries(*self._pattern, total[self._pattern])

    def hessian(self, x: np.ndarray, weights: np.ndarray) -> Entries:
        """Of the sum of the formulas, each with its weight."""
        if not self._calls:
            return self._floats.hessian(x, weights)
        n, (partials, total, slopes, curvatures) = self.n, self._chained(x)
        curvatures = curvatures.copy()
        weights = np.append(weights, np.zeros(len(self.rows) - self.height, x.dtype))
        inner = np.zeros((len(self._calls), n), x.dtype)  # The gradients of the arguments.
        for (k, _, (row,), _), users in reversed(self._links):
            # The weight of a named value passes to its argument, after those of the values around it.
            weight, inner[k - n] = weights[users] @ partials[users, k], total[row]
            weights[row], curvatures[k - n] = weight * slopes[k - n], weight * curvatures[k - n]
        gradients = np.vstack([np.eye(n, dtype=int), inner * slopes[:, None]])
        rows, columns, values = self._floats.hessian(self._unknowns(x)[0], weights)
        outer = np.zeros_like(gradients)
        np.add.at(outer, rows, gradients[columns] * values[:, None])
        matrix = outer[:n] + inner.T @ (outer[n:] * slopes[:, None] + inner * curvatures[:, None])
        return Entries(np.arange(n).repeat(n), np.tile(np.arange(n), n), matrix.ravel())

    def _evaluate(self, x: np.ndarray) -> tuple[np.ndarray, list[arb]]:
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

    def _chain(self, x: np.ndarray) -> tuple[np.ndarray, ...]:
        """The derivatives of the rows by the unknowns, and by the variables alone. Also each f' and f''."""
        unknowns, arguments = self._unknowns(x)
        partials = self._floats.jacobian(unknowns).dense(len(self.rows), len(unknowns))
        total, jets = partials[:, : self.n].copy(), np.zeros((len(self._calls), 2), unknowns.dtype)
        with series_length(3):
            for (k, ball, (row,), variables), users in self._links:
                jets[k - self.n] = _derivatives(ball, arguments[row])
                gradient = total[row, variables] * jets[k - self.n, 0]
                total[users[:, None], variables] += partials[users, k][:, None] * gradient
        return partials, total, *jets.T

    @cached_property
    def _links(self) -> list[tuple[_Call, np.ndarray]]:
        """Each named value that is no constant, with the rows that hold it."""
        holds = [{k for index in row for k, _ in index} for row in self.rows]
        users = (np.flatnonzero([call.position in each for each in holds]) for call in self._calls)
        return [(c, rows) for c, rows in zip(self._calls, users, strict=True) if c.variables]

    @cached_property
    def _pattern(self) -> tuple[np.ndarray, np.ndarray]:
        """The formulas and the variables that occur in them."""
        inner = {call.position: call.variables for call in self._calls}
        factors = ((k, i) for k in range(self.height) for index in self.rows[k] for i, _ in index)
        pairs = sorted({(k, j) for k, i in factors for j in inner.get(i, [i])})
        rows, columns = np.array(pairs, dtype=int).reshape(-1, 2).T
        return rows, columns


def _at_the_last_point(compute: Callable[[np.ndarray], Any]) -> Callable[[np.ndarray], Any]:
    """Values and derivatives are asked for in turn at one array, which callers do not change in place."""
    last: list[Any] = [None, None]

    def remembered(x: np.ndarray) -> Any:
        if x is not last[0]:
            last[:] = x, compute(x)
        return last[1]

    return remembered


def _derivatives(ball: Callable[..., Any], a: arb) -> tuple[arb, arb]:
    """The first two. Where the function is not smooth they count as 0, lest they spoil all others."""
    with suppress(ValueError, ZeroDivisionError):
        series = ball(arb_series([a.mid(), 1]))
        if series[1].is_finite() and series[2].is_finite():
            return series[1].mid(), 2 * series[2].mid()
    return arb(0), arb(0)
