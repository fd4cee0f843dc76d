"""Polynomials and linear algebra in float64, for searches that only propose.

SciPy takes longer to import than a small claim takes to prove, so each function imports it for itself.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

import numpy as np
from flint import arb, ctx, fmpq, fmpq_mpoly

from exactbounds.algebra.monomials import flint_terms
from exactbounds.algebra.rationals import rational
from exactbounds.algebra.sparse import Terms
from exactbounds.errors import InputError
from exactbounds.limits import check_time

_FEW_ROWS = 12  # Up to this, `nonnegative_fit` does without SciPy.
_BITS_IN_RANGE = 1_000  # Of a fraction that `float` can convert.


def as_floats(numbers: Sequence[fmpq]) -> np.ndarray:
    """One that is too large becomes infinite."""
    return np.array([float(x if x.height_bits() < _BITS_IN_RANGE else arb(x)) for x in numbers])


def as_balls(numbers: Sequence[fmpq]) -> np.ndarray:
    """At the working precision."""
    return np.array(list(map(arb, numbers)), dtype=object)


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
        check_time()
        terms = coefficients[self.coefficients]
        for column in self.factors.T:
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
        return cls([flint_terms(_normalised(p)) for p in polynomials])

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
        factors = sums.factors[term]
        factors[np.arange(len(term)), slot] += len(self._degrees)
        labels = np.vstack([sums.labels[:, term], self._positions[numbers[term, slot]]])
        return _Sums(labels, sums.coefficients[term], factors)


def coefficient_columns(polynomials: Sequence[fmpq_mpoly]) -> np.ndarray:
    """A column for each polynomial, whose largest entry has size 1, and a row for each monomial."""
    row_of: dict[object, int] = {}
    places = [[row_of.setdefault(exponents, len(row_of)) for exponents in p.monoms()] for p in polynomials]
    matrix = np.zeros((len(row_of), len(polynomials)))
    for column, (rows, p) in enumerate(zip(places, polynomials, strict=True)):
        matrix[rows, column] = list(map(float, _normalised(p).coeffs()))
    return matrix


def _normalised(p: fmpq_mpoly) -> fmpq_mpoly:
    return p / max(map(abs, p.coeffs()), default=1)


def float_arrays(coordinates: Sequence[Any]) -> list[np.ndarray]:
    """The coordinates as real arrays of one shape."""
    try:
        arrays = [
            np.asarray(x if np.ndim(x) or isinstance(x, float | np.floating) else float(rational(x)))
            for x in coordinates
        ]
        if any(array.dtype.kind not in "iufO" for array in arrays):
            raise TypeError
        return list(np.broadcast_arrays(*(array.astype(float, copy=False) for array in arrays)))
    except (TypeError, ValueError, OverflowError):
        raise InputError("points must be real numbers, or arrays of them that broadcast together") from None


def pivot_order(matrix: np.ndarray) -> np.ndarray:
    """The numbers of the columns, each as independent of those before it as can be."""
    return _pivoted(matrix)[0]


def independent(matrix: np.ndarray) -> list[int]:
    """The positions of some well-conditioned columns that span the rest."""
    if not matrix.size or not np.isfinite(matrix).all():
        return []
    order, pivots = _pivoted(matrix)
    return sorted(order[: np.count_nonzero(pivots > 1e-10 * pivots[0])].tolist())


def _pivoted(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from scipy.linalg import lapack

    triangle, order, *_ = lapack.dgeqp3(matrix, lwork=34 * (matrix.shape[1] + 1))
    return order - 1, abs(triangle.diagonal())


def nonnegative_fit(matrix: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The x >= 0 that brings matrix @ x nearest to the target, by Lawson and Hanson. 0 if that fails."""
    x = np.zeros(matrix.shape[1])
    if not np.isfinite(matrix).all():
        return x
    if len(matrix) > _FEW_ROWS:
        from scipy.optimize import nnls

        with suppress(RuntimeError):
            return nnls(matrix, target)[0]
        return x
    used: list[int] = []
    for _ in range(3 * len(matrix)):
        slopes = (target - matrix @ x) @ matrix
        slopes[used] = 0
        if slopes[best := int(slopes.argmax())] < 1e-14:
            break
        used.append(best)
        while (fit := np.linalg.lstsq(matrix[:, used], target)[0]).min(initial=1) <= 0:
            # Go towards the fit until a weight reaches 0, and do without its column.
            reach = np.where(fit > 0, np.inf, x[used] / (x[used] - fit + 1e-300))
            x[used] += reach.min() * (fit - x[used])
            x[used.pop(reach.argmin())] = 0
        x[used] = fit
    return x
