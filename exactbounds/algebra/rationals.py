"""Exact numbers: FLINT's rationals inside, `Fraction` outside, and text of any length.

Python refuses to print or read integers past 4,300 digits, so all text goes through FLINT.
"""

import math
import numbers
import re
import sys
from bisect import bisect_left
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, cast

from flint import arb, fmpq, fmpz

from exactbounds.errors import InputError
from exactbounds.limits import require_within

# 2^-k has k decimal places. Past this many it is written as a fraction, to read back within the limits.
_MOST_PLACES = 50_000
_DIGITS_DISPLAYED = 40
_DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?)([0-9]+))?")


def rational(value: Any) -> fmpq:
    """Any exact or floating-point number, or its text. A float means the shortest decimal that prints it."""
    if isinstance(value, fmpq | fmpz | int):
        return fmpq(value)
    if isinstance(value, str):
        return parse_rational(value)
    if isinstance(value, numbers.Rational):
        # In Sage, these two are methods.
        parts = (part() if callable(part) else part for part in (value.numerator, value.denominator))
        return fmpq(*map(int, parts))
    if hasattr(value, "_mpf_") and callable(value) and hasattr(value, "name"):
        raise InputError(f"mpmath's constant {value.name} is not a rational number")
    if hasattr(value, "_mpf_") and getattr(value, "is_Float", True):
        return _shortest_decimal(value)
    if isinstance(value, numbers.Real | Decimal):
        return parse_rational(str(value))
    if isinstance(value, numbers.Complex):
        raise InputError(f"{value} is a complex number, and only real ones are allowed")
    raise InputError(f"expected a rational number, not {type(value).__name__}")


def _shortest_decimal(value: Any) -> fmpq:
    """The shortest decimal that rounds to a SymPy or mpmath float at that float's own precision."""
    from mpmath import libmp

    binary = value._mpf_
    if binary in (libmp.finf, libmp.fninf, libmp.fnan):
        raise InputError(f"{value} is not a finite number")
    _, _, exponent, bits = binary
    require_within("number_digits", int((abs(exponent) + bits) * math.log10(2)), "the digits of a number")
    precision = getattr(value, "_prec", max(53, bits))
    exact = fmpq(*map(int, libmp.to_rational(binary)))
    if precision == 53 and abs(exponent) < 900:
        return parse_rational(repr(libmp.to_float(binary)))

    def decimals(digits: int) -> list[fmpq]:
        """The neighbours of that length that round to the float, nearest first."""
        neighbours = sorted(
            (round_down(exact, digits), round_up(exact, digits)), key=lambda d: abs(d - exact)
        )
        return [d for d in neighbours if libmp.from_rational(int(d.p), int(d.q), precision, "n") == binary]

    lengths = range(1, max(precision, bits) + 2)
    shortest = bisect_left(lengths, True, key=lambda digits: bool(decimals(digits)))
    return decimals(lengths[shortest])[0] if shortest < len(lengths) else exact


def parse_rational(text: str) -> fmpq:
    """A decimal such as `-1.5e-30`, or a quotient of two such as `7/8`."""
    if len(text) < 19 and text.isascii() and text.isdigit():
        return fmpq(int(text))
    matches = [_DECIMAL.fullmatch(part.strip()) for part in text.replace("−", "-").split("/", 1)]
    if not all(matches):
        raise InputError(f"{shortened(text, 40)!r} is not a finite decimal or fraction")
    numerator, *denominator = (_decimal_value(match) for match in matches if match)
    if denominator and denominator[0] == 0:
        raise InputError(f"{shortened(text, 40)!r} divides by zero")
    return numerator / denominator[0] if denominator else numerator


def _decimal_value(match: re.Match[str]) -> fmpq:
    sign, whole, decimals, exponent_sign, exponent_digits = match.groups("")
    exponent = int(fmpz(exponent_digits or "0"))
    power = (-exponent if exponent_sign == "-" else exponent) - len(decimals)
    length = max(len(whole + decimals) + max(power, 0), -power)
    require_within("number_digits", length, "the digits of a number")
    magnitude = fmpz(whole + decimals) * fmpq(10) ** power
    return -magnitude if sign == "-" else magnitude


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """`Fraction` copies a `Rational` as it is, which spares Python's quadratic gcd."""

    numerator: int
    denominator: int


def fraction(value: fmpq | fmpz | int) -> Fraction:
    return Fraction(cast(Fraction, _LowestTerms(int(value.numerator), int(value.denominator))))


def sympy_rational(value: fmpq | Fraction) -> Any:
    import sympy

    return sympy.Rational(int(value.numerator), int(value.denominator))


def decimal_exponent(value: fmpq) -> int:
    """The integer e with 10^e <= |value| < 10^(e+1), for a nonzero value."""
    exponent = math.floor((value.p.bit_length() - value.q.bit_length() + 1) * math.log10(2)) + 1
    while abs(value) < fmpq(10) ** exponent:
        exponent -= 1
    return exponent


