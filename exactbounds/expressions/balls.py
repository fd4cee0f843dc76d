"""Values in ball arithmetic. A finite ball holds the true value. One with NaN or infinity proves nothing."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from flint import arb, arb_series, fmpq

from exactbounds.expressions.functions import function
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.limits import check_time
from exactbounds.precision import series_length, working_precision

_WIDE = arb(2) ** -10
_PRECISIONS = 64, 256, 1024, 4096, 16384, 65536
_Terms = list[tuple[fmpq, list[tuple[int, int]]]]
"""Each coefficient with its factors: the place of an unknown in a list of values, and a degree."""


def ball(p: Polynomial, point: Mapping[str, Any]) -> Any:
    """At the working precision, with a ball or a power series of Arb's for each variable."""
    names, calls, terms = _program(p)
    values = [point[name] for name in names]
    try:
        for call, arguments in calls:
            check_time()
            values.append(call(*(_evaluated(argument, values) for argument in arguments)))
        return _evaluated(terms, values)
    except (ValueError, ZeroDivisionError):
        return arb.nan()


def series(p: Polynomial, point: Mapping[str, arb], direction: Mapping[str, Any], length: int) -> list[arb]:
    """The first Taylor coefficients of p, as a function of t at point + t * direction.

    They hold those of each point and direction in the balls, and are all NaN unless p is smooth in t there.
    """
    with series_length(length):
        value = ball(p, {**point, **{name: arb_series([point[name], d]) for name, d in direction.items()}})
    found = value.coeffs() if isinstance(value, arb_series) else [value]
    if not all(c.is_finite() for c in found) or (isinstance(value, arb_series) and value.prec < length):
        return [arb.nan()] * length
    return found + [arb(0)] * (length - len(found))


@lru_cache(maxsize=256)
def _program(p: Polynomial) -> tuple[list[str], list[tuple[Any, list[_Terms]]], _Terms]:
    """The variables, how to get each named value from what stands before it, and the terms of p."""
    names, calls = sorted(p.variables), list[tuple[Any, list[_Terms]]]()
    places: dict[Unknown, int] = {Variable(name): k for k, name in enumerate(names)}

    def terms(q: Polynomial) -> _Terms:
        return [(c, [(places[u], degree) for u, degree in factors]) for c, factors in q.terms()]

    def completed(q: Polynomial) -> _Terms:
        """A function magnifies the width of its argument, so a*x^2 + b*x is taken as a square there."""
        found = terms(q)
        alone = {factors[0]: c for c, factors in found if len(factors) == 1}
        for (place, degree), a in alone.items():
            if degree == 2 and place < len(names):
                h = alone.get((place, 1), fmpq()) / (2 * a)
                found = [term for term in found if term[1] not in ([(place, 1)], [(place, 2)])]
                found += [(a, [(len(names) + len(calls), 1)]), (-a * h * h, [])]
                calls.append((_square, [[(fmpq(1), [(place, 1)]), (h, [])]]))
        return found

    for u in p.named_values():
        calls.append((function(u.function).ball, list(map(completed, u.arguments))))
        places[u] = len(names) + len(calls) - 1
    return names, calls, terms(p)


def _square(x: Any) -> Any:
    """Narrower than the product of a wide ball with itself."""
    if isinstance(x, arb_series):
        product = x * x
        return arb_series([_square(x[0]), *product.coeffs()[1:]], prec=product.prec)
    if not (x.is_finite() and x.rad() > _WIDE):
        return x * x
    return power(x.abs_lower(), 2).union(power(x.abs_upper(), 2))


def _evaluated(terms: _Terms, values: Sequence[Any]) -> Any:
    total, powers = arb(0), dict[tuple[int, int], Any]()
    for c, factors in reversed(terms):
        term = arb(c)
        for place, degree in factors:
            if (place, degree) not in powers:
                x, below = values[place], powers.get((place, degree - 1))
                powers[place, degree] = power(x, degree) if below is None else below * x
            term = powers[place, degree] * term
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
