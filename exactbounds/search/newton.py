"""Newton's method on the cube at any precision, and the tangent plane at the point where it ends."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations
from math import prod
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from exactbounds.search.budget import Budget
from exactbounds.search.patches import IntegerTerms

# With more variables than this, one dense solve could outlast the budget.
DENSE_VARIABLES = 200
_FAILURES = 12


class Polished(NamedTuple):
    point: dict[int, fmpq]
    value: int
    """At least the value at the point."""
    tangent_bound: int
    """At most the minimum over the cube of the tangent plane at the point."""


class _Jet(NamedTuple):
    """A polynomial's value and derivatives at a point, as balls."""

    point: dict[int, arb]
    value: arb
    gradient: dict[int, arb]
    hessian: dict[tuple[int, int], arb]

    def tangent_drop(self) -> arb:
        """How far the tangent plane falls below the value, within the cube."""
        return sum((abs(slope) + slope * self.point[j] for j, slope in self.gradient.items()), arb(0))


def polish(terms: IntegerTerms, start: Mapping[int, fmpq], tolerance: int, budget: Budget) -> Polished:
    """Descend until the tangent plane drops by no more than the tolerance, or progress ends.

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
    with ctx.workprec(2 * places + 2 * degree):
        here = _jet(terms, degrees, {j: _into_cube(arb(start[j]), places) for j in degrees}, budget)
        damping, failures = arb(1), 0
        for _ in range(30 + 2 * bits):
            drop = here.tangent_drop()
            if drop < tolerance or failures > _FAILURES or not (stepped := _newton_step(here, damping)):
                break
            there = _jet(terms, degrees, {j: _into_cube(x, places) for j, x in stepped.items()}, budget)
            if not there.value < here.value:
                damping, failures = damping * 8, failures + 1
                continue
            has_stalled = 256 * (here.value - there.value) < tolerance and 2 * there.tangent_drop() > drop
            here, damping, failures = there, damping / 4, failures + 1 if has_stalled else 0
        return Polished(
            {j: x.fmpq() for j, x in here.point.items()},
            int(here.value.upper().fmpq().ceil()),
            int((here.value - here.tangent_drop()).lower().fmpq().floor()),
        )


def _newton_step(jet: _Jet, damping: arb) -> dict[int, arb] | None:
    """Variables that the gradient presses against an end of their range stay there."""
    slopes = {j: slope.mid() for j, slope in jet.gradient.items()}
    free = [j for j, x in jet.point.items() if not (abs(x) == 1 and x * slopes[j] <= 0)]
    if not 0 < len(free) <= DENSE_VARIABLES:
        return None
    matrix = arb_mat([[jet.hessian.get((min(i, j), max(i, j)), 0) for j in free] for i in free])
    shift = damping * max(abs(slopes[j]) for j in free)
    for row in range(len(free)):
        matrix[row, row] += shift
    step = matrix.solve(arb_mat([[slopes[j]] for j in free]), nonstop=True, algorithm="approx").entries()
    if not all(change.is_finite() for change in step):
        return None
    return jet.point | {j: jet.point[j] - change for j, change in zip(free, step, strict=True)}


def _into_cube(x: arb, places: int) -> arb:
    """A nearby exact number in [-1, 1], with that many binary places."""
    return (max(arb(-1), min(arb(1), x.mid())) * 2**places).floor().mid() / 2**places


def _jet(terms: IntegerTerms, degrees: Mapping[int, int], point: dict[int, arb], budget: Budget) -> _Jet:
    tables = {j: _chebyshev_jets(point[j], degree) for j, degree in degrees.items()}
    value = arb(0)
    gradient: dict[int, arb] = defaultdict(arb)
    hessian: dict[tuple[int, int], arb] = defaultdict(arb)
    for index, c in terms.items():
        budget.check_time()
        factors = {j: tables[j][k] for j, k in index}
        value += c * prod(factor[0] for factor in factors.values())
        for i, (_, slope, curvature) in factors.items():
            others = c * prod(factor[0] for j, factor in factors.items() if j != i)
            gradient[i] += others * slope
            hessian[i, i] += others * curvature
        for pair in combinations(factors, 2):
            hessian[pair] += c * prod(factor[j in pair] for j, factor in factors.items())
    return _Jet(point, value, gradient, hessian)


def _chebyshev_jets(x: arb, degree: int) -> list[tuple[arb, arb, arb]]:
    """(T_k, T_k', T_k'') at x for k up to the degree, by differentiating T_{k+1} = 2 x T_k - T_{k-1}."""
    jets = [(arb(1), arb(0), arb(0)), (x, arb(1), arb(0))]
    while len(jets) <= degree:
        (u, du, ddu), (v, dv, ddv) = jets[-2:]
        jets.append((2 * x * v - u, 2 * (v + x * dv) - du, 2 * (2 * dv + x * ddv) - ddu))
    return jets
