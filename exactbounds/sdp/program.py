"""A semidefinite program with exact sparse data, and an approximate solution of one.

    primal:  minimise sum_k <C_k, X_k> + c.u   with  sum_k <A_ik, X_k> + (F u)_i = b_i,  each X_k >= 0
    dual:    maximise b.y                      with  S_k = C_k - sum_i y_i A_ik >= 0,    F'y = c

Here <A, X> is the trace of AX, and X >= 0 says that the symmetric matrix X is positive semidefinite.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from flint import fmpq, fmpz_mat

from exactbounds.algebra.rationals import exactly, power_of_two

Exact: TypeAlias = fmpq | int
Status = Literal["optimal", "stalled", "deadline", "infeasible", "unbounded"]


Entry: TypeAlias = tuple[int, int, int, int, Exact]
"""(equation, k, i, j, a) adds a to both A_k[i, j] and A_k[j, i] in that equation, once if i = j.

So off the diagonal it contributes 2 a X_k[i, j]. The cost counts as the equation COST, and u as the diagonal
of the block FREE. Both numbers are -1, so that they index the end of an array.
"""
COST = FREE = -1


@dataclass(frozen=True, eq=False)
class Program:
    """Equations and free variables may be linearly dependent. Data should be of moderate size."""

    sizes: Sequence[int]
    """Of the blocks X_k. A nonnegative scalar is a block of size 1."""
    free: int
    """The length of u."""
    rhs: Sequence[Exact]
    places: np.ndarray
    """A column (equation, k, i, j) for each entry."""
    values: np.ndarray
    is_sparse: bool = False
    """Whether each block meets so few of the equations that their Schur complement is kept sparse."""

    @cached_property
    def floats(self) -> np.ndarray:
        return self.values.astype(float)

    @cached_property
    def lines(self) -> np.ndarray:
        """The i and j of each entry, if all blocks and then u stand on the diagonal of one matrix."""
        return np.cumsum([0, *self.sizes])[self.places[1]] + self.places[2:]

    def only(self, chosen: np.ndarray) -> "Program":
        """With these entries alone."""
        return replace(self, places=self.places[:, chosen], values=self.values[chosen])

    def plus(self, places: np.ndarray, values: np.ndarray) -> "Program":
        """With more entries."""
        return replace(self, places=np.hstack([self.places, places]), values=np.append(self.values, values))


def table_of(entries: Iterable[Entry]) -> tuple[np.ndarray, np.ndarray]:
    """Their places and values."""
    table = np.fromiter(chain.from_iterable(entries), object).reshape(-1, 5).T
    return table[:4].astype(np.intp), table[4].copy()


def flat_places(program: Program, corners: list[int], strides: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Each entry's number and its place corners[k] + i * strides[k] + j, on both sides of the diagonal."""
    _, block, i, j = program.places
    corner, stride, mirrored = np.array(corners)[block], np.array(strides)[block], np.flatnonzero(i != j)
    places = np.append(corner + i * stride + j, (corner + j * stride + i)[mirrored])
    return np.append(np.arange(len(block)), mirrored), places


@dataclass(frozen=True)
class Solution:
    """The best iterate of a solver. The arrays hold float64, or exact `arb` midpoints in higher precision.

    `error` is the largest of the relative gap and the two relative residuals. The status is "optimal" if
    it met the tolerance, and "stalled" or "deadline" if it did not. With "infeasible", y is nearly a ray
    that shows that the primal has no solution. With "unbounded", (X, u) is nearly a ray of falling cost.

    The `inner` members come from early iterates. They lie well inside the cone, and if the program has
    strictly feasible points on their side, they most often meet its equations up to rounding.
    """

    status: Status
    error: float
    blocks: list[np.ndarray]
    free: np.ndarray
    dual: np.ndarray
    slacks: list[np.ndarray]
    value: float
    dual_value: float
    inner_blocks: list[np.ndarray]
    inner_free: np.ndarray
    inner_dual: np.ndarray


