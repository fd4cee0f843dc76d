"""Enclosing the value of a semidefinite program between an exact primal and an exact dual point.

Four methods are tried in turn, until the two values are close enough: rounding on the optimal face, Newton's
method from a float64 solution, that solution as it is, and interior points in higher precision.
`Ends` adds the reductions for a program that has no strictly feasible point on one side, or on both.
"""

import math
import time
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from flint import fmpq
from scipy.linalg import lapack

from exactbounds.algebra.rationals import exactly, exponent_of, fraction, power_of_two
from exactbounds.blas import one_blas_thread
from exactbounds.limits import current_limits, deadline
from exactbounds.sdp.centre import FEW_EQUATIONS, Interior, faces_of, idle_cone, primal_cone
from exactbounds.sdp.faces import Face, Pruning, lifted, orthogonal_to, range_of, restricted, with_kernel
from exactbounds.sdp.floating import FloatSpace
from exactbounds.sdp.layout import Layout
from exactbounds.sdp.newton import refine
from exactbounds.sdp.program import Exact, Factored, IntegerProgram, Program, fixed_point, times
from exactbounds.sdp.rounding import (
    ExactDual,
    ExactPrimal,
    inner_point,
    round_dual,
    round_plainly,
    round_primal,
)
from exactbounds.sdp.solve import solve_in, solve_precisely

_MOST_WORK_ON_FACE = 500_000  # Entries times equations.
_MOST_REDUCTIONS = 5
_SHARE_BITS = 40, 33, 26, 22, 19, 16, 13, 10, 7, 4, 1  # Tried in turn for a solution in float64.

Progress = Callable[[float], None]
Width = Callable[[fmpq], fmpq]
"""The width that is wanted of an enclosure, as a function of the value."""


class _Bracket:
    """The best exact points of a program. The primal one bounds its value above, and the dual one below."""

    width: Width
    primal: ExactPrimal | None = None
    dual: ExactDual | None = None

    @property
    def floor(self) -> fmpq | None:
        return self.dual and self.dual.value

    @property
    def is_narrow(self) -> bool:
        floor = self.floor
        return bool(self.primal and floor is not None and self.primal.value - floor <= self.width(floor))

    def _keep(self, primal: ExactPrimal | None = None, dual: ExactDual | None = None) -> None:
        if primal and not (self.primal and self.primal.value <= primal.value):
            self.primal = primal
        if dual and not (self.dual and self.dual.value >= dual.value):
            self.dual = dual


