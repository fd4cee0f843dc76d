"""The upper end of a minimum in the wide language: local descent, and then a short point that is as good."""

import math
from collections.abc import Iterator, Mapping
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
from exactbounds.points.landscape import FIRST_BITS, Landscape, Point, number, resolved
from exactbounds.points.proposals import boxes_near, examples_near, off_the_ends
from exactbounds.points.stationary import CriticalPoint, descended, promising, refined, valleys
from exactbounds.precision import working_precision
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.examples import completed
from exactbounds.search.schedule import Steps

_SAMPLES = 40
_STARTS = 4
_MOST_PROPOSALS = 8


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
        found: list[CriticalPoint | None] = [] if turn else [*valleys(self.landscape, self.f)]
        for start in () if found else islice(promising(self.landscape, self.f, turn, _SAMPLES), _STARTS):
            found.append((yield from self.descend(start)))
        known = [
            (value, k) for k, each in enumerate(found) if each and (value := self.estimate(each)) is not None
        ]
        return [each for _, k in sorted(known) if (each := found[k])]

    def descend(self, start: Point) -> Steps[CriticalPoint]:
        yield 2 + 30 * self.cost * len(start)
        return descended(self.landscape, self.f, start)

    def estimate(self, found: CriticalPoint, bits: int = FIRST_BITS) -> fmpq | None:
        """The value there, or else very close by, since f may have no value at the end of a range."""
        value, _ = resolved(self.f, found.point, bits, 4 * bits)
        if value.is_finite() and (value.rel_accuracy_bits() > 0 or not found.at_ends or abs(value) < 1):
            return number(value)
        close_by = off_the_ends(self.landscape, found, fmpq(1, 2 ** (bits - FIRST_BITS // 2)))
        return number(resolved(self.f, close_by, 4 * bits, 16 * bits)[0])

    def attained(self, found: CriticalPoint, tolerance: fmpq) -> Steps[Attained]:
        """A point whose value exceeds the local minimum by a tenth of the tolerance at most."""
        bits = bits_for(self.estimate(found) or fmpq(), tolerance)
        yield 1 + self.cost * bits / 4
        found = refined(self.landscape, found, bits)
        if (value := self.estimate(found, bits)) is None:
            return None
        wish = Comparison(on_grid(value + tolerance / 10, tolerance, up=True) - self.f)
        for proposal in islice(examples_near(self.landscape, found, bits, [wish]), _MOST_PROPOSALS):
            if (example := (yield from completed(proposal, self.context))) and (
                best := self.at(example, tolerance)
            ):
                return best
        return next(self._in_tiny_boxes(found, bits, value, tolerance), None)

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

    def _in_tiny_boxes(
        self, found: CriticalPoint, bits: int, value: fmpq, tolerance: fmpq
    ) -> Iterator[Attained]:
        upper = on_grid(value + tolerance / 10, tolerance, up=True)
        for example, radii in boxes_near(self.landscape, found, bits):
            with suppress(Flaw):
                check_example_near(example, radii, [Comparison(upper - self.f), *self.context.assumed])
                yield Attained(example, radii, upper)


_ZERO = Polynomial.of(0)