def balancing_shifts(program: Program) -> np.ndarray:
    """For each row of each block, the k for which scaling it and its column by 2^k gives data of size 1."""
    diagonal = program.only((program.places[2] == program.places[3]) & (program.places[1] != FREE))
    sizes = np.zeros(sum(program.sizes) + program.free)
    np.maximum.at(sizes, diagonal.lines[0], abs(diagonal.floats))
    return -(np.frexp(sizes)[1] // 2)


_to_int = np.frompyfunc(int, 1, 1)


class IntegerProgram:
    """The data times their common denominator. The unknowns are the blocks' entries, row by row, then u."""

    def __init__(self, program: Program) -> None:
        self.program, self.sizes, count = program, program.sizes, len(program.rhs)
        self.starts = [0, *accumulate(size**2 for size in self.sizes)]
        source, self.places = flat_places(program, self.starts, [*self.sizes, 0])
        self.rows = program.places[0, source] % (count + 1)  # The cost is carried as the last equation.
        numbers, self.denominator = over_one_denominator([*program.rhs, *program.values.tolist()])
        self.rhs, self.values = numbers[:count], numbers[count:][source]
        self.length = self.starts[-1] + program.free

    def apply(self, flat: np.ndarray) -> np.ndarray:
        """The left side of each equation, and then the cost."""
        return sums_at(self.rows, self.values * flat[self.places], len(self.rhs) + 1)

    def split(self, flat: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
        """The blocks and the free part."""
        pairs = zip(self.starts, self.sizes, strict=False)
        return [flat[start : start + n * n].reshape(n, n) for start, n in pairs], flat[self.starts[-1] :]

    def positions(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The block, row and column of these unknowns. u counts as the diagonal of one more block."""
        blocks = np.searchsorted(self.starts, places, side="right") - 1
        i, j = np.divmod(places - np.array(self.starts)[blocks], np.array([*self.sizes, 1])[blocks])
        return blocks, i, np.where(blocks == len(self.sizes), i, j)

    def slacks(self, dual: np.ndarray, unit: int) -> tuple[list[np.ndarray], np.ndarray]:
        """The S_k and c - F'y at y = dual / unit, all times unit * denominator."""
        weights = np.concatenate([-dual, np.array([unit], dtype=object)])
        return self.split(sums_at(self.places, self.values * weights[self.rows], self.length))


class Factored(NamedTuple):
    """X_k = R_k R_k', u and y. All entries are integers that stand for their multiples of 2^-bits."""

    bits: int
    factors: list[np.ndarray]
    free: np.ndarray
    dual: np.ndarray


def sums_at(places: np.ndarray, values: np.ndarray, length: int) -> np.ndarray:
    """For each place, the exact sum of the values that it has."""
    sums = np.zeros(length, dtype=object)
    np.add.at(sums, places, values)
    return sums


def over_one_denominator(numbers: Iterable[Exact]) -> tuple[np.ndarray, int]:
    numbers = list(numbers)
    unit = math.lcm(*{int(a.denominator) for a in numbers if type(a) is not int})
    return np.array([a * unit if type(a) is int else int(a * unit) for a in numbers], dtype=object), unit


def fixed_point(values: np.ndarray, bits: int) -> np.ndarray:
    """Integers near values * 2^bits, for floats, fractions or arb midpoints."""
    if values.dtype == object:
        unit = power_of_two(bits)
        shifted = [int((exactly(value) * unit).round()) for value in values.flat]
        return np.array(shifted, dtype=object).reshape(values.shape)
    if bits <= 600:
        return _to_int(np.rint(np.ldexp(values, bits)))
    return _to_int(np.ldexp(values, 600)) << (bits - 600)


def floating_point(integers: np.ndarray, bits: int) -> np.ndarray:
    """Floats near integers * 2^-bits."""
    dropped = max(0, bits - 600)
    return np.ldexp((integers >> dropped if dropped else integers).astype(float), dropped - bits)


def times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The product of two matrices of integers."""
    if left.size * right.shape[1] < 3_000:
        return left @ right
    a, b = (fmpz_mat(*matrix.shape, matrix.ravel().tolist()) for matrix in (left, right))
    return np.array([int(entry) for entry in (a * b).entries()], dtype=object).reshape(len(left), -1)
