"""Linear algebra in float64, for searches that only propose.

SciPy takes longer to import than a small claim takes to prove, so each function imports it for itself.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from flint import fmpq_mpoly

from exactbounds.algebra.rationals import rational
from exactbounds.errors import InputError

_FEW_ROWS = 12  # Up to this, `nonnegative_fit` does without SciPy.


def coefficient_columns(polynomials: Sequence[fmpq_mpoly]) -> np.ndarray:
    """A column for each polynomial, whose largest entry has size 1, and a row for each monomial."""
    row_of: dict[object, int] = {}
    places = [[row_of.setdefault(exponents, len(row_of)) for exponents in p.monoms()] for p in polynomials]
    matrix = np.zeros((len(row_of), len(polynomials)))
    for column, (rows, p) in enumerate(zip(places, polynomials, strict=True)):
        matrix[rows, column] = list(map(float, normalised(p).coeffs()))
    return matrix


def normalised(p: fmpq_mpoly) -> fmpq_mpoly:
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
