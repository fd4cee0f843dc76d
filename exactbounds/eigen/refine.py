"""A proved enclosure of one block's least eigenvalue, by exact residuals and float64 corrections.

docs/proof.md gives the argument: Lemma 1 is the upper end, and Lemma 2 the lower.
"""

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from exactbounds.algebra.definite import proves_positive_definite
from exactbounds.algebra.rationals import exponent_of
from exactbounds.eigen.estimate import Estimate, lowest_pairs, pivot_rows
from exactbounds.eigen.flat import enclose_flat
from exactbounds.eigen.floor import Solver, is_thin, prove_floor, solver
from exactbounds.eigen.image import FloatImage, common_scale, split_integers
from exactbounds.eigen.pencil import Array, Enclosure, Tolerance, as_array, as_flint
from exactbounds.eigen.ritz import least_pair, truncated
from exactbounds.limits import require_memory

# Eigenvalues of S this close to the least each get a pivot, since float64 can hardly tell them apart.
_CLUSTER_WIDTH = 5e-10
# The floor lies this far above the estimate, and the proof leaves as much again for a checker's rounding.
_FLOOR_GAP = 2.0**-39
_CORRECTION_BITS = 48


def enclose(
    image: FloatImage, estimate: Estimate, tolerance: Tolerance, rival: fmpq | None = None
) -> Enclosure:
    """Takes more and more pivots until the proof goes through, or until factoring the band costs less.

    A block that lies above its rival gets only the digits that show it.
    """
    size, count = image.pencil.size, 1

    def until_beaten(value: fmpq) -> fmpq:
        return tolerance(value) if rival is None else max(tolerance(value), (value - rival) / 2)

    while True:
        cluster = int(np.sum(estimate.values <= estimate.values[0] + _CLUSTER_WIDTH))
        count = max(count, cluster)
        if (count > 1 and 2 * count >= image.bandwidth) or count == size:
            return enclose_flat(image, float(estimate.values[0]), tolerance, rival)
        if cluster < len(estimate.values):
            pivots = pivot_rows(estimate.vectors[:, :count])
            if enclosure := _refine(image, float(estimate.values[0]), pivots, until_beaten):
                return enclosure
            count = min(2 * count, size)
        estimate = lowest_pairs(image, count, float(estimate.values[0]))


def _refine(image: FloatImage, estimate: float, pivots: list[int], tolerance: Tolerance) -> Enclosure | None:
    """None if float64 cannot see the gap between the least eigenvalue and the block without the pivots."""
    size, value, gap = (
        image.pencil.size,
        image.exact(estimate),
        image.unit * fmpq(*_FLOOR_GAP.as_integer_ratio()),
    )
    vector_bits = max(0, exponent_of(image.unit / tolerance(value)))
    require_memory(
        size * len(pivots) * (500 + vector_bits), f"refining {len(pivots)} vectors of {size:,} rows"
    )
    floor = value + gap
    if (factor := prove_floor(image, floor + gap, pivots)) is None:
        return None
    solve = (is_thin(image) and solver(image, estimate, pivots)) or factor.solve
    del factor

    space = _TrialSpace(image, pivots)
    last_residual, uncertainty, widest = None, gap, gap / 64
    while True:
        residual, residual_bits = space.float_residual(value)
        # By Lemma 2 the Ritz value is above the eigenvalue by at most |R|^2 / gap.
        length = image.unit * fmpq(2) ** residual_bits * int(np.ceil(np.linalg.norm(residual)))
        excess, width = length**2 / gap, min(tolerance(value), widest)
        if 64 * excess <= width:
            g, h = space.ritz_pencil()
            pair = least_pair(g, h, value, max(uncertainty, width), width / 16)
            if width <= 2 * tolerance(pair.value):
                lo = truncated(pair.value - width / 4, width / 4)
                if not space.proves_lower_bound(lo, floor, width):
                    return None
                return Enclosure(
                    lo, pair.value, as_array(space.x * pair.vector)[:, 0], pivots, as_array(space.x), floor
                )
            # The value asks for more digits than its estimate did.
            last_residual, uncertainty, widest = None, width, tolerance(pair.value)
        else:
            if last_residual is not None and 8 * length > last_residual:
                return None
            step = _correction(image, solve, pivots, value, residual)
            if not np.isfinite(step).all():
                return None
            space.correct(step, residual_bits)
            # The next correction is only as good as the value that it is made for.
            precision = max(min(length, image.unit) / 4**_CORRECTION_BITS, width / 16)
            pair = least_pair(*space.ritz_pencil(), value, uncertainty, precision)
            uncertainty, last_residual = precision, length
        value = truncated(pair.value, uncertainty / 16)


