"""Newton's method at any precision. It only proposes points.

`polish` descends to a local minimiser on the cube, in any degree. `solve_near` solves equations, such as
Lagrange's conditions, and is quick in many variables as only its residuals are exact.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations_with_replacement
from math import prod
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mpoly

from exactbounds.algebra.floats import Floats
from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly, exponent_of, power_of_two
from exactbounds.algebra.sparse import Index
from exactbounds.errors import OutOfTimeError
from exactbounds.limits import check_time
from exactbounds.precision import working_precision

# With more variables than this, one dense solve could outlast the budget.
DENSE_VARIABLES = 200


_SOLVE_WORK = 10**8


_FAILURES = 12
_BITS_WHERE_FLAT = 700
_FARTHEST = 10**12

IntegerTerms = Mapping[Index, int]
"""A polynomial in the Chebyshev basis."""


class Polished(NamedTuple):
    point: dict[int, fmpq]
    value: int
    """At least the value at the point."""


class _Jet(NamedTuple):
    """A polynomial's value and gradient at a point, as balls."""

    point: dict[int, arb]
    value: arb
    gradient: dict[int, arb]
    tables: dict[int, list[tuple[arb, arb, arb]]]
    """For each variable, T_k and its first two derivatives there."""

    def tangent_drop(self) -> arb:
        """How far the tangent plane falls below the value, within the cube."""
        return sum((abs(slope) + slope * self.point[j] for j, slope in self.gradient.items()), arb(0))


