"""A polynomial on a part of the cube, in that part's own Chebyshev basis, with integer coefficients.

Every rule here is integer arithmetic, and is one of the steps that docs/minimum.md justifies.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from math import prod
from typing import Any, Self

import numpy as np
from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial
from exactbounds.algebra.frames import Point
from exactbounds.algebra.sparse import Index
from exactbounds.limits import check_time

# About what CPython spends on a coefficient with its index, and on the range of a variable.
_BYTES_PER_TERM, _BYTES_PER_SIDE = 250, 24


@dataclass(frozen=True)
class Patch:
    """A polynomial p(t) on [-1, 1]^n that is at most the objective at x = centre + radius * t."""

    terms: Mapping[Index, int]
    sides: tuple[tuple[fmpq, fmpq], ...]
    """The centre and radius for each variable. A variable that has been fixed has radius 0."""
    is_exact: bool
    """Whether no coefficient has been rounded, so that p is the objective itself."""

    @classmethod
    def whole_cube(cls, g: ChebyshevPolynomial, scale: fmpq) -> Self:
        """The patch for the objective scale * g."""
        scaled = {index: c * scale for index, c in g.terms.items()}
        terms = {index: whole for index, c in scaled.items() if (whole := int(c.floor()))}
        roundings = sum(c.q != 1 for c in scaled.values())
        terms[()] = terms.get((), 0) - roundings
        return cls(terms, ((fmpq(0), fmpq(1)),) * len(g.variables), not roundings)

    @cached_property
    def spread(self) -> int:
        """p differs from its constant term by at most this."""
        return sum(map(abs, self.terms.values())) - abs(self.terms[()])

    @property
    def lower_bound(self) -> int:
        return self.terms[()] - self.spread

    @property
    def central_value(self) -> int:
        return sum(c * prod((1, 0, -1, 0)[k % 4] for _, k in index) for index, c in self.terms.items())

    @property
    def size_in_bytes(self) -> int:
        return self._bytes_for(len(self.terms))

    def bytes_after_halving(self, position: int) -> int:
        """At least the size of either half, and of the work space that makes it."""
        fibres = self._fibres(position)
        degree = max(map(max, fibres.values()))
        count = len(fibres) * (degree + 1)
        return self._bytes_for(len(self.terms) + count) + count * degree

    def point(self, local: Mapping[int, fmpq]) -> Point:
        """The point x for the given coordinates of t. The others are taken to be 0."""
        return tuple(centre + radius * local.get(j, 0) for j, (centre, radius) in enumerate(self.sides))

    def local(self, point: Point) -> Point | None:
        """The coordinates t of a point, or None if it is not in the patch."""
        pairs = list(zip(point, self.sides, strict=True))
        if any(abs(x - centre) > radius for x, (centre, radius) in pairs):
            return None
        return tuple((x - centre) / (radius or 1) for x, (centre, radius) in pairs)

    def monotone_variables(self) -> dict[int, int]:
        """Variables in which p is proved least at one end, -1 or 1, each with that end."""
        sums = self._sums(_slope_quotient)
        ends = {j: 1 if odd <= 0 else -1 for j, (odd, _) in sums.items()}
        return {j: ends[j] for j, (odd, rest) in sums.items() if abs(odd) >= rest}

    def concave_variables(self) -> set[int]:
        """Variables in which p is proved to lie above its chords, whatever the others are."""
        return {j for j, (centre, radius) in self._sums(_chord_quotient).items() if centre + radius <= 0}

    def least_curvatures(self) -> dict[int, int]:
        """For each variable that occurs, a lower bound on the second derivative of p in it."""
        return {j: centre - radius for j, (centre, radius) in self._sums(_curvature).items()}

    def face(self, ends: Mapping[int, int]) -> "Patch":
        """The patch with some variables fixed at -1 or 1. This is exact, as T_k(1) = 1, T_k(-1) = (-1)^k."""
        terms: dict[Index, int] = defaultdict(int)
        for index, c in self.terms.items():
            for position, k in index:
                if position in ends:
                    c *= ends[position] ** k
                    index = tuple(factor for factor in index if factor[0] != position)
            terms[index] += c
        sides = list(self.sides)
        for position, end in ends.items():
            centre, radius = sides[position]
            sides[position] = centre + end * radius, fmpq(0)
        return Patch({index: c for index, c in terms.items() if c or not index}, tuple(sides), self.is_exact)

    def halves(self, position: int) -> list["Patch"]:
        """The two patches into which the middle of one variable's range cuts this one."""
        fibres = self._fibres(position)
        degree = max(map(max, fibres.values()))
        rows = np.array([[fibre.get(k, 0) for k in range(degree + 1)] for fibre in fibres.values()], object)
        mirror = np.array([(-1) ** k for k in range(degree + 1)], object)
        left, right = np.split(_on_right_half(np.vstack([rows * mirror, rows])), 2)
        centre, radius = self.sides[position]
        factors = [((position, k),) if k else () for k in range(degree + 1)]
        halves = []
        for direction, exact in ((-1, left * mirror), (1, right)):
            rounded = (exact + (1 << degree)) >> (degree + 1)
            terms = dict(self.terms)
            for (before, after), row in zip(fibres, rounded.tolist(), strict=True):
                for factor, c in zip(factors, row, strict=True):
                    if c or not (before or factor or after):
                        terms[before + factor + after] = c
                    else:
                        terms.pop(before + factor + after, None)
            # Each coefficient that was rounded moves p by less than 1, so this keeps p below the objective.
            roundings = int(np.count_nonzero(rounded << (degree + 1) != exact))
            terms[()] -= roundings
            side = centre + direction * radius / 2, radius / 2
            sides = *self.sides[:position], side, *self.sides[position + 1 :]
            halves.append(Patch(terms, sides, self.is_exact and not roundings))
        return halves

    def _sums(self, weights: Callable[[int], tuple[int, int, int]]) -> dict[int, tuple[int, int]]:
        """For each variable, the centre and radius of an enclosure of the image of p under a linear map.

        The map acts on that variable alone. Applied to T_k, it gives Chebyshev coefficients whose absolute
        values add up to the last of the weights. The first is the constant coefficient. The second is
        a constant coefficient that is known to lower the radius by its share.
        """
        centres: dict[int, int] = defaultdict(int)
        radii: dict[int, int] = defaultdict(int)
        for index, c in self.terms.items():
            for position, k in index:
                constant, inward, total = weights(k)
                if len(index) == 1:
                    centres[position] += constant * c
                    radii[position] += inward * c - (constant + inward) * abs(c)
                radii[position] += total * abs(c)
        return {j: (centres[j], radius) for j, radius in radii.items()}

    def _fibres(self, position: int) -> dict[tuple[Index, Index], dict[int, int]]:
        """The polynomials in one variable, by degree, that multiply each product of the other factors."""
        fibres: dict[tuple[Index, Index], dict[int, int]] = defaultdict(dict)
        for index, c in self.terms.items():
            for place, (variable, k) in enumerate(index):
                if variable == position:
                    fibres[index[:place], index[place + 1 :]][k] = c
        for (before, after), fibre in fibres.items():
            fibre[0] = self.terms.get(before + after, 0)
        return fibres

    def _bytes_for(self, term_count: int) -> int:
        per_term = _BYTES_PER_TERM + self.spread.bit_length() // 7
        return (term_count + 4) * per_term + len(self.sides) * _BYTES_PER_SIDE


