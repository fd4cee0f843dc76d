"""The series of `numpy.polynomial`, converted exactly. NumPy's own `convert` rounds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import univariate
from exactbounds.algebra.rationals import rational
from exactbounds.errors import InputError
from exactbounds.limits import require_memory, require_within
from exactbounds.problems.statement import Statement

# (a, b, c) with p_{k+1} = (a t + b) p_k - c p_{k-1}.
_RECURRENCES: dict[type, Callable[[int], tuple[Any, Any, Any]]] = {
    np.polynomial.Polynomial: lambda k: (1, 0, 0),
    np.polynomial.Chebyshev: lambda k: (2 if k else 1, 0, 1),
    np.polynomial.Legendre: lambda k: (fmpq(2 * k + 1, k + 1), 0, fmpq(k, k + 1)),
    np.polynomial.Laguerre: lambda k: (fmpq(-1, k + 1), fmpq(2 * k + 1, k + 1), fmpq(k, k + 1)),
    np.polynomial.Hermite: lambda k: (2, 0, 2 * k),
    np.polynomial.HermiteE: lambda k: (1, 0, k),
}


def from_numpy(f: Any) -> Statement:
    """The function that calling the series computes, with its domain as the range of its variable."""
    if isinstance(f, np.poly1d):
        return Statement(univariate(f.variable, [rational(c) for c in f.coeffs[::-1]]))
    recurrence = next((rule for kind, rule in _RECURRENCES.items() if isinstance(f, kind)), None)
    if recurrence is None:
        raise InputError(f"expected a polynomial, not NumPy's {type(f).__name__}")
    require_within("degree", len(f.coef) - 1, "the degree")
    (lo, hi), (start, stop) = map(rational, f.domain), map(rational, f.window)
    if lo == hi:
        raise InputError("the domain of this series is one point, so the series is not defined")
    slope = (stop - start) / (hi - lo)
    offset = start - slope * lo
    bits = len(f.coef) * (slope.height_bits() + offset.height_bits())
    require_within("number_digits", bits * 3 // 10, "the digits of a coefficient on this domain")
    require_memory(len(f.coef) * bits, "this series")
    t = fmpq_poly([0, 1])
    total, previous, current = fmpq_poly(), fmpq_poly(), fmpq_poly([1])
    for k, coefficient in enumerate(f.coef):
        total += rational(coefficient) * current
        a, b, c = recurrence(k)
        previous, current = current, (a * t + b) * current - c * previous
    polynomial = univariate(f.symbol, total(slope * t + offset).coeffs())
    return Statement(polynomial, {f.symbol: (min(lo, hi), max(lo, hi))})
