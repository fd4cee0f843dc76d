"""The incumbent, which is the best point known, and the local search under constraints that improves it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, Protocol

import numpy as np
from flint import fmpq

from exactbounds.algebra.frames import Point
from exactbounds.algebra.rationals import decimal_exponent, exponent_of, power_of_two
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.witness import Witness
from exactbounds.domains.domain import Limits, clipped
from exactbounds.errors import OutOfTimeError
from exactbounds.limits import check_time
from exactbounds.points.local import LocalProblem, Stationary
from exactbounds.points.repair import witnesses
from exactbounds.points.rounding import decimal_points, recognised, simple_points

_RADII = (1.0, 3.0, 1.0, 30.0, 0.1, 3.0, 0.005)  # Within which the starts are drawn, in turn.
_FAR = 1e4
_NOISE = fmpq(1, 10**8)  # Of a value from float64.
_LEAST_BITS = 200
_GREATEST_DEPTH = fmpq(1, 10**7)  # By which a point is moved into the set.
_SPARE_DIGITS = 8


class Incumbent:
    """`witness` shows that min f <= `upper`. It is in the user's coordinates, which have these ranges.

    If `is_sharp`, the witness is a short point, which may well be a minimiser exactly.
    """

    def __init__(self, value_at: Callable[[Witness], fmpq], ranges: Sequence[Limits]) -> None:
        """`value_at` raises `Flaw` for a witness that is not true."""
        self._value_at, self.ranges = value_at, ranges
        self.witness: Witness | None = None
        self.upper: fmpq | None = None
        self.is_sharp = self._is_long = False

    def improve(
        self,
        witness: Witness,
        value: fmpq,
        is_sharp: bool = False,
        is_long: bool = False,
        slack: fmpq | int = 0,
    ) -> None:
        """For a true witness. A sharp one replaces one that is not, even if it is worse by the slack."""
        is_sharper = is_sharp and not self.is_sharp
        if self.upper is None or value < self.upper or (is_sharper and value <= self.upper + slack):
            self.witness, self.upper, self.is_sharp, self._is_long = witness, value, is_sharp, is_long

    def consider(self, proposals: Iterable[Witness], ceiling: fmpq | None = None, **kind: Any) -> bool:
        """Whether one of them is true with a value up to the ceiling. The first such goes to `improve`."""
        if found := self._first(proposals, ceiling):
            self.improve(*found, **kind)
        return found is not None

    def shortened(self, allowance: fmpq) -> Witness | None:
        """The witness, as short as the allowance on its value permits."""
        with suppress(OutOfTimeError):
            if self.witness and self._is_long:
                roundings = map(Witness, decimal_points(self.witness.point, self.ranges))
                if found := self._first(roundings, self.upper + allowance):
                    return found[0]
        return self.witness

    def _first(self, proposals: Iterable[Witness], ceiling: fmpq | None) -> tuple[Witness, fmpq] | None:
        for witness in proposals:
            check_time()
            with suppress(Flaw):
                value = self._value_at(witness)
                if ceiling is None or value <= ceiling:
                    return witness, value
        return None


class Descent(Protocol):
    """A local search that improves an incumbent."""

    incumbent: Incumbent

    def descend(self) -> None:
        """Searches once more, from a random start."""

    def offer(self, point: Point) -> None:
        """Searches from a guess in the user's coordinates."""


class SetDescent:
    """The `Descent` for any set."""

    def __init__(self, incumbent: Incumbent, local: LocalProblem, tolerance: fmpq) -> None:
        self.incumbent, self.local, self._tolerance = incumbent, local, tolerance
        self.stationary: tuple[Point, dict[int, fmpq]] | None = None
        """The local minimiser near the witness, and the multipliers by the constraints' negative indices."""
        self._random, self._turn = np.random.default_rng(0), 0
        self._seen: set[tuple[float, ...]] = set()
        origin = tuple(clipped(fmpq(0), ends) for ends in incumbent.ranges)
        incumbent.consider([Witness(origin)], is_sharp=True)

    def descend(self) -> None:
        self._turn += 1
        self._search_from(self._random.uniform(*self.local.limits(_RADII[self._turn % len(_RADII)])))

    def offer(self, point: Point) -> None:
        self.incumbent.consider([Witness(point)])
        self._search_from(self.local.in_floats(point))

    def _search_from(self, start: np.ndarray) -> None:
        local, upper = self.local, self.incumbent.upper
        x = local.descend(start, _FAR * (1 + abs(start).max(initial=0)))
        if x is None or (key := tuple(x.round(5))) in self._seen:
            return
        self._seen.add(key)
        rough = local.located(x)
        value = local.value_at(rough.point)
        noise = (local.size + abs(value - local.offset)) * _NOISE
        if upper is not None and value > upper + noise:
            return
        bits = max(_LEAST_BITS, 2 * exponent_of(local.size / self._tolerance) + 60)
        exact = local.polished(rough, bits)
        if not (exact and local.value_at(exact.point) < value + 1000 * noise and self._round(exact, bits)):
            self._round(rough, 0)

    def _round(self, found: Stationary, bits: int) -> bool:
        """Looks for a witness near the point, which is accurate to these bits. False if there is none."""
        local, incumbent, ranges = self.local, self.incumbent, self.incumbent.ranges
        before, kept = incumbent.upper, incumbent.witness
        point, value = local.frame.point_outward(found.point), local.value_at(found.point)
        error, allowance = local.size * power_of_two(-max(bits // 2, 30)), self._tolerance / 1000
        if before is not None and value > before + error:
            return bits > 0 and tuple(map(clipped, point, ranges)) == point

        simple = list(map(Witness, simple_points(point, ranges, bits)))
        is_found = incumbent.consider(simple, value + min(error, allowance), is_sharp=True)
        is_better = before is None or value < before - 2 * allowance
        if is_better and not is_found:
            depth = min(allowance / local.size / 10, _GREATEST_DEPTH)
            repaired = chain(witnesses(local, found, depth), witnesses(local, found, depth / 10**5))
            is_found = incumbent.consider(
                repaired, value + (allowance if bits else max(allowance, 100 * error))
            )
        if not is_found:  # At a singular point of the set, the search ends a little outside it.
            incumbent.consider(simple, incumbent.upper, is_sharp=True)
        elif incumbent.upper <= value + allowance and (incumbent.witness is not kept or not self.stationary):
            self._keep_multipliers(found, point, bits)
        return is_found or not is_better

    def _keep_multipliers(self, found: Stationary, point: Point, bits: int) -> None:
        local, witness = self.local, self.incumbent.witness
        if found.multipliers is None or witness is None:
            return

        def short(x: fmpq, scale: fmpq) -> fmpq:
            """The fraction that x seems to be, or else as many decimals as a proof will need."""
            unit = fmpq(10) ** (
                decimal_exponent(scale * min(self._tolerance / local.size, 1)) - _SPARE_DIGITS
            )
            return (x / unit).round() * unit if (near := recognised(x, bits)) is None else near

        units = {k: local.size / local.sizes[k] for k in found.active}
        pairs = zip(found.active, found.multipliers, strict=True)
        weights = {k - len(local.sizes): short(m * units[k], units[k]) for k, m in pairs}
        triples = zip(point, local.frame.scale, self.incumbent.ranges, strict=True)
        rounded = tuple(x if x in ends else short(x, scale) for x, scale, ends in triples)
        self.stationary = witness.point if self.incumbent.is_sharp else rounded, weights