def round_down(value: fmpq, digits: int) -> fmpq:
    """The greatest decimal of that many significant digits that is at most the value."""
    if value == 0:
        return value
    unit = fmpq(10) ** (decimal_exponent(value) + 1 - digits)
    return (value / unit).floor() * unit


def round_up(value: fmpq, digits: int) -> fmpq:
    return -round_down(-value, digits)


def on_grid(x: fmpq, tolerance: fmpq, *, up: bool) -> fmpq:
    """A decimal on that side of x, within a hundredth of the tolerance."""
    unit = fmpq(10) ** decimal_exponent(tolerance / 100)
    return ((x / unit).ceil() if up else (x / unit).floor()) * unit


def float_to_side(value: Fraction, *, up: bool) -> float:
    """The least float that is at least the value, or else the greatest that is at most it."""
    largest = Fraction(sys.float_info.max)
    nearest = float(max(-largest, min(value, largest)))
    is_safe = nearest >= value if up else nearest <= value
    return nearest if is_safe else math.nextafter(nearest, math.inf if up else -math.inf)


def displayed(lo: Fraction | None, hi: Fraction | None) -> tuple[Any, Any]:
    """An enclosure for people to read: as it is if that is short, and otherwise rounded outward."""
    ends = each_end(rational, (lo, hi))
    if all(end is None or len(exact_text(end)) <= _DIGITS_DISPLAYED for end in ends):
        return ends
    return ends[0] and round_down(ends[0], _DIGITS_DISPLAYED), ends[1] and round_up(
        ends[1], _DIGITS_DISPLAYED
    )


def each_end(change: Callable[[Any], Any], ends: Iterable[Any]) -> Any:
    """The change made to each end of an interval. One that is None is infinite or unknown, and stays so."""
    return tuple(None if end is None else change(end) for end in ends)


def exact_text(value: fmpq | Fraction | int) -> str:
    """The exact value as a decimal where one exists, and as a fraction otherwise."""
    number = rational(value)
    places = number.q.bit_length()
    scaled = abs(number) * fmpz(10) ** places
    if scaled.q != 1 or number == 0:
        return str(number)
    padded = str(scaled.p)
    digits, point = padded.rstrip("0"), len(padded) - places
    if len(digits) - point > _MOST_PLACES and len(quotient := str(number)) < len(digits):
        return quotient
    sign = "-" if number < 0 else ""
    if point < -5 or point > len(digits) + 15:
        return f"{sign}{digits[0]}.{digits[1:]}".rstrip(".") + f"e{point - 1}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{digits}"
    return f"{sign}{digits[:point].ljust(point, '0')}.{digits[point:]}".rstrip(".")


def number_latex(value: fmpq | Fraction | int) -> str:
    text = re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", exact_text(value))
    return re.sub(r"e(-?\d+)", r" \\cdot 10^{\1}", text)


def short_latex(value: fmpq) -> str:
    """The exact number, or its leading digits and dots if it is too long to read."""
    if len(exact_text(value)) <= _DIGITS_DISPLAYED:
        return number_latex(value)
    exponent = decimal_exponent(value)
    leading = str((abs(value) / fmpq(10) ** (exponent - 9)).floor())
    scale = rf" \cdot 10^{{{exponent}}}" if exponent else ""
    return rf"{'-' if value < 0 else ''}{leading[0]}.{leading[1:]}\ldots{scale}"


def shortened(text: str, width: int) -> str:
    """Leaves out the middle of a long text, between terms or words if it can, so that none is misread."""
    if len(text) <= width:
        return text
    head, tail = text[: width * 2 // 3], text[-(width // 4) :]
    for boundary in (r"(?<=[-+,]) ", " "):
        if re.search(boundary, head) and (first := re.search(boundary, tail)):
            *_, last = re.finditer(boundary, head)
            return f"{head[: last.start()]} ... {tail[max(first.start() - 1, 0) :].lstrip(', ')}"
    return f"{head} ... {tail}"


def power_of_two(exponent: int) -> fmpq:
    return fmpq(1 << exponent) if exponent >= 0 else fmpq(1, 1 << -exponent)


def exponent_of(value: fmpq) -> int:
    """Within 1 of the binary logarithm of |value|."""
    return value.p.bit_length() - value.q.bit_length()


def exactly(number: float | fmpq | arb) -> fmpq:
    """A float, or the midpoint of a ball. One that is not finite gives 0."""
    if isinstance(number, int | fmpq):
        return fmpq(number)
    if not (ball := arb(number).mid()).is_finite():
        return fmpq()
    mantissa, exponent = ball.man_exp()
    return mantissa * power_of_two(int(exponent))
