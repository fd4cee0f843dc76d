"""From approximate solutions of a semidefinite program to exactly feasible ones.

An optimal point lies on the boundary of the cone, where rounding may push it out. So it is mixed with a
small share of an inner point. That leaves a margin, which pays for making the equations hold exactly.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz, fmpz_mat

from exactbounds.algebra.definite import fixed_point_cholesky, proves_positive_definite
from exactbounds.algebra.floats import pivot_order
from exactbounds.algebra.rationals import exactly, exponent_of, power_of_two
from exactbounds.sdp.program import (
    Exact,
    Factored,
    IntegerProgram,
    Solution,
    fixed_point,
    over_one_denominator,
    times,
)

_INNER_BITS = 32  # Kept beyond the least eigenvalue.
_MOST_ROWS_FACTORED = 15  # Past this, the numbers of an exact factorisation grow too long.
_MOST_BITS_IN_MINORS = 2_500
_SPARE_BITS = 24  # Kept beyond the least margin, in a block that is factored exactly.
_EXTRA_BITS = (0, 1, 2, 4, 8, 24)

Square = tuple[fmpq, dict[int, Exact]]
"""A positive weight w and a sparse vector v, which stand for the matrix w v v'."""


class ExactPrimal(NamedTuple):
    """A feasible point, each block as a sum of squares, and its cost."""

    squares: list[list[Square]]
    free: list[fmpq]
    value: fmpq


class ExactDual(NamedTuple):
    """A feasible y, and b.y."""

    dual: list[fmpq]
    value: fmpq


class InnerPoint(NamedTuple):
    """X_k = L_k L_k' + margins[k] * I, and u. L is in units of 2^-bits, and the rest in units of 4^-bits."""

    bits: int
    factors: list[np.ndarray]
    margins: list[int]
    free: np.ndarray


def inner_point(blocks: list[np.ndarray], free: np.ndarray, bits: int | None = None) -> InnerPoint | None:
    """None unless the blocks are definite. Those in higher precision come with the bits to keep."""
    if bits is None:
        least = [np.linalg.eigvalsh(block)[0] / 2 if block.size else 1.0 for block in blocks]
        if not min(least, default=1.0) > 1e-150:
            return None
        bits = _INNER_BITS - min(0, math.frexp(min(least, default=1.0))[1])
        try:
            lowers = [np.linalg.cholesky(x - a * np.eye(len(x))) for x, a in zip(blocks, least, strict=True)]
        except np.linalg.LinAlgError:
            return None
        factors, margins = (
            [fixed_point(lower, bits) for lower in lowers],
            list(fixed_point(np.array(least), 2 * bits)),
        )
    else:
        factors, margins = [], []
        for block in blocks:
            matrix, size = fixed_point(block, 2 * bits), len(block)
            # Far above the error of rounding the factor.
            margin = 1 << max(2 * bits, abs(matrix).max(initial=0).bit_length()) // 2 + 32
            matrix[np.diag_indices(size)] -= margin
            if (lower := fixed_point_cholesky(fmpz_mat(size, size, matrix.ravel().tolist()))) is None:
                return None
            factors.append(np.array([int(a) for a in lower.entries()], dtype=object).reshape(size, size))
            margins.append(margin)
    return InnerPoint(bits, factors, margins, fixed_point(free, 2 * bits))


