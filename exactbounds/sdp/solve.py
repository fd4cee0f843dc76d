"""Solving a semidefinite program approximately, in float64 or to any number of digits."""

import math
import time
from collections.abc import Callable

import numpy as np
from flint import arb, fmpq

from exactbounds.algebra.rationals import exactly
from exactbounds.blas import one_blas_thread
from exactbounds.limits import deadline
from exactbounds.precision import working_precision
from exactbounds.sdp.floating import FloatSpace
from exactbounds.sdp.layout import Layout
from exactbounds.sdp.path import Enough, Iterate, Run, follow_path
from exactbounds.sdp.precise import Magnifier, midpoints
from exactbounds.sdp.program import Program, Solution, Status

_PRECISE_RAY = 1e40


def solve(program: Program, *, tolerance: float = 1e-12, enough: Enough | None = None) -> Solution:
    """The best iterate that float64 reaches. It stops early if the time budget in force runs out.

    The iterates follow the central path, so they end near the relative interior of the optimal face.
    """
    return solve_in(FloatSpace(Layout(program, pack=True)), tolerance, enough)


def solve_in(space: FloatSpace, tolerance: float, enough: Enough | None = None) -> Solution:
    """The same, for a caller who will use the space again."""
    layout, scale = space.layout, space.layout.rhs_scale * space.layout.cost_scale
    start = Iterate(space.identity, 0 * space.free_cost, 0 * space.rhs, space.identity)
    if layout.contradiction is not None:
        run = Run("infeasible", 1.0, start, start, start)
    else:
        rescaled = enough and (
            lambda value, dual_value, miss: enough(value * scale, dual_value * scale, miss)
        )
        with one_blas_thread(), np.errstate(all="ignore"):
            run = follow_path(space, start, tolerance, rescaled)

    def free(point: Iterate) -> np.ndarray:
        whole = np.zeros(layout.program.free)
        whole[layout.columns] = point.u * layout.rhs_scale
        return whole

    def dual(point: Iterate) -> np.ndarray:
        whole = np.zeros(len(layout.program.rhs))
        whole[layout.rows] = point.y * layout.cost_scale
        return whole / layout.row_scale

    def blocks(flat: np.ndarray) -> list[np.ndarray]:
        return [flat[place] for place in layout.places]

    best, status, u, y = run.best, run.status, free(run.best), dual(run.best)
    if layout.contradiction is not None:
        y = layout.contradiction / layout.row_scale
    elif layout.falling is not None and status != "infeasible":
        best, status, u = best._replace(x=0 * best.x), "unbounded", -layout.falling
    return Solution(
        status,
        run.error,
        blocks(best.x * layout.rhs_scale),
        u,
        y,
        blocks(best.s * layout.cost_scale),
        float(space.cost @ best.x + space.free_cost @ best.u) * scale,
        float(space.rhs @ best.y) * scale,
        blocks(run.inner_primal.x * layout.rhs_scale),
        free(run.inner_primal),
        dual(run.inner_dual),
    )


def solve_precisely(
    program: Program,
    digits: int,
    *,
    start_digits: int = 2,
    width: Callable[[fmpq], fmpq] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Solution:
    """The same method, to an error of 10^-digits. It needs no strict complementarity, but is slower.

    It starts from 10^start_digits times the identity, which should not be much smaller than the solution.
    It stops earlier once the gap is well within `width(value)`. The inner points are the last iterate.
    `progress` hears what share of the digits it has.
    """
    layout = Layout(program, pack=False)
    if layout.contradiction is not None or layout.falling is not None or not layout.length:
        return solve(program)
    with working_precision(128):
        lens, tolerance = Magnifier(layout, arb(10) ** start_digits), arb(10) ** -digits
    unit, merit, last_gap, reach, idle = layout.rhs_scale * layout.cost_scale, arb(math.inf), math.inf, 0.0, 0
    status: Status = "stalled"
    with one_blas_thread(), np.errstate(all="ignore"):
        for left in reversed(range(20 + digits + start_digits)):
            with working_precision(lens.bits * 3 // 2 + 64):
                try:
                    space = lens.look()
                    value, dual_value, primal_error, dual_error = lens.measures(space)
                    gap, size = lens.mu * lens.order, unit + abs(value) + abs(dual_value)
                    distance = max(gap / size, primal_error, dual_error).mid()
                    error = max(distance, (abs(value - dual_value) / size).mid())
                    wanted = (
                        tolerance if width is None else max(tolerance, width(exactly(dual_value)) / size / 8)
                    )
                    far = (abs(value) + abs(dual_value)).mid()
                    is_moving = distance < merit / 2 or far > 100 * reach or 1 < gap / unit < last_gap / 2
                    idle, last_gap = 0 if is_moving else idle + 1, gap / unit
                    merit, reach = min(merit, distance), max(reach, far)
                    # With a residual left, rounding will need some digits to spare.
                    if width is not None and (primal_error or dual_error):
                        wanted /= 10**10
                    if error <= wanted:
                        status = "optimal"
                    elif dual_value > _PRECISE_RAY * unit * (1 + dual_error):
                        status = "infeasible"
                    elif -value > _PRECISE_RAY * unit * (1 + primal_error):
                        status = "unbounded"
                    elif time.monotonic() > deadline():
                        status = "deadline"
                    if status != "stalled" or idle > 2 or not left:
                        break
                    if progress:
                        progress(max(0.0, float(merit.log() / arb(wanted).log())))
                    lens.advance(space, min(0.1, float(wanted / error / 4)))
                except (np.linalg.LinAlgError, ZeroDivisionError, ValueError):
                    if not lens.steps:
                        return solve(program)
                    break
        with working_precision(lens.bits * 3 + 128):
            blocks, free = lens.exact.split(lens.primal())
            slacks, dual = lens.slacks(), midpoints(lens.y)
    values = float(value), float(dual_value)
    return Solution(status, float(error), blocks, free, dual, slacks, *values, blocks, free, dual)
