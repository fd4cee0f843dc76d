"""A quick proof that a cone {z : F z >= 0} has many facets.

A row of F is no nonnegative combination of the others if it alone is negative at some point (Farkas).
Floating point proposes such points, and their signs are exact.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray
from scipy.optimize import nnls

from exactbounds.limits import check_time

Floats = NDArray[np.float64]
_ROUNDING = 1e-10
"""A distance or a singular value below this may be noise."""
_GOOD_CONDITION = 1e3
_MOST_CHANGES = 8


def needed_rows(functions: fmpq_mat) -> Iterator[int]:
    """Rows that are proved to be no nonnegative combination of the others. Some may be missed."""
    # Past the range of floats, or if least squares do not converge, nothing more is proposed.
    with suppress(OverflowError, RuntimeError, np.linalg.LinAlgError):
        functions = _well_conditioned(functions)
        for w, point in _separating_points(_floats(functions)):
            values = (functions * _exact(point[:, None])).entries()
            if [i for i, value in enumerate(values) if value < 0] == [w]:
                yield w


def _well_conditioned(functions: fmpq_mat) -> fmpq_mat:
    """The same functions in other coordinates. Solving nearly dependent equations leaves very skew ones."""
    for _ in range(_MOST_CHANGES):
        check_time()
        _, sizes, axes = np.linalg.svd(_floats(functions), full_matrices=False)
        if sizes[-1] >= sizes[0] / _GOOD_CONDITION:
            break
        functions = functions * _exact(axes.T / np.maximum(sizes, sizes[0] * _ROUNDING))
    return functions


def _floats(functions: fmpq_mat) -> Floats:
    return np.array([float(c) for c in functions.entries()]).reshape(functions.nrows(), -1)


def _exact(matrix: Floats) -> fmpq_mat:
    return fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in matrix.tolist()])


def _separating_points(rows: Floats) -> Iterator[tuple[int, Floats]]:
    sizes = np.abs(rows).max(axis=1, keepdims=True)
    rows = rows / np.where(sizes > 0, sizes, 1)
    # The point nearest to 0 in the convex hull of the rows makes all of them positive, if any point does.
    lifted = np.column_stack([rows, np.ones(len(rows))])[rows.any(axis=1)]
    inner = _separator(lifted, np.eye(rows.shape[1] + 1)[-1])[:-1]
    for w, row in enumerate(rows):
        check_time()
        if (height := row @ inner) <= 0:
            continue
        outer = _separator(np.delete(rows, w, axis=0), row)
        if np.linalg.norm(outer) > _ROUNDING:
            # Half of the way back into the cone, no other row is at 0.
            yield w, outer - inner * (row @ outer) / (2 * height)


def _separator(rows: Floats, target: Floats) -> Floats:
    """From the target to the nearest nonnegative combination of the rows. On it, no row is negative."""
    return rows.T @ nnls(rows.T, target)[0] - target if len(rows) else -target
