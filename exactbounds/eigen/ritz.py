"""The least eigenpair of a small dense integer pencil (G, H), to any precision. Only a proposal."""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz_mat

from exactbounds.algebra.definite import fixed_point_cholesky
from exactbounds.algebra.rationals import exponent_of
from exactbounds.eigen.image import common_scale, split_integers
from exactbounds.eigen.pencil import Array, as_array, as_flint

_BITS_GAINED = 36
_ROWS_WITHOUT_HALVING = 24


class RitzPair(NamedTuple):
    vector: fmpz_mat
    value: fmpq
    """The vector's exact Rayleigh quotient."""


def least_pair(g: fmpz_mat, h: fmpz_mat, guess: fmpq, distance: fmpq, tolerance: fmpq) -> RitzPair:
    """A pair within the tolerance of the least eigenvalue, which is expected within `distance` of the guess.

    If G - shift H = L L', the greatest eigenvalue of L^-1 H L^-T is 1 / (least eigenvalue - shift). Float64
    finds it to full relative accuracy whatever the clusters, so each step moves the shift many bits closer.
    """
    if g.nrows() == 1:
        return RitzPair(fmpz_mat([[1]]), fmpq(g[0, 0], h[0, 0]))
    h_float = _floats(as_array(h))
    for _ in range(100 + exponent_of(distance / tolerance)):
        shift = truncated(guess - distance, distance / 16)
        inverse = _inverse_factor(g * shift.q - h * shift.p, distance * shift.q * h[0, 0])
        if inverse is None:
            distance *= 2**12
            continue
        inverse_float = _floats(inverse)
        top = np.linalg.eigh(inverse_float @ h_float @ inverse_float.T)[1][:, -1]
        row = fmpz_mat([(np.rint(top * 2.0**60).astype(np.int64).astype(object) @ inverse).tolist()])
        vector = row.transpose()
        guess = fmpq((row * g * vector)[0, 0], (row * h * vector)[0, 0])
        distance = (guess - shift) / 2**_BITS_GAINED
        if distance <= tolerance:
            return RitzPair(vector, guess)
    return RitzPair(fmpz_mat(g.nrows(), 1, [1] + [0] * (g.nrows() - 1)), fmpq(g[0, 0], h[0, 0]))


def truncated(value: fmpq, error: fmpq) -> fmpq:
    """A short dyadic number in [value - error, value]."""
    step = fmpq(2) ** (exponent_of(error) - 1)
    return (value.p * step.q) // (value.q * step.p) * step


def _inverse_factor(matrix: fmpz_mat, least_eigenvalue: fmpq) -> Array | None:
    """A multiple of L^-1 for matrix = L L', with enough bits for an eigenvalue of about the given size."""
    entries = as_array(matrix)
    top = max(entry.bit_length() for entry in entries.diagonal())
    condition_bits = max(top - exponent_of(least_eigenvalue), 0)
    # Halving uses inverses in place of substitution, which costs half the condition number again.
    bits = 2 * (condition_bits + 96) + (condition_bits if len(entries) > _ROWS_WITHOUT_HALVING else 0)
    return _scaled_inverse((entries << bits) >> top, bits)


def _scaled_inverse(matrix: Array, bits: int) -> Array | None:
    """2^bits L^-1. Large matrices are halved, so that most of the work is in FLINT's products."""
    size = len(matrix)
    inverse = np.zeros((size, size), dtype=object)
    if size <= _ROWS_WITHOUT_HALVING:
        if (factor := fixed_point_cholesky(as_flint(matrix))) is None:
            return None
        lower = as_array(factor)
        for j in range(size):
            inverse[j, j] = (1 << bits) // lower[j, j]
            for i in range(j + 1, size):
                inverse[i, j] = -(lower[i, j:i] @ inverse[j:i, j]) // lower[i, i]
        return inverse
    half = size // 2
    if (first := _scaled_inverse(matrix[:half, :half], bits)) is None:
        return None
    corner = _product(matrix[half:, :half], first.T) >> bits
    if (second := _scaled_inverse(matrix[half:, half:] - _product(corner, corner.T), bits)) is None:
        return None
    inverse[:half, :half], inverse[half:, half:] = first, second
    inverse[half:, :half] = -_product(_product(second, corner), first) >> bits
    return inverse


def _product(left: Array, right: Array) -> Array:
    return as_array(as_flint(left) * as_flint(right))


def _floats(integers: Array) -> Array:
    return common_scale(*split_integers(integers))[0]
