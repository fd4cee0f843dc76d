"""Short points near a long one, in the user's own coordinates."""

from collections.abc import Iterator, Sequence
from math import prod

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import decimal_exponent, fraction, rational
from exactbounds.checker.minimum import user_coordinate
from exactbounds.domains.domain import Limits
from exactbounds.upper.points import Point


def simple_points(point: Point, ranges: Sequence[Limits]) -> Iterator[Point]:
    """Points with small denominators, of interest only if they hit a minimiser."""
    units, last = [min(unit, fmpq(1)) for unit in _units(point, ranges)], None
    scaled = [fraction(x / unit) for x, unit in zip(point, units, strict=True)]
    for denominator in (1, 4, 12, 100, 1000):
        near = [rational(x.limit_denominator(denominator)) * u for x, u in zip(scaled, units, strict=True)]
        if near != last:
            yield _within(point, last := near, ranges)


def decimal_points(point: Point, ranges: Sequence[Limits]) -> Iterator[Point]:
    """Ever longer decimals, and at last the point itself."""
    leading, places = _units(point, ranges), 0
    while places <= max((x.height_bits() for x in point), default=0) // 2:
        units = [unit / fmpq(10) ** places for unit in leading]
        yield _within(point, [(x / u).round() * u for x, u in zip(point, units, strict=True)], ranges)
        places += 1 + places // 8
    yield point


def clipped(x: fmpq, ends: Limits) -> fmpq:
    lo, hi = ends
    return lo if lo is not None and x < lo else hi if hi is not None and x > hi else x


def to_user(point: Sequence[fmpq], ranges: Sequence[Limits]) -> Point:
    """From the coordinates in which each finite range is [-1, 1]."""
    return tuple(user_coordinate(ends)(t) for t, ends in zip(point, ranges, strict=True))


def from_user(point: Sequence[fmpq], ranges: Sequence[Limits]) -> Point:
    images = map(user_coordinate, ranges)
    return tuple((x - image[0]) / (image[1] or 1) for x, image in zip(point, images, strict=True))


def gradient(p: Monomials, point: Point) -> list[fmpq]:
    slopes = [fmpq(0)] * len(point)
    for index, c in p.terms.items():
        for i, degree in index:
            slopes[i] += c * degree * prod(point[j] ** (k - (j == i)) for j, k in index)
    return slopes


def _within(point: Point, near: Sequence[fmpq], ranges: Sequence[Limits]) -> Point:
    """A coordinate at an end of its range stays there."""
    return tuple(x if x in ends else clipped(y, ends) for x, y, ends in zip(point, near, ranges, strict=True))


def _units(point: Point, ranges: Sequence[Limits]) -> list[fmpq]:
    """For each variable, the power of 10 at which its range begins to show."""
    largest = max(map(abs, point), default=fmpq(0))
    widths = (largest if lo is None or hi is None else hi - lo for lo, hi in ranges)
    return [fmpq(10) ** decimal_exponent(width or fmpq(1)) for width in widths]
