"""From a float64 solution to any number of digits, by Newton's method on low-rank factors X = R R'.

The equations are A(R R') + F u = b, S(y) R = 0 and F'y = c. Their residuals are computed exactly, and the
corrections in float64. Solutions are seldom isolated, so S gets a small shift, as in the method of Levenberg
and Marquardt. The linear system is then the one that the interior-point method solves. Without strict
complementarity the method fails, and says so.
"""

import math
import time
from itertools import accumulate, pairwise, starmap

import numpy as np

from exactbounds.blas import one_blas_thread
from exactbounds.limits import deadline
from exactbounds.sdp.floating import FloatSpace, flattened
from exactbounds.sdp.program import Factored, IntegerProgram, Solution, fixed_point, floating_point, times

_GUARD = 24  # Bits kept beyond those wanted.
_LEAST_SHIFT = 1e-8
_MOST_GAIN = 36  # In bits, that a step is expected to bring if the one before it did.


def refine(space: FloatSpace, exact: IntegerProgram, solution: Solution, bits: int) -> Factored | None:
    """A point whose scaled residuals are about 2^-bits, or None if the method does not converge."""
    with one_blas_thread(), np.errstate(all="ignore"):
        try:
            return _iterate(space, exact, _start(space, solution, bits + _GUARD))
        except (np.linalg.LinAlgError, OverflowError, ValueError):
            return None


def _start(space: FloatSpace, solution: Solution, bits: int) -> Factored:
    """Keeps the eigenvectors of X on which X is larger than S."""
    factors, ratio = [], space.layout.rhs_scale / space.layout.cost_scale
    for x, s in zip(solution.blocks, solution.slacks, strict=True):
        values, vectors = np.linalg.eigh(x)
        kept = values > ratio * abs((s @ vectors * vectors).sum(axis=0))
        factors.append(fixed_point(vectors[:, kept] * np.sqrt(values[kept]), bits))
    return Factored(bits, factors, fixed_point(solution.free, bits), fixed_point(solution.dual, bits))


def _iterate(space: FloatSpace, exact: IntegerProgram, point: Factored) -> Factored | None:
    layout, (bits, factors, free, dual) = space.layout, point
    root_scale, row_scale = math.sqrt(layout.rhs_scale), layout.row_scale[layout.rows]
    columns = [place[:, : r.shape[1]] for place, r in zip(layout.places, factors, strict=True)]
    factor_places, block_places = (np.concatenate(places, axis=None) for places in (columns, layout.places))
    spans = list(starmap(slice, pairwise([0, *accumulate(r.size for r in factors)])))
    count, both = len(layout.rows), len(layout.rows) + len(layout.columns)
    linear, previous, setbacks, drift = None, math.inf, 0, 0.0

    def laid_out(values: np.ndarray, places: np.ndarray) -> np.ndarray:
        flat = np.zeros(layout.length)
        flat[places] = values
        return flat

    while time.monotonic() < deadline():
        image = exact.apply(np.concatenate([*(times(r, r.T) for r in factors), free << bits], axis=None))
        slacks, free_residual = exact.slacks(dual, 1 << bits)
        products = [times(s, r) for s, r in zip(slacks, factors, strict=True)]
        parts = [((exact.rhs << 2 * bits) - image[:-1])[layout.rows], free_residual[layout.columns] << bits]
        residual = np.concatenate([*parts, *products], axis=None) // exact.denominator
        # Measured in units of 2^-level, so that float64 neither underflows nor overflows.
        level = 2 * bits - int(abs(residual).max(initial=0)).bit_length()
        scaled = floating_point(residual, 2 * bits - level)
        top, bottom, rest = scaled[:count], scaled[count:both], scaled[both:]
        top, bottom = top / row_scale / layout.rhs_scale, bottom / layout.cost_scale
        rest = laid_out(rest / (layout.cost_scale * root_scale), factor_places)
        error = math.log2(max(abs(part).max(initial=1e-300) for part in (top, bottom, rest))) - level
        if error < _GUARD - bits:
            return Factored(bits, factors, free, dual)
        setbacks += error > previous - 5
        if setbacks > 3 or error > -3:
            break
        if linear is None or (drift > 1e-14 and error > previous - 40):
            r = floating_point(np.concatenate(factors, axis=None), bits) / root_scale
            s = (
                floating_point(np.concatenate(slacks, axis=None) // exact.denominator, bits)
                / layout.cost_scale
            )
            shift = min(1e-4, max(_LEAST_SHIFT, 2.0**error))
            linear = _Linear(
                space, laid_out(r, factor_places), laid_out(s, block_places) + layout.padding, shift
            )
            drift = 0.0
        dr, du, dy = linear.correction(top, bottom, rest)
        gain = min(previous - error, _MOST_GAIN) if previous < math.inf else 0
        previous, drift = error, drift + abs(dr).max(initial=0) * 2.0**-level + 2.0**error
        steps = fixed_point(dr[factor_places] * root_scale, bits - level)
        factors = [r + steps[span].reshape(r.shape) for r, span in zip(factors, spans, strict=True)]
        free[layout.columns] += fixed_point(du * layout.rhs_scale, bits - level)
        dual[layout.rows] += fixed_point(dy * layout.cost_scale / row_scale, bits - level)
        if error - gain < _GUARD - bits:  # Exact residuals are dear, and rounding will test the point anyway.
            return Factored(bits, factors, free, dual)
    return None


class _Linear:
    """Newton's equations at a point, in the space's own scale. Each R is filled up with zeros to a square."""

    def __init__(self, space: FloatSpace, r: np.ndarray, s: np.ndarray, shift: float) -> None:
        self.space, self.inverses = space, []
        self.factors, self.slacks = ([stack.of(flat) for stack in space.stacks] for flat in (r, s))
        for slack in self.slacks:
            values, vectors = np.linalg.eigh(slack)
            self.inverses.append(vectors / (abs(values) + shift)[:, None] @ vectors.mT)
        self.solve = space.schur.solver([2 * r @ r.mT for r in self.factors], self.inverses, shift)

    def correction(
        self, top: np.ndarray, bottom: np.ndarray, rest: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(dR, du, dy). Each pass solves the shifted system for what the passes before it have left."""
        space, total, size = self.space, (0 * rest, 0 * bottom, 0 * top), math.inf
        for _ in range(8):
            own = self._left(self.inverses, rest)
            dy, du = self.solve(top + self._image(own), bottom)
            pull = self._right(space.adjoint(dy))
            dr = self._left(self.inverses, pull) - own
            top, bottom = top - self._image(dr) - space.free @ du, bottom - space.free_adjoint(dy)
            rest = rest + self._left(self.slacks, dr) - pull
            total = total[0] + dr, total[1] + du, total[2] + dy
            previous, size = size, math.sqrt(top @ top + rest @ rest)
            if size < 1e-12 or size > previous / 3:
                break
        return total

    def _left(self, matrices: list[np.ndarray], flat: np.ndarray) -> np.ndarray:
        return flattened([m @ stack.of(flat) for m, stack in zip(matrices, self.space.stacks, strict=True)])

    def _right(self, flat: np.ndarray) -> np.ndarray:
        return flattened(
            [stack.of(flat) @ r for r, stack in zip(self.factors, self.space.stacks, strict=True)]
        )

    def _image(self, dr: np.ndarray) -> np.ndarray:
        """A(dR R' + R dR')."""
        pairs = zip(self.factors, self.space.stacks, strict=True)
        return 2 * self.space.apply(flattened([stack.of(dr) @ r.mT for r, stack in pairs]))
