"""The primal-dual interior-point method in float64.

It starts outside the feasible set, and takes the direction of Helmberg, Rendl, Vanderbei and Wolkowicz,
Kojima, Shindoh and Hara, and Monteiro, with Mehrotra's predictor and corrector. The centring is chosen from
the lengths of the last step, which serves as well as the predictor's and saves half of the eigenvalues.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactbounds.limits import deadline
from exactbounds.sdp.floating import FloatSpace, Linearisation
from exactbounds.sdp.program import Status

_RAY = 1e9  # A value past this, with residuals that are small beside it, shows a ray.
_RESIDUAL_WEIGHT = 1e3  # Exact rounding pays far more for a residual than for a gap.
_MOST_STEPS = 100
FIRST_LENGTHS = 0.7, 0.7

Enough = Callable[[float, float, float], bool]
"""Hears the primal value, the dual value and the larger relative residual, and says whether to stop."""


class Iterate(NamedTuple):
    """All the entries of all the blocks of a matrix stand in one flat array."""

    x: np.ndarray
    u: np.ndarray
    y: np.ndarray
    s: np.ndarray


class Residuals(NamedTuple):
    primal: np.ndarray
    dual: np.ndarray
    free: np.ndarray


class Run(NamedTuple):
    """How it ended, its best iterate, and the iterates that lie deepest in each feasible set."""

    status: Status
    error: float
    best: Iterate
    inner_primal: Iterate
    inner_dual: Iterate


def follow_path(space: FloatSpace, point: Iterate, tolerance: float, enough: Enough | None) -> Run:
    best, least, rank, merit, idle = point, math.inf, math.inf, math.inf, 0
    inner, depths = [point, point], [0.0, 0.0]
    status: Status = "stalled"
    steps, lengths = 0, FIRST_LENGTHS
    while steps < _MOST_STEPS:
        (x, u, y, s), residuals = point, residuals_at(space, point)
        primal, dual, free = residuals
        primal_error, dual_error = math.sqrt(primal.dot(primal)), math.sqrt(dual.dot(dual) + free.dot(free))
        value, dual_value = float(space.cost.dot(x) + space.free_cost.dot(u)), float(space.rhs.dot(y))
        gap, size = float(x.dot(s)), 1 + abs(value) + abs(dual_value)
        progress = max(gap / size, primal_error, dual_error)
        error = max(progress, abs(value - dual_value) / size)
        if not math.isfinite(error + size + primal_error + dual_error):
            break
        if error + _RESIDUAL_WEIGHT * primal_error < rank:
            best, least, rank = point, error, error + _RESIDUAL_WEIGHT * primal_error
        for side, miss in enumerate((primal_error, dual_error)):
            # The least eigenvalue of X or S is about proportional to the gap.
            if (depth := gap / (miss + 1e-14 * (1 + abs(gap)))) > 2 * depths[side]:
                inner[side], depths[side] = point, depth
        if error <= tolerance or (enough and enough(value, dual_value, max(primal_error, dual_error))):
            status, best, least = "optimal", point, error
        elif dual_value > _RAY * (1 + dual_error):
            status, best = "infeasible", point
        elif -value > _RAY * (1 + primal_error):
            status, best = "unbounded", point
        elif time.monotonic() > deadline():
            status = "deadline"
        merit, idle = (progress, 0) if progress < 0.9 * merit else (merit, idle + 1)
        is_lost = least < 1e-7 and error > 1e3 * least
        if status != "stalled" or is_lost or idle > (7 if least < 1e-5 else 25):
            break
        try:
            point, lengths = step(space, point, residuals, lengths, careful=least < 1e-6)
        except (np.linalg.LinAlgError, ZeroDivisionError):
            break
        steps += 1
    return Run(status, least, best, inner[0], inner[1])


def residuals_at(space: FloatSpace, point: Iterate) -> Residuals:
    x, u, y, s = point
    primal = space.rhs - space.apply(x) - space.free.dot(u)
    return Residuals(primal, space.cost - space.adjoint(y) - s, space.free_cost - space.free_adjoint(y))


def step(
    space: FloatSpace, point: Iterate, residuals: Residuals, lengths: tuple[float, float], careful: bool
) -> tuple[Iterate, tuple[float, float]]:
    """The next iterate and the two step lengths. Raises LinAlgError if rounding has left the cone."""
    (x, u, y, s), (primal, dual, free) = point, residuals
    at, gap = Linearisation(space, x, s), float(x.dot(s))
    fixed = primal + space.apply(at.product(x, dual))

    def direction(aim: np.ndarray) -> Iterate:
        """Newton's step for the residuals and for dX + X dS S^-1 = aim."""
        dy, du = at.solve(fixed - space.apply(aim), free)
        ds = dual - space.adjoint(dy)
        return Iterate(aim - at.product(x, ds), du, dy, ds)

    dx, du, dy, ds = direction(-x)
    centring = max(0.005, 1 - min(lengths))
    dx, du, dy, ds = direction(at.inverse * (centring * gap / space.order) - x - at.product(dx, ds))
    previous = math.inf
    while careful:  # Iterative refinement for as long as it pays, as M is badly conditioned near the end.
        miss = primal - space.apply(dx) - space.free.dot(du)
        if not 1e-28 < (size := miss.dot(miss)) < previous / 4:
            break
        previous, (more_y, more_u) = size, at.solve(miss, free - space.free_adjoint(dy))
        change = space.adjoint(more_y)
        dx, du, dy, ds = dx + at.product(x, change), du + more_u, dy + more_y, ds - change
    share = 0.9 + 0.09 * min(lengths)
    a, b = (share / max(share, -least) for least in at.reach(dx, ds))
    return Iterate(x + a * dx, u + a * du, y + b * dy, s + b * ds), (a, b)
