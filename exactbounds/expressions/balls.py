"""Values in ball arithmetic. A finite ball holds the true value. One with NaN or infinity proves nothing."""

from collections.abc import Mapping
from typing import Any

from flint import arb

from exactbounds.expressions.functions import function
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.limits import check_time
from exactbounds.precision import working_precision

_PRECISIONS = 64, 256, 1024, 4096, 16384, 65536


def ball(p: Polynomial, point: Mapping[str, Any]) -> Any:
    """At the working precision, with a ball or a power series of Arb's for each variable."""
    values: dict[Unknown, Any] = {Variable(name): point[name] for name in p.variables}
    try:
        for u in p.named_values():
            check_time()
            values[u] = function(u.function).ball(*(_evaluated(q, values) for q in u.arguments))  # type: ignore[misc]
        return _evaluated(p, values)
    except (ValueError, ZeroDivisionError):
        return arb.nan()


def _evaluated(p: Polynomial, values: Mapping[Unknown, Any]) -> Any:
    total = arb(0)
    for c, factors in p.terms():
        term = arb(c)
        for unknown, degree in factors:
            term = power(values[unknown], degree) * term
        total = term + total
    return total


def power(x: Any, degree: int) -> Any:
    """By products, since Arb's own power of a ball around 0 is NaN."""
    if degree == 1:
        return x
    half = power(x, degree // 2)
    return half * half * x if degree % 2 else half * half


def sign_of_ball(value: arb) -> int | None:
    if not value.is_finite():
        return None
    return 1 if value > 0 else -1 if value < 0 else 0 if value.is_zero() else None


def sign_of_constant(p: Polynomial, most_bits: int = _PRECISIONS[-1]) -> int | None:
    """1, 0 or -1, or None if balls of that precision do not tell. They seldom tell that a value is 0."""
    if (number := p.number) is not None:
        return (number > 0) - (number < 0)
    for bits in (bits for bits in _PRECISIONS if bits <= most_bits):
        with working_precision(bits):
            if (sign := sign_of_ball(ball(p, {}))) is not None:
                return sign
    return None
