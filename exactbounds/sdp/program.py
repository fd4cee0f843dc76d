"""A semidefinite program with exact sparse data, and an approximate solution of one.

    primal:  minimise sum_k <C_k, X_k> + c.u   with  sum_k <A_ik, X_k> + (F u)_i = b_i,  each X_k >= 0
    dual:    maximise b.y                      with  S_k = C_k - sum_i y_i A_ik >= 0,    F'y = c

Here <A, X> is the trace of AX, and X >= 0 says that the symmetric matrix X is positive semidefinite.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Literal, TypeAlias

import numpy as np
from flint import fmpq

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

    @cached_property
    def floats(self) -> np.ndarray:
        return self.values.astype(float)

    @cached_property
    def lines(self) -> np.ndarray:
        """The i and j of each entry, if all blocks and then u stand on the diagonal of one matrix."""
        return np.cumsum([0, *self.sizes])[self.places[1]] + self.places[2:]

    def only(self, chosen: np.ndarray) -> "Program":
        """With these entries alone."""
        return Program(self.sizes, self.free, self.rhs, self.places[:, chosen], self.values[chosen])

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
    iterations: int
    inner_blocks: list[np.ndarray]
    inner_free: np.ndarray
    inner_dual: np.ndarray


def balancing_shifts(program: Program) -> np.ndarray:
    """For each row of each block, the k for which scaling it and its column by 2^k gives data of size 1."""
    diagonal = program.only((program.places[2] == program.places[3]) & (program.places[1] != FREE))
    sizes = np.zeros(sum(program.sizes) + program.free)
    np.maximum.at(sizes, diagonal.lines[0], abs(diagonal.floats))
    return -(np.frexp(sizes)[1] // 2)