def round_primal(
    exact: IntegerProgram, inner: InnerPoint, tip: Factored | None = None, share_bits: int = 0
) -> ExactPrimal | None:
    """A feasible point near (1 - share) * tip + share * inner, for share = 2^-share_bits, or None.

    What the equations still miss is put on a few entries. The margin makes this correction diagonally
    dominant, and so a sum of squares of vectors with one or two entries.
    """
    tip_bits = 0 if tip is None else tip.bits
    bits = 2 * max(inner.bits, tip_bits) + share_bits
    grams = [times(lower, lower.T) for lower in inner.factors]
    for gram, margin in zip(grams, inner.margins, strict=True):
        gram.flat[:: len(gram) + 1] += margin
    point = np.concatenate([*grams, inner.free], axis=None) << bits - share_bits - 2 * inner.bits
    if tip is not None and share_bits:
        outer = np.concatenate([*(times(r, r.T) for r in tip.factors), tip.free << tip_bits], axis=None)
        point += outer * ((1 << share_bits) - 1 << bits - share_bits - 2 * tip_bits)
    if exact.program.is_sparse and max(exact.sizes) <= _MOST_ROWS_FACTORED:
        # Of many small blocks, it is the number of squares that costs, and not the length of their numbers.
        least = min(inner.margins).bit_length() + bits - share_bits - 2 * inner.bits
        dropped = max(least - _SPARE_BITS, 0)
        return _factored_near(exact, point >> dropped, bits - dropped)

    inner_weight = power_of_two(-share_bits - 2 * inner.bits)
    squares = [_columns(inner_weight, lower) for lower in inner.factors]
    if tip is not None and share_bits:
        weight = (1 - power_of_two(-share_bits)) * power_of_two(-2 * tip_bits)
        squares = [_columns(weight, r) + rest for r, rest in zip(tip.factors, squares, strict=True)]
    if (correction := _correction(exact, point, bits)) is None:
        return None
    left = [[margin * inner_weight] * size for margin, size in zip(inner.margins, exact.sizes, strict=True)]
    for k, i, j, change in correction.entries:
        if i == j:
            left[k][i] += change
        else:
            squares[k].append((abs(change), {i: 1, j: 1 if change > 0 else -1}))
            left[k][i] -= abs(change)
            left[k][j] -= abs(change)
    if any(weight < 0 for weights in left for weight in weights):
        return None
    for block, weights in zip(squares, left, strict=True):
        block += [(weight, {a: 1}) for a, weight in enumerate(weights) if weight]
    return ExactPrimal(squares, correction.free, correction.value)


def _factored_near(exact: IntegerProgram, point: np.ndarray, bits: int) -> ExactPrimal | None:
    """The point * 2^-bits, corrected, if its blocks are then definite. Each gives a square for each row."""
    if (correction := _correction(exact, point, bits)) is None:
        return None
    changes, denominator = over_one_denominator(change * (1 << bits) for *_, change in correction.entries)
    grams = exact.split(point * denominator)[0]
    for (k, i, j, _), change in zip(correction.entries, changes, strict=True):
        grams[k][j, i] = grams[k][i, j] = grams[k][i, j] + change
    squares: list[list[Square]] = []
    for gram in grams:
        if (rows := _eliminated(gram[::-1, ::-1])) is None:  # The last row first.
            return None
        minors = [1, *(row[i] for i, row in enumerate(rows))]
        weights = (fmpq(1, a * b * (denominator << bits)) for a, b in pairwise(minors))
        squares.append([(w, _nonzero(row[::-1])) for w, row in zip(weights, rows, strict=True)])
    return ExactPrimal(squares, correction.free, correction.value)


def _eliminated(matrix: np.ndarray) -> list[list[fmpz]] | None:
    """The fraction-free echelon form of a symmetric matrix of integers, or None unless that is definite.

    If no rows are exchanged, the pivots are the leading minors, to which Sylvester's criterion applies.
    """
    if not len(matrix):
        return []
    exchange, _, _, upper = fmpz_mat(*matrix.shape, matrix.ravel().tolist()).fflu()
    rows = upper.tolist()
    return rows if exchange.is_one() and all(row[i] > 0 for i, row in enumerate(rows)) else None


