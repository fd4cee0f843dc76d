"""The least eigenvalue of a thin block in which float64 cannot tell it from many others.

The band is factored in integers at a shift below the spectrum, which proves that shift to be a lower bound
(docs/proof.md, Lemma 4). The least eigenvalue is the greatest of the inverse, which Lanczos's method finds
in float64 whatever the cluster. So each factor moves the shift many bits closer.
"""

import numpy as np
from flint import fmpq

from exactbounds.algebra.band import BandFactor, definite_factor
from exactbounds.algebra.rationals import exponent_of
from exactbounds.eigen.image import FloatImage, common_scale, split_integers
from exactbounds.eigen.pencil import Array, Enclosure, Tolerance
from exactbounds.eigen.ritz import truncated
from exactbounds.errors import ProofError

_GUARD_BITS = 64


def enclose_flat(image: FloatImage, estimate: float, tolerance: Tolerance, rival: fmpq | None) -> Enclosure:
    """A block that lies above its rival needs only the one factor that shows it."""
    start = np.random.default_rng(0).standard_normal(image.pencil.size)
    if rival is not None and (found := _factor(image, rival + tolerance(rival) / 4, tolerance(rival) / 64)):
        return _enclosure(image, rival, _inverse_times(image, found, start))

    hi, distance, vector = image.exact(estimate), image.unit / 2**40, None
    hi = hi if rival is None else min(hi, rival)
    proved_distance = image.unit * 2**8
    for _ in range(200 + abs(exponent_of(image.unit / tolerance(hi)))):
        width = tolerance(hi)
        distance = max(distance, width / 2) if vector is not None else distance
        shift = truncated(hi - distance, distance / 16)
        if (factor := _factor(image, shift, distance)) is None:
            distance *= fmpq(2) ** max(exponent_of(proved_distance / distance) // 3, 2)
            continue
        if vector is not None and hi - shift <= 3 * width / 4:
            return _enclosure(image, shift - width / 4, vector)  # with room for a checker's rounding
        start, gain = _lanczos(image, factor, start)
        vector = _inverse_times(image, factor, start)
        hi = _quotient(image, vector)
        proved_distance = hi - shift
        distance = proved_distance / 2**gain
    raise ProofError(f"could not enclose the least eigenvalue of a block of {image.pencil.size} rows")


def _factor(image: FloatImage, shift: fmpq, distance: fmpq) -> tuple[BandFactor, int] | None:
    """Of A - shift B, scaled to 2^bits: enough for a least eigenvalue about that far above the shift."""
    pencil = image.pencil
    lower = pencil.rows >= pencil.columns
    rows, columns = pencil.rows[lower], pencil.columns[lower]
    entries = pencil.a[lower].astype(object) * int(shift.q)
    entries[rows == columns] -= pencil.b.astype(object) * int(shift.p)
    bits = 2 * (max(exponent_of(image.unit / distance), 0) + _GUARD_BITS)
    lifts = bits - image.unit_bits - shift.q.bit_length() - image.half[rows] - image.half[columns]
    lowest = min(int(lifts.min()), 0)
    factor = definite_factor(rows, columns, (entries << (lifts - lowest).astype(object)) >> -lowest)
    return None if factor is None else (factor, bits)


def _inverse_times(image: FloatImage, factor: tuple[BandFactor, int], x: Array) -> Array:
    """A fixed multiple of (S - shift)^-1 x, in integers, with row i still to be multiplied by root_i."""
    integers = np.rint(x * image.root * 2.0**56).astype(np.int64).astype(object)
    return np.array(factor[0].solve(integers << factor[1]), dtype=object)


def _lanczos(image: FloatImage, factor: tuple[BandFactor, int], start: Array) -> tuple[Array, int]:
    """The top eigenvector of the inverse, and how many bits of its eigenvalue seem to be right."""
    basis, images, tops = np.empty((0, len(start))), np.empty((0, len(start))), [0.0]
    x, scale = start, None
    for _ in range(min(8 + image.bandwidth // 2, len(start))):
        for _ in range(2):
            x = x - (basis @ x) @ basis
        if not (length := np.linalg.norm(x)):
            break
        basis = np.vstack([basis, x / length])
        x, exponent = common_scale(*split_integers(_inverse_times(image, factor, basis[-1])))
        scale = exponent if scale is None else scale
        x = np.ldexp(x * image.root, exponent - scale)
        images = np.vstack([images, x])
        values, mixtures = np.linalg.eigh(basis @ images.T)
        tops.append(values[-1])
        if tops[-1] - tops[-2] <= tops[-1] * 2.0**-44:
            # With the next eigenvalue far off, the quotient is right to twice as many bits as the vector.
            return mixtures[:, -1] @ basis, 84 if values[-2] < values[-1] / 2 else 28
    return mixtures[:, -1] @ basis, max(int(-np.log2(1 - tops[-2] / tops[-1])) - 3, 1)


def _lifted(image: FloatImage, vector: Array) -> Array:
    return vector << (image.half.max() - image.half).astype(object)


def _quotient(image: FloatImage, vector: Array) -> fmpq:
    x = _lifted(image, vector)
    return fmpq(x @ image.pencil.times(x[:, None])[:, 0], (x * x) @ image.pencil.b.astype(object))


def _enclosure(image: FloatImage, lo: fmpq, vector: Array) -> Enclosure:
    no_vectors = np.empty((len(vector), 0), dtype=object)
    return Enclosure(lo, _quotient(image, vector), _lifted(image, vector), [], no_vectors, None)
