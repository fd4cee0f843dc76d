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

from flint import arb, arb_mat, ctx, fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index
from exactbounds.errors import OutOfTimeError
from exactbounds.limits import check_time
from exactbounds.precision import working_precision

# With more variables than this, one dense solve could outlast the budget.
DENSE_VARIABLES = 200


_SOLVE_WORK = 10**8


_FAILURES = 12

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