def round_plainly(
    exact: IntegerProgram, blocks: list[np.ndarray], free: np.ndarray, least: float | None = None
) -> ExactPrimal | None:
    """A feasible point near these definite blocks. Small ones give few squares and short numbers.

    Blocks in higher precision come with their least eigenvalue. The rounding is as coarse as will do.
    """
    is_precise = least is not None
    if least is None:
        least = min((np.linalg.eigvalsh(block)[0] for block in blocks if block.size), default=1.0)
    if not least > 0:
        return None
    coarsest = max(0, -math.frexp(least)[1])
    if max(exact.sizes, default=0) > _MOST_ROWS_FACTORED:
        inner = inner_point(blocks, free, coarsest + 40 if is_precise else None)
        return inner and round_primal(exact, inner)
    point = np.concatenate([*((block + block.T) / 2 for block in blocks), free], axis=None)
    choices = (coarsest + more for more in _EXTRA_BITS)
    return next(filter(None, (_factored_near(exact, fixed_point(point, k), k) for k in choices)), None)


def nearby_squares(solution: Solution, accuracy: fmpq) -> ExactPrimal:
    """Short squares near the solution. They need not meet the equations, for a caller who bounds the rest."""
    largest = max([1.0, *(abs(block).max(initial=0) for block in solution.blocks)])
    places = min(max(6 - exponent_of(accuracy / exactly(float(largest) ** 0.5)), 8), 60)
    weight, negligible = power_of_two(-2 * places), float(max(min(accuracy, fmpq(1)), fmpq(1, 10**30)))
    squares: list[list[Square]] = []
    for block in solution.blocks:
        values, vectors = np.linalg.eigh(block)
        columns = (vectors * np.sqrt(values.clip(0)))[:, values > negligible / 16]
        triangle = np.asarray(np.linalg.qr(columns.T, mode="r"))
        squares.append(_columns(weight, fixed_point(triangle.T, places)))
    free = [round(np.ldexp(u, places)) * power_of_two(-places) for u in solution.free.tolist()]
    return ExactPrimal(squares, free, fmpq(0))


class _Correction(NamedTuple):
    """Changes (block, i, j, change) on and above the diagonals, and u and the cost after the changes."""

    entries: list[tuple[int, int, int, fmpq]]
    free: list[fmpq]
    value: fmpq


def _correction(exact: IntegerProgram, point: np.ndarray, bits: int) -> _Correction | None:
    """What makes the equations hold at point * 2^-bits."""
    image, unit, count = exact.apply(point), power_of_two(-bits), len(exact.rhs)
    _, i, j = exact.positions(exact.places)
    values = np.where(i < j, 2 * exact.values, exact.values)
    usable, costly = (i <= j) & (exact.rows < count), (i <= j) & (exact.rows == count)
    changes = solve_sparse(
        exact.rows[usable], exact.places[usable], values[usable], (exact.rhs << bits) - image[:-1]
    )
    if changes is None:
        return None
    cost = fmpq(image[-1]) + values[costly] @ np.array(
        [changes.get(p, 0) for p in exact.places[costly].tolist()], dtype=object
    )
    free = [(point[p] + changes.pop(p, 0)) * unit for p in range(exact.starts[-1], exact.length)]
    places = (part.tolist() for part in exact.positions(np.array(list(changes), dtype=np.intp)))
    entries = zip(*places, (change * unit for change in changes.values()), strict=True)
    return _Correction(list(entries), free, cost * unit / exact.denominator)


def round_dual(exact: IntegerProgram, dual: np.ndarray, bits: int) -> ExactDual | None:
    """A y near dual * 2^-bits that has F'y = c and definite slacks, or None."""
    chosen = (exact.places >= exact.starts[-1]) & (exact.rows < len(exact.rhs))
    misses = exact.slacks(dual, 1 << bits)[1]
    changes = solve_sparse(
        exact.places[chosen] - exact.starts[-1], exact.rows[chosen], exact.values[chosen], misses
    )
    if changes is None:
        return None
    dual, denominator = over_one_denominator(y + changes.get(row, 0) for row, y in enumerate(dual))
    unit = denominator << bits
    if not all(is_definite(slack, bits) for slack in exact.slacks(dual, unit)[0]):
        return None
    return ExactDual([fmpq(y, unit) for y in dual], fmpq(exact.rhs @ dual, unit * exact.denominator))