def _correction(image: FloatImage, solve: Solver, pivots: list[int], value: fmpq, residual: Array) -> Array:
    """-C^-1 R. The solver belongs to a slightly different shift, which a second solve makes up for."""
    step = solve(residual)
    defect = residual - image.matrix @ step + image.approximate(value) * step
    defect[pivots] = 0
    return -step - solve(defect)


class _TrialSpace:
    """An integer matrix X that is diagonal on the pivot rows, with A X and B X, all exact.

    In the coordinates of S the vectors are B^1/2 X / 2^bits, whose pivot entries lie in [1, 2].
    """

    def __init__(self, image: FloatImage, pivots: list[int]) -> None:
        self._image, self._pivots = image, pivots
        self._bits = int(image.half.max())
        lifts = (self._bits - image.half)[:, None]
        self._lifts = lifts if lifts.max() + _CORRECTION_BITS < 62 else lifts.astype(object)
        start = np.zeros((image.pencil.size, len(pivots)), dtype=np.int64)
        start[pivots, range(len(pivots))] = 1
        self.x, self._ax, self._bx = self._with_products(start)

    def ritz_pencil(self) -> tuple[fmpz_mat, fmpz_mat]:
        transposed = self.x.transpose()
        return transposed * self._ax, transposed * self._bx

    def float_residual(self, value: fmpq) -> tuple[Array, int]:
        """(r, e) with R = r 2^e approximately, in the coordinates of S. The value must be dyadic."""
        image = self._image
        mantissas, exponents = split_integers(self._residual(value))
        residual, bits = common_scale(mantissas / image.root[:, None], exponents - image.half[:, None])
        return residual, bits - (value.q.bit_length() - 1) - image.unit_bits - self._bits

    def correct(self, step: Array, step_bits: int) -> None:
        """Add step * 2^step_bits, given in the coordinates of S and zero on the pivot rows."""
        step, extra = common_scale(step / self._image.root[:, None], np.zeros(1, dtype=np.int64))
        integers = np.rint(step * 2.0**_CORRECTION_BITS).astype(np.int64)
        integers[self._pivots] = 0
        bits = int(self._image.half.max()) + _CORRECTION_BITS - step_bits - extra
        finer = max(bits, self._bits)
        old, new = 1 << (finer - self._bits), 1 << (finer - bits)
        self.x, self._ax, self._bx = (
            held * old + added * new
            for held, added in zip((self.x, self._ax, self._bx), self._with_products(integers), strict=True)
        )
        self._bits = finer

    def proves_lower_bound(self, lo: fmpq, floor: fmpq, width: fmpq) -> bool:
        """True only if X'(A - lo B)X - R'B^-1 R / (floor - lo) is positive definite, and lo < floor."""
        g, h = self.ritz_pencil()
        schur = fmpq_mat(g * lo.q - h * lo.p) / lo.q
        if lo >= floor:
            return False
        # 4^half <= B, so 4^-half may stand for B^-1.
        lifted = as_flint(self._residual(lo) << self._lifts.astype(object))
        scale = lo.q**2 * fmpq(4) ** int(self._image.half.max()) * (floor - lo)
        schur -= fmpq_mat(lifted.transpose() * lifted) / scale
        largest = max(map(abs, schur.entries()))
        return proves_positive_definite(schur, max(0, exponent_of(largest / width) - 2 * self._bits) + 16)

    def _residual(self, value: fmpq) -> Array:
        """The denominator of the value times (A - value B) X, with the pivot rows set to zero."""
        residual = as_array(self._ax * value.q - self._bx * value.p)
        residual[self._pivots] = 0
        return residual

    def _with_products(self, integers: Array) -> tuple[fmpz_mat, fmpz_mat, fmpz_mat]:
        pencil = self._image.pencil
        x = integers.astype(self._lifts.dtype) << self._lifts
        return as_flint(x), as_flint(pencil.times(x)), as_flint(pencil.b[:, None].astype(object) * x)