def polish(terms: IntegerTerms, start: Mapping[int, fmpq], tolerance: int) -> Polished:
    """Descend until the tangent plane drops by no more than the tolerance, or progress or time ends.

    The damping is proportional to the gradient, which keeps convergence fast on a curve of minimisers.
    """
    degrees: dict[int, int] = defaultdict(int)
    for index in terms:
        for position, k in index:
            degrees[position] = max(degrees[position], k)
    bits = (sum(map(abs, terms.values())) // tolerance).bit_length()
    degree = max(degrees.values(), default=0)
    places = bits + 4 * degree.bit_length() + 32
    # A step of length e changes the value by about e^2. Each step of the recurrence widens the balls.
    with working_precision(2 * places + 2 * degree):
        here = _jet(terms, degrees, {j: _into_cube(arb(start[j]), places) for j in degrees})
        damping, failures = arb(1), 0
        with suppress(OutOfTimeError):
            for _ in range(30 + 2 * bits):
                drop = here.tangent_drop()
                if drop < tolerance or failures > _FAILURES:
                    break
                if not (stepped := _newton_step(terms, here, damping)):
                    break
                there = _jet(terms, degrees, {j: _into_cube(x, places) for j, x in stepped.items()})
                if not there.value < here.value:
                    damping, failures = damping * 8, failures + 1
                    continue
                stalled = here.value - there.value < tolerance and 4 * there.tangent_drop() > drop
                here, damping, failures = there, damping / 4, failures + 4 if stalled else 0
        return Polished({j: x.fmpq() for j, x in here.point.items()}, int(here.value.upper().fmpq().ceil()))


def _newton_step(terms: IntegerTerms, jet: _Jet, damping: arb) -> dict[int, arb] | None:
    """Variables that the gradient presses against an end of their range stay there."""
    slopes = {j: slope.mid() for j, slope in jet.gradient.items()}
    free = [j for j, x in jet.point.items() if not (abs(x) == 1 and x * slopes[j] <= 0)]
    if not 0 < len(free) <= DENSE_VARIABLES:
        return None
    row = {j: i for i, j in enumerate(free)}
    matrix = arb_mat(len(free), len(free))
    for index, c in terms.items():
        for i, j in combinations_with_replacement([position for position, _ in index if position in row], 2):
            check_time()
            matrix[row[i], row[j]] += c * prod(jet.tables[p][k][(p == i) + (p == j)] for p, k in index)
            matrix[row[j], row[i]] = matrix[row[i], row[j]]
    shift = damping * max(abs(slopes[j]) for j in free)
    for i in row.values():
        matrix[i, i] += shift
    # A solve cannot be interrupted, so a large one gains fewer digits and is repeated more often.
    with working_precision(min(ctx.prec, 128 + _SOLVE_WORK // len(free) ** 3)):
        step = matrix.solve(arb_mat([[slopes[j]] for j in free]), nonstop=True, algorithm="approx").entries()
    if not all(change.is_finite() for change in step):
        return None
    return jet.point | {j: jet.point[j] - change for j, change in zip(free, step, strict=True)}


def _into_cube(x: arb, places: int) -> arb:
    """A nearby exact number in [-1, 1], with that many binary places."""
    return (max(arb(-1), min(arb(1), x.mid())) * 2**places).floor().mid() / 2**places


def _jet(terms: IntegerTerms, degrees: Mapping[int, int], point: dict[int, arb]) -> _Jet:
    tables = {j: _chebyshev_jets(point[j], degree) for j, degree in degrees.items()}
    value = arb(0)
    gradient: dict[int, arb] = defaultdict(arb)
    for index, c in terms.items():
        check_time()
        value += c * prod(tables[p][k][0] for p, k in index)
        for j, _ in index:
            gradient[j] += c * prod(tables[p][k][p == j] for p, k in index)
    return _Jet(point, value, gradient, tables)


def _chebyshev_jets(x: arb, degree: int) -> list[tuple[arb, arb, arb]]:
    """(T_k, T_k', T_k'') at x for k up to the degree, by differentiating T_{k+1} = 2 x T_k - T_{k-1}."""
    jets = [(arb(1), arb(0), arb(0)), (x, arb(1), arb(0))]
    while len(jets) <= degree:
        (u, du, ddu), (v, dv, ddv) = jets[-2:]
        jets.append((2 * x * v - u, 2 * (v + x * dv) - du, 2 * (2 * dv + x * ddv) - ddu))
    return jets


def exact_gradient(combination: Iterable[tuple[fmpq, Monomials]], point: Sequence[fmpq]) -> list[fmpq]:
    """Of a sum of polynomials, each with its weight."""
    slopes = [fmpq()] * len(point)
    for weight, p in combination:
        for index, c in p.terms.items():
            for i, degree in index:
                term = weight * c * degree
                for j, k in index:
                    term *= point[j] ** (k - (j == i))
                slopes[i] += term
    return slopes


def lagrange_point(
    f: fmpq_mpoly,
    tight: Sequence[fmpq_mpoly],
    start: Point,
    moving: Sequence[int],
    bits: int,
    is_flat: bool = False,
) -> tuple[Point, Point] | None:
    """A point near the start at which the tight polynomials vanish, and multipliers m_k for which
    f - sum of m_k * tight_k is stationary there. The residuals are below 2^-bits."""
    n, ring = len(start), f.context().append_gens(*(f"multiplier{k}" for k in range(len(tight))))
    slopes = Floats([f, *tight], range(n), [fmpq(1)] * (1 + len(tight))).derivatives()
    gradients = slopes(np.array(start, dtype=float)).reshape(-1, n)[:, list(moving)]
    if not np.isfinite(gradients).all():
        return None
    guess = map(exactly, np.linalg.lstsq(gradients[1:].T, gradients[0])[0].tolist())
    lagrangian = f.project_to_context(ring)
    for m, g in zip(ring.gens()[n:], tight, strict=True):
        lagrangian -= m * g.project_to_context(ring)
    unknowns = [*moving, *range(n, ring.nvars())]
    solved = solve_near(
        [lagrangian.derivative(i) for i in unknowns], (*start, *guess), unknowns, bits, is_flat
    )
    return None if solved is None else (solved[:n], solved[n:])


def solve_near(
    equations: Sequence[fmpq_mpoly], start: Point, moving: Sequence[int], bits: int, is_flat: bool = False
) -> Point | None:
    """A point at which the equations are below 2^-bits, by least-squares steps with exact residuals.

    `is_flat` is for a multiple solution of a square system. Each step then gains about one bit, and float64
    cannot resolve the Jacobian.
    """
    point, last = list(start), None
    if not equations:
        return start
    slopes = Floats(equations, range(len(start)), [fmpq(1)] * len(equations)).derivatives()
    for turn in range(20 + (bits if is_flat else bits // 8)):
        check_time()
        residuals = [p(*point) for p in equations]
        if (size := max(map(abs, residuals))) < power_of_two(-bits):
            return tuple(point)
        if max(map(abs, point)) > _FARTHEST or (turn > 4 and last and size > last / 2):
            break
        step = (_precise_step if is_flat else _rough_step)(
            slopes, point, moving, [r / size for r in residuals]
        )
        if step is None:
            break
        unit, last = power_of_two(exponent_of(size) - 80), size
        for i, change in zip(moving, step, strict=True):
            point[i] -= (exactly(change) * size / unit).round() * unit
    return None


def _rough_step(
    slopes: Floats, point: list[fmpq], moving: Sequence[int], residuals: list[fmpq]
) -> list[float] | None:
    jacobian = slopes(np.array(point, dtype=float)).reshape(-1, len(point))[:, moving]
    if not np.isfinite(jacobian).all():
        return None
    rows = 1 / np.maximum(np.linalg.norm(jacobian, axis=1), 1e-6)
    return list(
        np.linalg.lstsq(jacobian * rows[:, None], rows * list(map(float, residuals)), 1e-13)[0].tolist()
    )


def _precise_step(
    slopes: Floats, point: list[fmpq], moving: Sequence[int], residuals: list[fmpq]
) -> list[arb] | None:
    rows = [slopes.polynomials[k * len(point) :] for k in range(len(residuals))]
    with working_precision(_BITS_WHERE_FLAT):
        jacobian = arb_mat([[row[i](*point) for i in moving] for row in rows])
        step = jacobian.solve(arb_mat([[r] for r in residuals]), nonstop=True).entries()
    return step if all(change.is_finite() for change in step) else None