def is_definite(matrix: np.ndarray, bits: int) -> bool:
    """True only if this symmetric matrix of integers is positive definite."""
    if len(matrix) <= 1:
        return all(entry > 0 for entry in matrix.flat)
    entries = matrix.ravel().tolist()
    if len(matrix) > _MOST_ROWS_FACTORED or len(matrix) * max(entries).bit_length() > _MOST_BITS_IN_MINORS:
        return proves_positive_definite(fmpz_mat(*matrix.shape, entries), bits + 16)
    return _eliminated(matrix) is not None


def _columns(weight: fmpq, factor: np.ndarray) -> list[Square]:
    return [(weight, _nonzero(column)) for column in factor.T.tolist()]


def _nonzero(vector: list[Exact]) -> dict[int, Exact]:
    return {i: a for i, a in enumerate(vector) if a}


def solve_sparse(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, rhs: np.ndarray
) -> dict[int, fmpq] | None:
    """The nonzero entries of one exact solution of a sparse system of integers, or None.

    An unknown that has only one equation left settles that equation. Such unknowns are peeled off in
    layers, and most often no equation remains. Those that do are solved as a dense system.
    """
    if not any(rhs):
        return {}
    present = values != 0
    rows, columns, values = rows[present], columns[present], values[present]
    is_open, layers = np.ones(len(rhs), dtype=bool), []
    while True:
        alive = np.flatnonzero(is_open[rows])
        single = alive[np.bincount(columns[alive])[columns[alive]] == 1]
        if not len(single):
            break
        single = single[np.argsort([-value.bit_length() for value in values[single]], kind="stable")]
        layers.append(single[np.unique(rows[single], return_index=True)[1]])
        is_open[rows[layers[-1]]] = False
    rest = np.array([fmpq(value) for value in rhs], dtype=object)
    known = np.zeros(columns.max(initial=0) + 1, dtype=object)

    def settle(unknowns: np.ndarray, found: np.ndarray) -> None:
        known[unknowns], fresh = found, np.zeros(len(known), dtype=bool)
        fresh[unknowns] = found.astype(bool)
        met = fresh[columns]
        np.subtract.at(rest, rows[met], values[met] * known[columns[met]])

    if len(alive):
        settle(*_solve_dense(rows[alive], columns[alive], values[alive], rhs))
    for layer in reversed(layers):
        settle(columns[layer], rest[rows[layer]] / values[layer])
    return None if any(rest) else {place: known[place] for place in np.flatnonzero(known).tolist()}


def _solve_dense(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, rhs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Some unknowns and their values. Pivoting in float64 chooses them, so that the solution is small."""
    (equations, rows), (unknowns, columns) = (
        np.unique(part, return_inverse=True) for part in (rows, columns)
    )
    matrix = np.zeros((len(equations), len(unknowns)), dtype=object)
    np.add.at(matrix, (rows, columns), values)
    largest, rough = np.ones(len(equations), dtype=object), np.zeros(matrix.shape)
    np.maximum.at(largest, rows, abs(values))
    rough[rows, columns] = matrix[rows, columns] / largest[rows]
    order = pivot_order(rough)[: len(equations)]
    if len(order) < len(equations):  # So many equations decide, and the caller tests the others.
        chosen = pivot_order(rough.T)[: len(order)]
        matrix, equations = matrix[chosen], equations[chosen]
    augmented = np.column_stack([matrix[:, order], rhs[equations]])
    echelon, denominator, rank = fmpz_mat(*augmented.shape, augmented.ravel().tolist()).rref()
    found: dict[int, fmpq] = {}
    for place, column in enumerate(order):
        if len(found) < rank and echelon[len(found), place]:
            found[unknowns[column]] = fmpq(echelon[len(found), len(order)], denominator)
    return np.array(list(found), dtype=np.intp), np.array(list(found.values()), dtype=object)
