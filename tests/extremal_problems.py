"""Delsarte's bound and the best kernel: as text for `minimum`, and by an independent route for Clarabel."""

import math

import clarabel
import numpy as np
from flint import fmpq_poly
from numpy.polynomial import Chebyshev
from scipy import sparse


def kernel(degree):
    """The greatest first coefficient of a nonnegative cosine polynomial is cos(pi / (degree + 2))."""
    terms = " + ".join(f"2*g{k}*T_{k}(x)" for k in range(1, degree + 1))
    return {"f": "g1", "where": f"1 + {terms} >= 0 for all x in [-1, 1]", "maximize": True}


def gegenbauer(dimension, degree, t):
    """Those of degree 1 and up, each with the value 1 at 1."""
    found = [t**0, t]
    for k in range(1, degree):
        found.append((t * found[k] * (2 * k + dimension - 2) - found[k - 1] * k) / (k + dimension - 2))
    return found[1:]


def delsarte(dimension, degree):
    """A bound on the kissing number."""
    names = [f"f{k}" for k in range(1, degree + 1)]
    polynomials = gegenbauer(dimension, degree, fmpq_poly([0, 1]))
    terms = " + ".join(
        f"{f}*({g.numer().str(var='t')})/{g.denom()}" for f, g in zip(names, polynomials, strict=True)
    )
    where = [*(f"{f} >= 0" for f in names), f"1 + {terms} <= 0 for all t in [-1, 1/2]"]
    return {"f": " + ".join(["1", *names]), "where": where}


def pose_kernel(degree):
    columns = [2 * Chebyshev.basis(k) for k in range(1, degree + 1)]
    return _pose(-np.eye(1, degree)[0], 1, columns, signed=False)


def pose_delsarte(dimension, degree):
    columns = [-g for g in gegenbauer(dimension, degree, Chebyshev([-0.25, 0.75]))]
    return _pose(np.ones(degree), -1, columns, signed=True)


def _pose(cost, constant, columns, signed):
    """Clarabel's arguments for: constant + sum of u_k * columns[k] = s + (1 - x^2) * r, with squares s and r.

    The degree is even. It gets the moment side, the smaller one, whose value is minus the least cost.
    """
    size = len(columns) + 1
    rows = np.array([np.pad(p.coef, (0, size - len(p.coef))) for p in columns])
    blocks, cones = (
        [sparse.csr_matrix(rows)],
        [(clarabel.NonnegativeConeT if signed else clarabel.ZeroConeT)(len(rows))],
    )
    for half, weights in ((size // 2 + 1, {0: 1.0}), (size // 2, {0: 0.5, 2: -0.5})):
        pairs = [(i, j) for j in range(half) for i in range(j + 1)]
        entries = [
            (row, abs(k + sign * m), -w / 4 * (1 if i == j else math.sqrt(2)))
            for row, (i, j) in enumerate(pairs)
            for k in (i + j, j - i)
            for m, w in weights.items()
            for sign in (1, -1)
        ]
        row, column, values = zip(*entries, strict=True)
        blocks.append(sparse.csr_matrix((values, (row, column)), shape=(len(pairs), size)))
        cones.append(clarabel.PSDTriangleConeT(half))
    matrix, settings = sparse.vstack(blocks).tocsc(), clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    right = np.pad(cost, (0, matrix.shape[0] - len(cost)))
    return sparse.csc_matrix((size, size)), constant * np.eye(1, size)[0], matrix, right, cones, settings


def least_cost(arguments):
    return -clarabel.DefaultSolver(*arguments).solve().obj_val
