"""Exact linear algebra that finds the facets of a simplex among linear constraints.

An affine function is a list: its slopes, and then its constant.
"""

from collections.abc import Sequence
from itertools import islice

from flint import fmpq, fmpq_mat

from exactbounds.limits import check_time

_FEW_ROWS = 40
"""Up to here, exact pivots take less time than loading SciPy."""


def null_space(rows: Sequence[Sequence[fmpq]], width: int) -> list[list[fmpq]]:
    """A basis. Each vector has a 1 in one column without a pivot, and 0 in the others, in their order."""
    reduced, pivots = _reduced(fmpq_mat(len(rows), width, [entry for row in rows for entry in row]))
    row_of = {column: row for row, column in enumerate(pivots)}
    return [
        [-reduced[row_of[i], j] if i in row_of else fmpq(int(i == j)) for i in range(width)]
        for j in range(width)
        if j not in row_of
    ]


def irredundant(functions: fmpq_mat, most: int) -> list[int] | None:
    """The rows that are left when each in turn is dropped if it is a nonnegative combination of the rest.

    None if they are more than `most`. This is the dual simplex method with Bland's rule, on one tableau.
    Its numbers grow long, so a large system is first searched for more than `most` rows that must stay.
    """
    if functions.nrows() > max(most, _FEW_ROWS):
        from exactbounds.domains.separation import needed_rows

        if len(list(islice(needed_rows(functions), most + 1))) > most:
            return None
    tableau, basis = _reduced(functions.transpose())
    alive, kept = list(range(functions.nrows())), 0

    def pivot(i: int, j: int) -> None:
        nonlocal tableau
        check_time()
        row = fmpq_mat([[tableau[i, k] for k in range(tableau.ncols())]]) / tableau[i, j]
        tableau -= fmpq_mat([[tableau[k, j] - int(k == i)] for k in range(tableau.nrows())]) * row
        basis[i] = j

    def is_redundant(w: int) -> bool:
        others = [j for j in alive if j != w]
        if w in basis:
            if (j := next((j for j in others if tableau[basis.index(w), j]), None)) is None:
                return False
            pivot(basis.index(w), j)
        while negative := [i for i in range(len(basis)) if tableau[i, w] < 0]:
            i = min(negative, key=basis.__getitem__)
            if (j := next((j for j in others if tableau[i, j] < 0), None)) is None:
                return False
            pivot(i, j)
        return True

    for w in range(functions.nrows()):
        if len(alive) <= most:
            break
        if is_redundant(w):
            alive.remove(w)
        elif (kept := kept + 1) > most:
            return None
    return alive


def _reduced(matrix: fmpq_mat) -> tuple[fmpq_mat, list[int]]:
    """The reduced row echelon form, and its pivot columns."""
    reduced, rank = matrix.rref()
    return reduced, [next(j for j in range(matrix.ncols()) if reduced[i, j]) for i in range(rank)]
