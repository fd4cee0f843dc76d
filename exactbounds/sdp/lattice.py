"""Guessing the integer vectors in the range of a matrix that is known only approximately.

A rational Gram matrix has a rational range. Its integer vectors are short in a lattice that weighs the kernel
heavily, so the reduction of Lenstra, Lenstra and Lovasz finds them, with small coefficients. Where the
kernel is irrational, they are orthogonal to its conjugates too.

Each function returns the vectors as columns. The matrix may be that of a basis whose element i was multiplied
by 2^shifts[i]. The vectors are for the basis without these factors.
"""

from math import log2

import numpy as np
from flint import arb_mat, fmpz_mat

from exactbounds.algebra.definite import fixed_point_cholesky
from exactbounds.limits import check_time
from exactbounds.precision import working_precision
from exactbounds.sdp.integers import fixed_point


def orthogonal_to(kernel: np.ndarray, gap: float, shifts: np.ndarray | None = None) -> np.ndarray:
    """For eigenvectors in float64, whose eigenvalues are `gap` times smaller than the others.

    Their error is between 1/gap and its square root. Of both guesses, the clearer result is taken.
    """
    size, nullity = kernel.shape
    if nullity in (0, size):
        return np.eye(size, size - nullity, dtype=object)
    check_time()
    if shifts is not None:
        kernel = np.linalg.qr(np.ldexp(kernel, -shifts[:, None]))[0]
    clearest, vectors = 0.0, np.zeros((size, 0))
    for weight in (gap**0.5, gap**0.8):
        lattice = np.hstack([16 * np.eye(size), np.rint(16 * weight * kernel)]).astype(np.int64)
        reduced = (
            np.fromiter(map(int, fmpz_mat(lattice.tolist()).lll().entries()), float).reshape(size, -1) / 16
        )
        lengths = np.linalg.norm(reduced, axis=1)
        order = np.argsort(lengths, kind="stable")
        jumps = lengths[order] / np.concatenate([[2], lengths[order][:-1]])
        jumps[size - nullity] *= 2
        rank = int(np.argmax(jumps[: size - nullity + 1]))
        if jumps[rank] > clearest:
            clearest, vectors = jumps[rank], reduced[order[:rank], :size].T
        if rank == size - nullity and jumps[rank] > 100:
            break
    return vectors.astype(int).astype(object)


def range_of(gram: np.ndarray, bits: int, shifts: np.ndarray | None = None) -> np.ndarray:
    """For a definite X = gram * 2^-bits near a singular limit: the vectors v for which v' X^-1 v is small.

    A vector with entries past about 2^(bits/40) may be missed, and needs a higher precision.
    """
    check_time()
    whole = np.eye(len(gram), dtype=object)
    if not len(gram):
        return whole
    with working_precision(2 * bits):
        found = arb_mat(gram.tolist()).solve(arb_mat(whole.tolist()), nonstop=True, algorithm="approx")
        inverse = fixed_point(np.array(found.tolist(), dtype=object), 2 * bits)
    shifts = np.zeros(len(gram), dtype=int) if shifts is None else shifts
    scales = 1 << (shifts.max() - shifts).astype(object)
    is_singular = inverse.max() >> bits + bits // 12 > 0
    root = is_singular and fixed_point_cholesky(fmpz_mat((inverse * scales * scales[:, None]).tolist()))
    if not root:
        return whole
    short = fmpz_mat([[c >> bits // 2 - 30 for c in row] for row in root.tolist()])
    reduced, change = short.lll(transform=True)
    lengths = [log2(int(sum(c * c for c in row)) + 1) - 60 for row in reduced.tolist()]
    # At a multiple zero the eigenvalues vanish at several rates, and the first long jump counts.
    jumps = np.diff(np.sort(lengths), prepend=np.ptp(shifts) + 4)
    rank = np.argmax(jumps >= min(jumps.max(), bits / 20))
    vectors = np.array([int(c) for c in change.entries()], dtype=object).reshape(whole.shape)
    return vectors[np.argsort(lengths, kind="stable")[:rank]].T
