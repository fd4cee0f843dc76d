"""A program's linear maps on arrays of Python integers, which stand for numbers in fixed point."""

import math
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from exactbounds.algebra.rationals import exactly, power_of_two
from exactbounds.sdp.program import Exact, Program, flat_places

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
