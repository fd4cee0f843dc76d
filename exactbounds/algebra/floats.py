"""Polynomials and linear algebra in float64, for searches that only propose.

SciPy takes longer to import than a small claim takes to prove, so each function imports it for itself.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactbounds.algebra.rationals import rational
from exactbounds.errors import InputError
from exactbounds.limits import check_time

_FEW_ROWS = 12  # Up to this, `nonnegative_fit` does without SciPy.


class Floats:
    """Some polynomials in the variables at these positions, each divided by its entry of `scales`."""

    def __init__(
        self,
        polynomials: Sequence[fmpq_mpoly],
        positions: Sequence[int],
        scales: Sequence[fmpq] | None = None,
    ) -> None:
        self.polynomials, self.positions = polynomials, positions
        self.scales = scales or [max(map(abs, p.coeffs()), default=fmpq(1)) for p in polynomials]
        row_of: dict[tuple[int, ...], int] = {}
        places = [
            [row_of.setdefault(tuple(map(int, e)), len(row_of)) for e in p.monoms()] for p in polynomials
        ]
        self.coefficients = np.zeros((len(row_of), len(polynomials)))
        for column, (rows, p, scale) in enumerate(zip(places, polynomials, self.scales, strict=True)):
            self.coefficients[rows, column] = [float(c / scale) for c in p.coeffs()]
        exponents = [[e[k] for k in positions] for e in row_of]
        self.exponents = np.array(exponents, dtype=int).reshape(len(row_of), len(positions))
        # In many variables most exponents are 0, so each row lists the others first and is cut short.
        most = np.count_nonzero(self.exponents, axis=1).max(initial=0)
        self._columns = np.argsort(self.exponents == 0, axis=1, kind="stable")[:, :most].copy()
        self._powers = np.take_along_axis(self.exponents, self._columns, axis=1)

    def monomials(self, points: np.ndarray) -> np.ndarray:
        if points.ndim == 1:
            return (points[self._columns] ** self._powers).prod(axis=1)
        values = np.ones((len(self.exponents), len(points)))
        for x, exponents in zip(points.T, self.exponents.T, strict=True):
            check_time()
            used = np.flatnonzero(exponents)
            values[used] *= np.vander(x, exponents.max(initial=0) + 1, increasing=True).T[exponents[used]]
        return values.T

    def __call__(self, point: np.ndarray) -> np.ndarray:
        return self.monomials(point) @ self.coefficients

    def relative(self, points: np.ndarray) -> np.ndarray:
        """Each value over the sum of the sizes of its terms."""
        monomials = self.monomials(points)
        return monomials @ self.coefficients / (abs(monomials) @ abs(self.coefficients) + 1e-300)

    def derivatives(self) -> "Floats":
        """Of the first polynomial by each variable, then of the second, and so on."""
        polynomials = [p.derivative(k) for p in self.polynomials for k in self.positions]
        return Floats(polynomials, self.positions, [s for s in self.scales for _ in self.positions])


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