@cache
def _slope_quotient(k: int) -> tuple[int, int, int]:
    """(T_k(t) - T_k(e)) / (t - e) has the constant coefficient k for odd k, and k e for even k."""
    return (k, 0, k * k) if k % 2 else (0, k, k * k)


@cache
def _chord_quotient(k: int) -> tuple[int, int, int]:
    """T_k less its chord, divided by t^2 - 1."""
    return 0 if k % 2 else k, 0, k * k // 2


@cache
def _curvature(k: int) -> tuple[int, int, int]:
    return 0 if k % 2 else k**3 // 2, 0, k * k * (k * k - 1) // 3


def _on_right_half(rows: Any) -> Any:
    """For each row of Chebyshev coefficients of a q of degree d, those of 2^(d+1) q((t + 1) / 2), exactly.

    This is Clenshaw's recurrence b_k = q_k + (t + 1) b_{k+1} - b_{k+2}, run on polynomials in t.
    """
    degree = rows.shape[1] - 1
    rows = rows << (degree + 1)
    last, before_last = rows[:, degree:], rows[:, :0]
    for k in reversed(range(degree)):
        check_time()
        # t T_0 = T_1 and t T_j = (T_{j-1} + T_{j+1}) / 2. The factor 2^(d+1) makes each halving exact.
        half = last >> 1
        current = np.zeros((len(rows), degree - k + 1), object)
        current[:, 1:] = half
        current[:, 1] += half[:, 0]
        current[:, :-2] += half[:, 1:]
        current[:, :-1] += last
        if k == 0:
            current >>= 1  # The sum is q_0 + (t + 1) b_1 / 2 - b_2.
        current[:, :-2] -= before_last
        current[:, 0] += rows[:, k]
        last, before_last = current, last
    return last