class ValueEnclosure(_Bracket):
    """The best exact points found so far, and the means to find better ones.

    `solution` is the last approximate solution. Its status says if there seems to be no value at all.
    Unless `both` is set, only the primal point is made, and its distance from the optimum is estimated.
    Near the value `zero`, the width wanted may be far less than elsewhere.
    """

    def __init__(
        self,
        program: Program,
        width: Width,
        both: bool = True,
        zero: Exact = 0,
        progress: Progress = lambda _: None,
    ) -> None:
        self.program, self.width, self.both = program, width, both
        self.zero, self.progress = fmpq(zero), progress
        self.space = FloatSpace(Layout(program, pack=True))
        self.solution = solve_in(self.space, 1e-10, self._report)
        self._first = self.solution
        self.is_rough = False  # Whether the first primal point has only the digits of float64.
        self._definite: ExactDual | None = None  # Where float64 finds no inner point.
        self._floor: fmpq | None = None  # An accurate estimate of the value.

    @cached_property
    def exact(self) -> IntegerProgram:
        return IntegerProgram(self.program)

    @cached_property
    def interior(self) -> Interior:
        return Interior(self.exact, self._first)

    @property
    def has_value(self) -> bool:
        return self.solution.status not in ("infeasible", "unbounded")

    @property
    def floor(self) -> fmpq | None:
        return super().floor if self.both else self._floor

    def narrow(self) -> None:
        """By the methods that start from the solution in float64."""
        with one_blas_thread():
            for method in (self.on_face, self.by_newton, self.in_float64):
                if not self.is_narrow:
                    method()

    def on_face(self) -> None:
        """If the optimal face is rational, both points can lie in it, and then their values are equal."""
        if not self._may_be_exact:
            return
        face = []
        for x, s in zip(self.solution.blocks, self.solution.slacks, strict=True):
            values, vectors = np.linalg.eigh(x)
            is_zero = values <= 1e-13 * values.max(initial=0) + abs((s @ vectors * vectors).sum(axis=0))
            face.append(orthogonal_to(vectors[:, is_zero], 1 / max(self.solution.error, 1e-13)))
            if face[-1].shape[1] != (~is_zero).sum():
                return
        self._round_on(face)

    def _on_precise_face(self, grams: Iterable[np.ndarray], bits: int, value: fmpq) -> None:
        """The same for definite blocks in units of 2^-bits, if the value looks rational."""
        distance = fraction(value - self.zero)
        miss = abs(distance - distance.limit_denominator(1 << bits // 10))
        if self._may_be_exact and miss * (1 << bits // 4) < 1:
            self._round_on([range_of(gram, bits) for gram in grams])

    def _round_on(self, face: Face) -> None:
        inverses = (_left_inverse(basis.astype(float)) for basis in face)
        blocks = [b @ x.astype(float) @ b.T for b, x in zip(inverses, self.solution.blocks, strict=True)]
        smaller = IntegerProgram(restricted(self.program, face))
        if primal := round_plainly(smaller, blocks, self.solution.free.astype(float)):
            larger = IntegerProgram(with_kernel(self.program, face))
            self._keep(lifted(primal, face), round_dual(larger, fixed_point(self.solution.dual, 64), 64))

    @property
    def _may_be_exact(self) -> bool:
        is_small = sum(size**2 for size in self.program.sizes) * len(self.program.rhs) <= _MOST_WORK_ON_FACE
        return self.both and self.has_value and self.solution.error < 1e-5 and is_small

    def definite_dual(self) -> ExactDual | None:
        """The dual point, moved off the boundary by much less than the width."""
        inner = self.interior.exact_dual or self._definite
        if self.dual is None or inner is None:
            return self.dual
        excess = exponent_of((abs(self.dual.value - inner.value) + 1) / self.width(self.dual.value))
        share = power_of_two(-max(1, excess + 8))
        mixed = [y + share * (other - y) for y, other in zip(self.dual.dual, inner.dual, strict=True)]
        return ExactDual(mixed, self.dual.value + share * (inner.value - self.dual.value))

    def by_newton(self) -> None:
        if not self.has_value or self.solution.error > 1e-5:
            return
        estimate, spare = self._estimate, 16
        for _ in range(4):
            share_bits = self._share_bits(estimate)
            tip = refine(self.space, self.exact, self.solution, share_bits + spare)
            if tip is None:
                return
            wanted, estimate = self.width(estimate), self._value_at(tip.dual, tip.bits)
            self._floor = estimate
            grams = (times(r, r.T) + (np.eye(len(r), dtype=object) << tip.bits) for r in tip.factors)
            self._on_precise_face(grams, 2 * tip.bits, estimate)
            if self.is_narrow:
                return
            if self.width(estimate) >= wanted / 2:
                self._mix(tip, share_bits)
                if self.is_narrow or spare > 16 or not self.interior.secure(self.both):
                    return
                spare = 96

    def in_float64(self) -> None:
        """The least share of the inner point that makes up for the errors of the solution."""
        if not self.has_value or not self.interior.secure(self.both):
            return
        self.is_rough = self.primal is None
        tip = Factored(64, [], fixed_point(self.solution.free, 64), fixed_point(self.solution.dual, 64))
        for block in self.solution.blocks:
            values, vectors = np.linalg.eigh(block)
            tip.factors.append(fixed_point((vectors * np.sqrt(values.clip(0)))[:, ::-1], 64))
        if self._floor is None and self.solution.error < 1e-5:
            self._floor = self._value_at(tip.dual, 64)
        for share_bits in _SHARE_BITS:
            if self.primal and (self.dual or not self.both):
                return
            self._mix(tip, share_bits, only_missing=True)

    def in_higher_precision(self) -> None:
        """The last iterate is its own inner point."""
        if len(self.space.rhs) > current_limits()["precise_equations"] or time.monotonic() > deadline():
            return
        # The width is least for a value just too large to be taken for 0.
        least = min(self.width(self.zero), self.width(self.zero + 2 * self.width(self.zero)))
        digits = max(20, exponent_of(exactly(self._scale) / least) * 3 // 10 + 6)
        start = 2 if self.solution.error < 1e-6 else 8
        solution = solve_precisely(
            self.program,
            digits,
            start_digits=start,
            width=self.width,
            progress=lambda share: self.progress((1 + share) / 2),
        )
        if solution.status != "optimal" and self.has_value and solution.error > self.solution.error:
            return
        self.solution = solution
        digits = math.ceil(-math.log10(min(solution.error, 1e-9))) if solution.error else digits
        value = self._value_at(fixed_point(solution.dual, bits := 7 * digits), bits)
        if self.has_value:
            self._round_precise(digits + start)
            self._on_precise_face((fixed_point(x, bits) for x in solution.blocks), bits, value)

    def _round_precise(self, digits: int) -> None:
        for bits in (4 * digits + 64, 8 * digits + 64):
            dual = fixed_point(self.solution.dual, bits)
            inner = inner_point(self.solution.blocks, self.solution.free, bits)
            self._definite = round_dual(self.exact, dual, bits) if self.both else None
            self._keep(inner and round_primal(self.exact, inner), self._definite)
            self._floor = self._value_at(dual, bits)
            if self.is_narrow:
                return

    def _report(self, value: float, dual_value: float, residual: float) -> bool:
        """The ten digits of float64 count as half of the work."""
        error = min(max(abs(value - dual_value) / self._scale, residual, 1e-10), 1)
        self.progress(-math.log10(error) / 20)
        return False

    def _share_bits(self, value: fmpq) -> int:
        """The inner points may have the share 2^-bits, without making the enclosure too wide."""
        distance = self.interior.distance(self.solution.value) + 1e-9 * self._scale
        return max(1, math.frexp(distance)[1] - exponent_of(self.width(value)) + 3)

    def _mix(self, tip: Factored, share_bits: int, only_missing: bool = False) -> None:
        primal = dual = None
        if self.interior.primal and not (only_missing and self.primal):
            primal = round_primal(self.exact, self.interior.primal, tip, share_bits)
        if self.both and not (only_missing and self.dual):
            inner = fixed_point(self.interior.dual, tip.bits)
            dual = round_dual(self.exact, tip.dual + (inner - tip.dual >> share_bits), tip.bits)
        self._keep(primal, dual)

    @property
    def _estimate(self) -> fmpq:
        value, doubt = exactly(self.solution.dual_value), exactly(100 * self.solution.error * self._scale)
        return value if abs(value - self.zero) > doubt else self.zero

    @property
    def _scale(self) -> float:
        return self.space.layout.rhs_scale * self.space.layout.cost_scale

    def _value_at(self, dual: np.ndarray, bits: int) -> fmpq:
        return fmpq(self.exact.rhs @ dual, self.exact.denominator << bits)


def _left_inverse(basis: np.ndarray) -> np.ndarray:
    return lapack.dgels(basis, np.eye(len(basis)))[1][: basis.shape[1]] if basis.size else basis.T


class Ends(_Bracket):
    """A `ValueEnclosure` of the pruned program, and of its reductions to faces."""

    def __init__(
        self,
        program: Program,
        width: Width,
        zero: fmpq,
        progress: Progress = lambda _: None,
        depth: int = 0,
        with_dual: bool = True,
    ) -> None:
        self.with_dual = with_dual
        self.program, self.width, self.depth, self.pruning = program, width, depth, Pruning(program)
        with one_blas_thread():
            self.enclosure = ValueEnclosure(self.pruning.program, width, zero=zero, progress=progress)
            self.enclosure.narrow()
        self._collect()

    def work_harder(self, primal: bool = True, dual: bool = True) -> None:
        """Reduces each of these sides to a face if it has no point yet, and then raises the precision."""
        enclosure, pruned = self.enclosure, self.pruning.program
        if self.is_narrow or (not enclosure.has_value and len(pruned.rhs) > FEW_EQUATIONS):
            return
        may_reduce = self.depth < _MOST_REDUCTIONS and enclosure.has_value
        if primal and may_reduce and not enclosure.interior.has_primal:
            for face in faces_of(primal_cone(pruned)):
                if sum(basis.shape[1] for basis in face) < sum(pruned.sizes):
                    smaller = self._deeper(restricted(pruned, face), primal=True)
                    self._keep(smaller.primal and self.pruning.primal(lifted(smaller.primal, face)))
                    if smaller.primal:
                        break
        if dual and may_reduce and not self.is_narrow and not enclosure.interior.exact_dual:
            for face in faces_of(idle_cone(self.program)):
                is_proper = any(basis.size for basis in face)
                if is_proper and (found := self._deeper(with_kernel(self.program, face), primal=False).dual):
                    self._keep(dual=found)
                    break
        if not self.is_narrow:
            enclosure.in_higher_precision()
            self._collect()

    def _deeper(self, program: Program, primal: bool) -> "Ends":
        ends = Ends(program, self.width, self.enclosure.zero, depth=self.depth + 1, with_dual=self.with_dual)
        ends.work_harder(primal, dual=not primal)
        return ends

    def _collect(self) -> None:
        primal, dual = self.enclosure.primal, self.enclosure.dual
        self._keep(primal and self.pruning.primal(primal))
        if dual and self.with_dual:
            # Only definite slacks can always take more rows.
            dual = self.enclosure.definite_dual() if self.pruning.stages else dual
            self._keep(dual=dual and self.pruning.dual(dual))
