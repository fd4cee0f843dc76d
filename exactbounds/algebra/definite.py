"""Exact tests and factorisations of small dense matrices, however ill-conditioned."""

from math import isqrt

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from exactbounds.limits import check_time


def fixed_point_cholesky(matrix: fmpz_mat) -> fmpz_mat | None:
    """A lower triangular integer L with L L' close to the matrix, or None. This only proposes."""
    size = matrix.nrows()
    rest = np.array(matrix.entries(), dtype=object).reshape(size, size)
    factor = np.zeros((size, size), dtype=object)
    for j in range(size):
        check_time()
        column = rest[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] <= 0:
            return None
        factor[j:, j] = column // isqrt(int(column[0]))
    return fmpz_mat(size, size, factor.ravel().tolist())


def proves_positive_definite(matrix: fmpq_mat | fmpz_mat, bits: int) -> bool:
    """True only if the matrix is symmetric and positive definite.

    False proves nothing, but is not returned when the least eigenvalue exceeds 2^-bits times the largest
    entry. The proof is that the matrix, less some L L', is strictly diagonally dominant.
    """
    if matrix != matrix.transpose():
        return False
    size = matrix.nrows()
    entries = fmpq_mat(matrix).numer_denom()[0].entries()
    kept_bits = 2 * bits + 4 * size.bit_length() + 16
    shift = kept_bits - max((entry.bit_length() for entry in entries), default=0)
    # A positive multiple of the matrix, each entry rounded by less than 1.
    rounded = fmpz_mat(size, size, [e << shift if shift >= 0 else e >> -shift for e in entries])
    lowered = fmpz_mat(rounded)
    for j in range(size):
        lowered[j, j] -= 1 << (kept_bits - bits - 2)
    factor = fixed_point_cholesky(lowered)
    if factor is None:
        return False
    remainder = (rounded - factor * factor.transpose()).tolist()
    return all(2 * row[j] > sum(map(abs, row)) + size for j, row in enumerate(remainder))


def exact_squares(gram: list[list[fmpq]]) -> list[tuple[fmpq, dict[int, fmpq]]] | None:
    """The exact LDL' of the matrix with this upper triangle, last row first, or None if it is indefinite.

    It is a list of weights w > 0 and sparse vectors v, which stand for the sum of the w v v'.
    """
    rest, squares = [list(row) for row in gram], []
    for j in reversed(range(len(rest))):
        check_time()
        pivot, column = rest[j][j], {i: rest[i][j] for i in range(j + 1) if rest[i][j]}
        if column and pivot <= 0:
            return None
        root = {i: a / pivot for i, a in column.items()}
        for i, a in column.items():
            for k, b in root.items():
                if i <= k:
                    rest[i][k] -= a * b
        squares += [(pivot, root)] if root else []
    return squares
