"""Newton's method on Lagrange's conditions, at any precision. It only proposes points.

Residuals and derivatives are computed in balls. A small linear system is solved in balls too, which copes
with flat minima. A large one is factored once in float64, and each step then gains about 40 bits.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from exactbounds.algebra.floats import independent
from exactbounds.algebra.rationals import exactly, exponent_of
from exactbounds.errors import LimitError, OutOfTimeError
from exactbounds.points.evaluation import Entries, Floats, as_balls, midpoints, number
from exactbounds.points.model import FIRST_BITS, CriticalPoint, LocalChart
from exactbounds.precision import working_precision

Solver = Callable[[np.ndarray], np.ndarray]

DENSE_VARIABLES = 200
"""With more variables than this, one dense solve could outlast the budget."""
_LEAST_STEPS, _MOST_FAILURES = 40, 12
_WORK_OF_A_SOLVE = 10**8
_BLURRED_BITS = 24  # The last bits of a refined point, which are not trusted.
_MOST_IN_BALLS = 24  # Unknowns of a linear system.
_SHIFT_IN_FLOATS = 1e-13
_GAIN_IN_FLOATS = 2.0**-20  # A step that shrinks less calls for a new factorisation.
_STEADY = 1e-3  # By which the ratio of two steps may change, if convergence is to count as linear.
_SECOND_CHOICE = 1e-3  # The weight of an inequality, where it competes with equalities for a place.


def refined(found: CriticalPoint, bits: int, depth: fmpq | int = 0) -> CriticalPoint:
    """The stationary point nearby, with each tight inequality at this depth inside its set.

    A depth is a part of a long step. If the steps do not shrink, the point stays where it is by then.
    """
    return _solved(found, bits, depth, seeks_minimum=True)


def projected(found: CriticalPoint, bits: int, depth: fmpq | int = 0) -> CriticalPoint:
    """The same without regard to the objective: about the nearest point on the tight constraints."""
    return _solved(found, bits, depth, seeks_minimum=False) if found.active else found


def sharpened(found: CriticalPoint, most_bits: int) -> tuple[CriticalPoint, arb, int]:
    """Refined until the sign of the objective is plain, if it is not 0. Also its value, and the precision."""
    bits = FIRST_BITS
    while True:
        found = refined(found, bits)
        with working_precision(bits):
            x = as_balls([found.point[name] for name in found.program.extent.names])
            value = found.program.model(x * arb(1, arb(2) ** (_BLURRED_BITS - bits)))[0]
        if abs(value) > 0 or bits >= most_bits:
            return found, value, bits
        bits *= 2


def polished(
    f: Floats, sides: Sequence[tuple[fmpq, fmpq]], start: Sequence[fmpq], tolerance: fmpq, places: int
) -> tuple[list[fmpq], fmpq]:
    """On a box, from any start: a point at which the tangent plane drops by no more than the tolerance.

    The box has these centres and radii, and in the coordinates of both points it is the cube [-1, 1]^n. The
    number is at least the value there. Damping in proportion to the gradient (Levenberg) makes each step
    descend, and keeps convergence fast on a curve of minimisers. It ends if progress, time or memory does.
    """

    def at(t: np.ndarray) -> _Tangent:
        t = np.array([(max(-1, min(1, x)) * scale).floor().mid() / scale for x in midpoints(t)], dtype=object)
        x = centres + radii * t
        slopes = midpoints(f.jacobian(x).dense(1, n)[0] * radii)
        return _Tangent(t, f(x)[0], slopes, sum(abs(slopes) + slopes * t, arb(0)))

    def stepped(here: _Tangent, damping: arb) -> np.ndarray | None:
        """Variables that the gradient presses against an end of their range stay there."""
        free = np.flatnonzero(((abs(here.t) < 1) | (here.t * here.slopes > 0)) & (radii > 0))
        if not 0 < len(free) <= DENSE_VARIABLES:
            return None
        hessian = f.hessian(centres + radii * here.t, np.ones(1, int)).dense(n, n)[np.ix_(free, free)]
        hessian *= np.outer(radii[free], radii[free])
        hessian[np.diag_indices(len(free))] += damping * max(abs(here.slopes[free]))
        t = here.t.copy()
        # A solve cannot be interrupted, so a large one gains fewer digits and is repeated more often.
        with working_precision(min(ctx.prec, FIRST_BITS + _WORK_OF_A_SOLVE // len(free) ** 3)):
            step = _in_balls(hessian)(here.slopes[free])
        t[free] -= step
        return t if (abs(step) < np.inf).all() else None

    # A step of length e changes the value by about e^2.
    with working_precision(2 * places):
        n, scale, (centres, radii) = len(sides), arb(2) ** places, map(as_balls, zip(*sides, strict=True))
        here, damping, failures = at(as_balls(start)), arb(1), 0
        with suppress(OutOfTimeError, LimitError):
            for _ in range(2 * places):
                if (
                    here.drop < tolerance
                    or failures > _MOST_FAILURES
                    or (t := stepped(here, damping)) is None
                ):
                    break
                if not (there := at(t)).value < here.value:
                    damping, failures = damping * 8, failures + 1
                    continue
                is_stalled = here.value - there.value < tolerance and 4 * there.drop > here.drop
                here, damping, failures = there, damping / 4, failures + 4 if is_stalled else 0
        return list(map(exactly, here.t)), exactly(here.value.upper())


class _Tangent(NamedTuple):
    t: np.ndarray
    value: arb
    slopes: np.ndarray
    drop: arb
    """How far the plane falls below the value, within the cube."""


def _solved(found: CriticalPoint, bits: int, depth: fmpq | int, seeks_minimum: bool) -> CriticalPoint:
    if not found.free:
        return replace(found, multipliers=[fmpq()] * len(found.active), accuracy=bits)
    with working_precision(bits + 2 * found.program.lost_bits):
        system = _Lagrange(found, depth)
        last = system.iterate(seeks_minimum)
        steps = zip(found.free, system.x[system.positions], strict=True)
        moved = {name: found.program.extent.admissible(name, number(x) or fmpq()) for name, x in steps}
        return replace(
            found,
            point={**found.point, **moved},
            multipliers=[-(number(arb(system.weights[k + 1])) or fmpq()) for k in found.active],
            accuracy=bits if last < arb(2) ** (-bits // 2) else -exponent_of(exactly(last)),
        )


class _Lagrange(LocalChart):
    """The conditions: the rows in their `weights` add up to a stationary sum, and the tight ones are met."""

    def __init__(self, found: CriticalPoint, depth: fmpq | int) -> None:
        super().__init__(found.program, found.point, found.free)
        self.x, self.n, active = midpoints(self.origin), len(found.free), np.array(found.active, dtype=int)
        self.gradients, is_equality = self.jacobian(self.x), found.program.is_equality
        self.sizes = self.slopes(self.gradients)
        active = active[self.sizes[active + 1] > 0]
        if len(active) > 1 and not found.program.is_sparse:
            normals = self.normals(self.gradients)[active].T * np.where(
                is_equality[active], 1, _SECOND_CHOICE
            )
            active = active[independent(normals)]
        self.rows, self.targets = active + 1, np.where(is_equality[active], 0, arb(depth))
        self.weights = np.zeros(len(self.sizes), dtype=object)
        self.is_small = self.n + len(self.rows) <= _MOST_IN_BALLS

    def iterate(self, seeks_minimum: bool) -> arb:
        """Moves x, and returns the length of the last step."""
        self.weights[0], last, solve, ratio = int(seeks_minimum), arb(1), None, 0.0
        if seeks_minimum and len(self.rows):  # A projection of the gradient gives the first multipliers.
            self.weights[self.rows] = self._linearised(with_curvature=False)()[1]
        for _ in range(max(_LEAST_STEPS, ctx.prec // 8)):
            solve = solve or self._linearised(seeks_minimum)
            step, weights = solve()
            if not (abs(step) < last).all():
                break
            size = max(abs(step))
            self._move_to(self.at(step, self.x))
            self.weights[self.rows] = weights * seeks_minimum
            before, ratio = ratio, float(size / last)
            if 1 / 3 < ratio < 1 - _STEADY and abs(ratio - before) < _STEADY:
                self._leap(step * (round(1 / (1 - ratio)) - 1), seeks_minimum)
            if self.is_small or (last < 1 and ratio > _GAIN_IN_FLOATS):
                solve = None
            last, gain = size, size if self.is_small else _GAIN_IN_FLOATS
            if size * gain < arb(2) ** -ctx.prec:
                break
        return last

    def _move_to(self, x: np.ndarray) -> None:
        self.x = midpoints(x)
        self.gradients = self.jacobian(self.x)

    def _leap(self, step: np.ndarray, with_curvature: bool) -> None:
        """At a solution of multiplicity m, each step is only 1/m of the way (Schröder). The rest is tried."""
        kept = self.x
        self._move_to(self.at(step, kept))
        if not (abs(self._linearised(with_curvature)()[0]) < max(abs(step)) * _STEADY).all():
            self._move_to(kept)

    def _linearised(self, with_curvature: bool) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
        """What gives the step from the current point, and the new weights, with the matrix as it is now."""
        n, diagonal = self.n, np.arange(count := self.n + len(self.rows))
        top = Entries(diagonal[:n], diagonal[:n], np.full(n, self.sizes[0] if self.sizes[0] > 0 else arb(1)))
        top = self.hessian(self.x, self.weights) if with_curvature else top
        scale = max([self.sizes[0], *midpoints(abs(top.values))])
        scale, places = scale if scale > 0 else arb(1), np.full(len(self.sizes), -1)
        places[self.rows] = range(n, count)
        rows, columns, slopes = (each[places[self.gradients.rows] >= 0] for each in self.gradients)
        normals = slopes / self.sizes[rows]
        # A little damping keeps the system regular where the solutions are not isolated.
        shift = arb(2) ** (-ctx.prec // 2) if self.is_small else arb(_SHIFT_IN_FLOATS)
        matrix = Entries(
            np.hstack([top.rows, places[rows], columns, diagonal]),
            np.hstack([top.columns, columns, places[rows], diagonal]),
            np.hstack([top.values / scale, normals, normals, np.where(diagonal < n, shift, -shift)]),
        )
        solver = _in_balls(matrix.dense(count, count)) if self.is_small else _in_floats(matrix, count)

        def solve() -> tuple[np.ndarray, np.ndarray]:
            rows, columns, slopes = self.gradients
            residual = np.zeros(count, dtype=object)
            np.add.at(residual, columns, slopes * (-self.weights / scale)[rows])
            if len(self.rows):
                residual[n:] = self.targets - self.program.model(self.x)[self.rows] / self.sizes[self.rows]
            change = solver(midpoints(residual))
            return change[:n], midpoints(self.weights[self.rows] + change[n:] * scale / self.sizes[self.rows])

        return solve


def _in_balls(matrix: np.ndarray) -> Solver:
    square = arb_mat(matrix.tolist())

    def solve(right: np.ndarray) -> np.ndarray:
        column = square.solve(arb_mat(len(right), 1, right.tolist()), nonstop=True, algorithm="approx")
        return np.array(column.entries(), dtype=object)

    return solve


def _in_floats(matrix: Entries, count: int) -> Solver:
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    rows, columns, values = matrix
    try:
        factors = splu(csc_array((values.astype(float), (rows, columns)), (count, count)))
    except RuntimeError:
        return lambda right: right * arb.nan()

    def solve(right: np.ndarray) -> np.ndarray:
        size = max(abs(right))
        return (
            midpoints(factors.solve((right / size).astype(float)).astype(object) * size)
            if size > 0
            else right
        )

    return solve
