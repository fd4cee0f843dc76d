"""The ladder of roundings: short points near a long one, the shortest first."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from flint import fmpq

from exactbounds.algebra.frames import Point
from exactbounds.algebra.rationals import decimal_exponent, fraction, power_of_two, rational
from exactbounds.domains.domain import Limits, clipped

_SIMPLE_DENOMINATORS = 1, 4, 12, 100, 1000


def simplified(x: fmpq, denominator: int) -> fmpq:
    """The nearest fraction with at most this denominator."""
    return rational(fraction(x).limit_denominator(denominator))


def rounded(x: fmpq, step: fmpq) -> fmpq:
    """A decimal that differs by less than the step."""
    unit = fmpq(10) ** decimal_exponent(step)
    return (x / unit).round() * unit


def recognised(x: fmpq, bits: int) -> fmpq | None:
    """The fraction that x seems to be, if any, for an x that is accurate to so many bits."""
    near = simplified(x, 2 ** (bits // 3))
    return near if abs(near - x) * near.q**2 < power_of_two(-bits // 8) else None


def simple_points(point: Point, ranges: Sequence[Limits] = (), bits: int = 0) -> Iterator[Point]:
    """Fractions, of interest only if they hit a special point. An accurate point may give long ones."""
    ranges = ranges or [(None, None)] * len(point)
    units, last = [min(unit, fmpq(1)) for unit in _units(point, ranges)], None
    for denominator in _SIMPLE_DENOMINATORS:
        near = [simplified(x / unit, denominator) * unit for x, unit in zip(point, units, strict=True)]
        if near != last:
            yield _within(point, last := near, ranges)
    if bits:
        guesses = (x if x in ends else recognised(x, bits) for x, ends in zip(point, ranges, strict=True))
        if len(fractions := tuple(takewhile(lambda x: x is not None, guesses))) == len(point):
            yield fractions


def decimal_points(point: Point, ranges: Sequence[Limits] = ()) -> Iterator[Point]:
    """Ever longer decimals, and at last the point itself."""
    ranges = ranges or [(None, None)] * len(point)
    leading, places = _units(point, ranges), 0
    while places <= max((x.height_bits() for x in point), default=0) // 2:
        units = [unit / fmpq(10) ** places for unit in leading]
        yield _within(point, [(x / u).round() * u for x, u in zip(point, units, strict=True)], ranges)
        places += 1 + places // 8
    yield point


def _within(point: Point, near: Sequence[fmpq], ranges: Sequence[Limits]) -> Point:
    """A coordinate at an end of its range stays there."""
    return tuple(x if x in ends else clipped(y, ends) for x, y, ends in zip(point, near, ranges, strict=True))


def _units(point: Point, ranges: Sequence[Limits]) -> list[fmpq]:
    """For each variable, the power of 10 at which its range begins to show."""
    largest = max(map(abs, point), default=fmpq(0))
    widths = (largest if lo is None or hi is None else hi - lo for lo, hi in ranges)
    return [fmpq(10) ** decimal_exponent(width or fmpq(1)) for width in widths]
