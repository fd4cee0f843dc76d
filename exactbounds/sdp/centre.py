"""Facial reduction: the most central solution of homogeneous equations, and the face that holds all others.

If that solution is definite, it can be rounded. If it is singular, every solution has its range in the same
subspace, and the program must be restricted to that first. `Interior` finds the strictly feasible points on
which rounding leans, or else such a face.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from exactbounds.algebra.rationals import power_of_two
from exactbounds.limits import current_limits, require_within
from exactbounds.sdp.faces import Face, orthogonal_to, range_of
from exactbounds.sdp.program import (
    COST,
    FREE,
    IntegerProgram,
    Program,
    Solution,
    balancing_shifts,
    fixed_point,
    table_of,
)
from exactbounds.sdp.rounding import (
    ExactDual,
    InnerPoint,
    Square,
    inner_point,
    round_dual,
    round_plainly,
    round_primal,
)
from exactbounds.sdp.solve import solve, solve_precisely


class Centre:
    """The solution Y + margin * I with Y >= 0, mean eigenvalue 1 and the greatest margin.

    The program has b = 0 and no cost, and is balanced first. Without `digits`, the work is in float64.
    """

    def __init__(self, program: Program, digits: int | None = None) -> None:
        limit = "equations" if digits is None else "precise_equations"
        if digits is not None or not program.is_sparse:
            require_within(limit, len(program.rhs), "the equations of the semidefinite program")
        shifts = balancing_shifts(program)
        self.shifts, self.digits = np.split(shifts, np.cumsum(program.sizes))[:-1], digits
        exponents, numbers = np.unique(shifts[program.lines].sum(axis=0), return_inverse=True)
        powers = np.array([power_of_two(k) for k in exponents.tolist()], dtype=object)
        self.program = replace(program, values=program.values * powers[numbers]) if shifts.any() else program
        if digits is None:
            self.solution = solve(_with_margin(self.program), tolerance=1e-13, enough=_sign_is_clear)
            self.noise = max(min(30 * self.solution.error, 1e-6), 1e-11)
        else:
            self.solution = solve_precisely(_with_margin(self.program), digits)
            self.noise = max(1e3 * self.solution.error, 10.0**-digits)
        self.margin = float(self.solution.free[-1])

    @property
    def is_definite(self) -> bool:
        return self.margin > self.noise and not self.has_no_solution

    @property
    def has_no_solution(self) -> bool:
        """None but 0, as far as this precision can tell."""
        is_negative = self.margin < -max(self.noise, 0 if self.digits else 1e-9)
        return is_negative or self.solution.status in ("infeasible", "unbounded")

    def blocks(self) -> list[np.ndarray]:
        """In float64, for the program as it was given."""
        pairs = zip(self.solution.blocks, self.shifts, strict=True)
        return [np.ldexp(y + self.margin * np.eye(len(y)), k + k[:, None]) for y, k in pairs]

    def squares(self, block: int, row: int) -> list[list[Square]] | None:
        """An exact solution near a definite centre. For short numbers, it has a power of 2 in this row."""
        solution, program = self.solution, self.program
        if self.digits is None:
            unit = solution.blocks[block][row, row] + self.margin
            grams = [(y + self.margin * np.eye(len(y))) / unit for y in solution.blocks]
            anchor = table_of([(len(program.rhs), block, row, row, 1)])
            program = replace(program, rhs=[*program.rhs, 1]).plus(*anchor)
            point = round_plainly(IntegerProgram(program), grams, solution.free[:-1] / unit)
        else:
            bits = 64 - math.frexp(self.margin)[1]
            grams = [gram * power_of_two(-bits) for gram in self._grams(bits, solution.free[-1:])]
            point = round_plainly(IntegerProgram(program), grams, solution.free[:-1], self.margin)
        return point and [
            [(weight, {i: c * power_of_two(int(k[i])) for i, c in root.items()}) for weight, root in squares]
            for squares, k in zip(point.squares, self.shifts, strict=True)
        ]

    def faces(self) -> Iterator[Face]:
        """Guesses at the face of a singular centre, the likeliest first."""
        if self.digits is not None:
            grams = self._grams(bits := 10 * self.digits, np.zeros(1))
            yield [range_of(gram, bits, shifts) for gram, shifts in zip(grams, self.shifts, strict=True)]
        elif self.margin < 1e-7 and self.solution.error < 1e-4:
            spectra = [np.linalg.eigh(block) for block in self.solution.blocks]
            values = np.sort(np.concatenate([values for values, _ in spectra]).clip(1e-15))
            gaps = values[1:] / values[:-1] * (values[:-1] < 1e-3)
            for k in (k for k in np.argsort(-gaps)[:2] if gaps[k] > 30):
                cut, pairs = np.sqrt(values[k] * values[k + 1]), zip(spectra, self.shifts, strict=True)
                yield [orthogonal_to(vectors[:, small < cut], gaps[k], s) for (small, vectors), s in pairs]

    def _grams(self, bits: int, margin: np.ndarray) -> list[np.ndarray]:
        step = fixed_point(margin, bits)[0]
        return [fixed_point(y, bits) + step * np.eye(len(y), dtype=object) for y in self.solution.blocks]


def _with_margin(program: Program) -> Program:
    """For Y and one more free variable, the margin. One more equation gives the trace."""
    trace, margin, order = len(program.rhs), program.free, sum(program.sizes)
    identity = program.only((program.places[2] == program.places[3]) & (program.places[1] != FREE))
    identity.places[1], identity.places[2:] = FREE, margin
    entries = [(trace, k, i, i, 1) for k, size in enumerate(program.sizes) for i in range(size)]
    entries += [(trace, FREE, margin, margin, order), (COST, FREE, margin, margin, -1)]
    larger = replace(program, free=margin + 1, rhs=[*program.rhs, order])
    return larger.plus(identity.places, identity.values).plus(*table_of(entries))


def _sign_is_clear(value: float, dual_value: float, residual: float) -> bool:
    is_settled = abs(value - dual_value) < abs(value) * (0.5 if value > 0 else 1e-3)
    return residual < 1e-9 and abs(value) > 1e-6 and is_settled


FEW_EQUATIONS = 150  # With these, a second opinion in higher precision takes seconds.


class Interior:
    """At first the early iterates of a solution, which most often serve. `secure` makes sure of them."""

    def __init__(self, exact: IntegerProgram, solution: Solution) -> None:
        self.exact, self.program = exact, exact.program
        self.blocks, self.free, self.dual = solution.inner_blocks, solution.inner_free, solution.inner_dual
        self.primal: InnerPoint | None = inner_point(self.blocks, self.free)

    @cached_property
    def has_primal(self) -> bool:
        if self.primal and round_primal(self.exact, self.primal):
            return True
        self.primal = None
        if (centre := Centre(primal_cone(self.program))).is_definite:
            *blocks, ((unit,),) = centre.blocks()
            self.blocks, self.free = [x / unit for x in blocks], centre.solution.free[:-1] / unit
            point = inner_point(self.blocks, self.free)
            self.primal = point if point and round_primal(self.exact, point) else None
        return self.primal is not None

    @cached_property
    def exact_dual(self) -> ExactDual | None:
        return round_dual(self.exact, fixed_point(self.dual, 64), 64)

    def secure(self, both: bool) -> bool:
        """Whether there is a point on the primal side, or with `both`, on either."""
        return any([self.has_primal, both and self.exact_dual])

    def distance(self, value: float) -> float:
        """How far the costs of the two points are from this value."""
        exact, point = self.exact, np.concatenate([*self.blocks, self.free], axis=None)
        costly = exact.rows == len(exact.rhs)
        cost = (exact.values[costly] / exact.denominator).astype(float) @ point[exact.places[costly]]
        return abs(cost - value) + abs((exact.rhs / exact.denominator).astype(float) @ self.dual - value)


def primal_cone(program: Program) -> Program:
    """The multiples of the feasible points. The multiplier is one more block."""
    rhs = table_of((row, len(program.sizes), 0, 0, -b) for row, b in enumerate(program.rhs) if b)
    equations = program.only(program.places[0] != COST).plus(*rhs)
    return replace(equations, sizes=[*program.sizes, 1], rhs=[0] * len(program.rhs))


def idle_cone(program: Program) -> Program:
    """The points that add nothing to any equation, nor to the cost, whose slack is one more block.

    Every feasible S annihilates their ranges. If 0 is the only one, some feasible S is definite.
    """
    larger, count = program.plus(*table_of([(COST, len(program.sizes), 0, 0, 1)])), len(program.rhs) + 1
    larger.places[0] %= count
    return replace(larger, sizes=[*program.sizes, 1], rhs=[0] * count)


def faces_of(cone: Program) -> Iterator[Face]:
    """Guesses at the face that holds one of these two cones, without its last block."""
    is_small = len(cone.rhs) <= min(FEW_EQUATIONS, current_limits()["precise_equations"])
    for digits in (None, 60)[: 1 + is_small]:
        if (centre := Centre(cone, digits)).has_no_solution or centre.is_definite:
            return
        yield from (face[:-1] for face in centre.faces())
