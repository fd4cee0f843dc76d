"""The upper end of a minimum in the wide language: local descent, and then a short point that is as good."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

from flint import arb, fmpq

from exactbounds.algebra.rationals import exponent_of, on_grid
from exactbounds.checker.example import Example
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.tiny_box import check_example_near
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.contacts import Contacts
from exactbounds.points.descent import descended
from exactbounds.points.landscape import FIRST_BITS, Landscape, Point, number, resolved
from exactbounds.points.model import CriticalPoint
from exactbounds.points.newton import projected, refined
from exactbounds.points.proposals import examples_near
from exactbounds.points.repair import witnesses
from exactbounds.precision import working_precision
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.examples import completed
from exactbounds.search.schedule import Steps

_SAMPLES = 40
_STARTS = 4
_MOST_PROPOSALS = 8
_MOST_VALLEYS, _NEAR_AN_END = 40, fmpq(1, 10**8)


class Attained(NamedTuple):
    """f is at most `upper` at the example, or at a point of the set within the radii of it."""

    example: Example
    radii: Mapping[str, fmpq]
    upper: fmpq
    exact: fmpq | None = None
    """The value, if it is rational."""


def bits_for(size: fmpq, tolerance: fmpq) -> int:
    return FIRST_BITS + max(exponent_of(max(abs(size), fmpq(1)) / tolerance), 0)


def numerical(example: Example, bits: int = FIRST_BITS) -> Point:
    with working_precision(bits):
        return {x: c.number or number(example.ball(c)) or fmpq() for x, c in example.point.items()}


class LocalMinima:
    def __init__(self, f: Polynomial, context: Context, variables: tuple[str, ...]) -> None:
        self.f, self.context = f, context
        self.landscape = Landscape(context.assumed, variables)
        self.cost = self.landscape.cost + Landscape([Comparison(f)]).cost
        self.turns = count()

    def variation(self) -> float:
        """How much f is seen to vary on the set, or on its ranges if samples miss it."""
        samples = self.landscape.samples(_SAMPLES // 4, 0)
        values = [v for point in samples if math.isfinite(v := self.landscape.value(self.f, point))]
        return max(values, default=0) - min(values, default=0)

    def next_turn(self) -> Steps[list[CriticalPoint]]:
        """Some local minimisers, the lowest first."""
        yield _SAMPLES * self.cost
        turn = next(self.turns)
        found, starts = [], [] if turn else self._deepest_valley()
        for start in starts or islice(self.landscape.promising(self.f, turn, _SAMPLES), _STARTS):
            found.append((yield from self.descend(start)))
        known = [
            (value, k) for k, each in enumerate(found) if each and (value := self.estimate(each)) is not None
        ]
        return [each for _, k in sorted(known) if (each := found[k])]

    def _deepest_valley(self) -> list[Point]:
        """On an interval. The error of a good approximation has many of nearly the same depth."""
        landscape = self.landscape
        if len(names := landscape.names) != 1 or landscape.integers or None in landscape.range(names[0]):
            return []
        degree = max(p.degree for p in (self.f, *(q for u in self.f.named_values() for q in u.arguments)))
        search = Contacts(names, landscape.facts, min(degree, _MOST_VALLEYS), _NEAR_AN_END, 2 * FIRST_BITS)
        valleys = search.minima(self.f, _ZERO) if search.is_interval else []
        return sorted(valleys, key=lambda point: landscape.value(self.f, point))[:1]

    def descend(self, start: Point) -> Steps[CriticalPoint]:
        yield 2 + 30 * self.cost * len(start)
        return self.landscape.local_minimum(self.f, start)

    def estimate(self, found: CriticalPoint, bits: int = FIRST_BITS) -> fmpq | None:
        """The value there, or else very close by, since f may have no value at the end of a range."""
        value, _ = resolved(self.f, found.point, bits, 4 * bits)
        if value.is_finite() and (value.rel_accuracy_bits() > 0 or not found.at_ends or abs(value) < 1):
            return number(value)
        close_by = found.off_the_ends(fmpq(1, 2 ** (bits - FIRST_BITS // 2)))
        return number(resolved(self.f, close_by, 4 * bits, 16 * bits)[0])

    def attained(self, found: CriticalPoint, tolerance: fmpq) -> Steps[Attained]:
        """A point whose value exceeds the local minimum by a tenth of the tolerance at most."""
        bits = bits_for(self.estimate(found) or fmpq(), tolerance)
        yield 1 + self.cost * bits / 4
        found = refined(found, bits)
        if (value := self.estimate(found, bits)) is None:
            return None
        wish = Comparison(on_grid(value + tolerance / 10, tolerance, up=True) - self.f)
        for proposal in islice(examples_near(self.landscape, found, bits, [wish]), _MOST_PROPOSALS):
            if (example := (yield from completed(proposal, self.context))) and (
                best := self.at(example, tolerance)
            ):
                return best
        return (yield from self._witnessed(found, value, tolerance))

    def attained_near(self, point: Point, tolerance: fmpq) -> Steps[Attained]:
        """From a local minimiser in float64, with no more than projections."""
        landscape = self.landscape
        yield 1 + self.cost * len(point)
        point = {x: landscape.admissible(x, point.get(x, fmpq())) for x in landscape.names}
        program = landscape.smooth_about(self.f, point)
        if not (found := descended(program, point, landscape.continuous, FIRST_BITS, rounds=0)):
            return None
        bits = bits_for(self.estimate(found) or fmpq(), tolerance)
        if (value := self.estimate(found := projected(found, bits), bits)) is None:
            return None
        return (yield from self._witnessed(found, value, tolerance)) or (
            yield from self.attained(found, tolerance)
        )

    def at(self, example: Example, tolerance: fmpq) -> Attained | None:
        example = replace(
            example, point={name: example.point.get(name, _ZERO) for name in self.landscape.names}
        )
        there = substituted(self.f, example.point)
        if there.number is not None:
            return Attained(example, {}, on_grid(there.number, tolerance, up=True), there.number)
        for bits in (k * bits_for(fmpq(), tolerance) for k in (1, 4, 16)):
            with working_precision(bits):
                value = example.ball(there)
                upper = number(value) if value.rad() < arb(tolerance) / 1000 else None
            if upper is not None:
                upper = on_grid(upper + tolerance / 500, tolerance, up=True)
                return Attained(example, {}, upper) if example.shows(Comparison(upper - there)) else None
        return None

    def _witnessed(self, found: CriticalPoint, value: fmpq, tolerance: fmpq) -> Steps[Attained]:
        """By a rational point, or by a tiny box."""
        names, upper = self.landscape.names, on_grid(value + tolerance / 10, tolerance, up=True)
        for witness in islice(witnesses(found, upper, tolerance / 10), _MOST_PROPOSALS):
            yield 1 + self.cost * len(names)
            point = dict(zip(names, witness.point, strict=True))
            radii = {name: radius for name, radius in zip(names, witness.radii, strict=False) if radius}
            rational = {name: Polynomial.of(x) for name, x in point.items()}
            example = Example(rational | self.landscape.constants_at_ends(point))
            with suppress(Flaw):
                check_example_near(example, radii, [Comparison(upper - self.f), *self.context.assumed])
                return Attained(example, radii, upper) if radii else self.at(example, tolerance)
        return None


_ZERO = Polynomial.of(0)
