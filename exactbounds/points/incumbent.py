"""The best point known of a polynomial on any set."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import decimal_exponent
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.witness import Witness, value_bound
from exactbounds.domains.domain import Domain, Limits
from exactbounds.limits import check_time
from exactbounds.points.exact import simplified
from exactbounds.points.local import Stationary, Terrain, frame_within
from exactbounds.points.repair import witnesses
from exactbounds.points.rounding import clipped, simple_points
from exactbounds.sdp.integers import exponent_of, power_of_two
from exactbounds.upper.points import Point

_RADII = (1.0, 3.0, 1.0, 30.0, 0.1, 3.0, 0.005)
_FAR = 1e4


class BestOnSet:
    """`witness` proves that min f <= `upper`. All points are in the user's coordinates.

    If `is_sharp`, the witness is a short point, which may well be a minimiser exactly.
    """

    def __init__(self, f: Monomials, domain: Domain, box: tuple[Limits, ...], tolerance: fmpq) -> None:
        self.f, self.domain, self._tolerance = f, domain, tolerance
        self.terrain = Terrain(f, domain, frame_within(f, domain, box))
        self.witness: Witness | None = None
        self.upper: fmpq | None = None
        self.is_sharp = False
        self.stationary: tuple[Point, dict[int, fmpq]] | None = None
        """The local minimiser near the witness, and the multipliers by the constraints' negative indices."""
        self._random, self._turn = np.random.default_rng(0), 0
        self._seen: set[tuple[float, ...]] = set()
        self.keep([Witness(tuple(clipped(fmpq(0), ends) for ends in domain.ranges))], is_sharp=True)

    def descend(self) -> None:
        """One more local search, from a random start."""
        self._turn += 1
        start = self._random.uniform(*self.terrain.limits(_RADII[self._turn % len(_RADII)]))
        self._search_from(start)

    def offer(self, point: Point) -> None:
        self.keep([Witness(point)])
        self._search_from(self.terrain.inward(point))

    def shortened(self, _: fmpq) -> Witness | None:
        return self.witness

    def keep(self, proposals: Iterable[Witness], ceiling: fmpq | None = None, is_sharp: bool = False) -> bool:
        """Whether one of them is true with a value up to the ceiling. The first such may become the best."""
        for witness in proposals:
            check_time()
            try:
                value = value_bound(self.f, self.domain, witness)
            except Flaw:
                continue
            if ceiling is None or value <= ceiling:
                if self.upper is None or (value, not is_sharp) < (self.upper, not self.is_sharp):
                    self.witness, self.upper, self.is_sharp = witness, value, is_sharp
                return True
        return False

    def _search_from(self, start: np.ndarray) -> None:
        terrain = self.terrain
        x = terrain.descend(start, _FAR * (1 + abs(start).max(initial=0)))
        if x is None or (key := tuple(x.round(5))) in self._seen:
            return
        self._seen.add(key)
        rough = terrain.located(x)
        value = terrain.value(rough.point)
        noise = (terrain.size + abs(value - terrain.offset)) / 10**8
        if self.upper is not None and value > self.upper + noise:
            return
        bits = max(200, 2 * exponent_of(terrain.size / self._tolerance) + 60)
        exact = terrain.polished(rough, bits)
        if not (exact and terrain.value(exact.point) < value + 1000 * noise and self._settle(exact, bits)):
            self._settle(rough, 0)

    def _settle(self, found: Stationary, bits: int) -> bool:
        """Look for a witness near the point, which is accurate to these bits. False if there is none."""
        terrain, allowance, before, kept = self.terrain, self._tolerance / 1000, self.upper, self.witness
        point, value = terrain.outward(found.point), terrain.value(found.point)
        error = terrain.size * power_of_two(-max(bits // 2, 30))
        if before is not None and value > before + error:
            return bits > 0 and all(
                clipped(x, ends) == x for x, ends in zip(point, self.domain.ranges, strict=True)
            )

        def recognised(x: fmpq) -> fmpq:
            """The fraction that x seems to be, if any."""
            near = simplified(x, 2 ** (bits // 3))
            return near if abs(near - x) * near.q**2 < power_of_two(-bits // 8) else x

        def short(x: fmpq, scale: fmpq) -> fmpq:
            """That fraction, or else as many decimals of x as a proof will need."""
            unit = fmpq(10) ** (decimal_exponent(scale * min(self._tolerance / terrain.size, 1)) - 8)
            return (
                near if (near := recognised(x)) != x or x.q < 2 ** (bits // 3) else (x / unit).round() * unit
            )

        fractions = tuple(map(recognised, point))
        is_rational = bits and all(
            x.q.bit_length() <= bits // 3 + 1 or x in ends
            for x, ends in zip(fractions, self.domain.ranges, strict=True)
        )
        simple = chain(simple_points(point, self.domain.ranges), [fractions] if is_rational else [])
        is_found = self.keep(map(Witness, simple), value + min(error, allowance), is_sharp=True)
        if not is_found and (before is None or value < before - 2 * allowance):
            depth = min(allowance / terrain.size, fmpq(1, 10**6)) / 10
            attempts = (witnesses(terrain, self.domain, found, depth / 10**k) for k in (0, 5))
            ceiling = value + (allowance if bits else max(allowance, 100 * error))
            is_found = self.keep(chain.from_iterable(attempts), ceiling)
        if not is_found:  # At a singular point of the set, the search ends a little outside it.
            self.keep(map(Witness, simple_points(point, self.domain.ranges)), self.upper, is_sharp=True)
        if is_found and self.witness and found.multipliers is not None and self.upper <= value + allowance:
            weights = {
                k - len(terrain.sizes): short(
                    m * terrain.size / terrain.sizes[k], terrain.size / terrain.sizes[k]
                )
                for k, m in zip(found.active, found.multipliers, strict=True)
            }
            pairs = zip(point, terrain.frame.scale, self.domain.ranges, strict=True)
            rounded = tuple(x if x in ends else short(x, scale) for x, scale, ends in pairs)
            if self.witness is not kept or self.stationary is None:
                self.stationary = self.witness.point if self.is_sharp else rounded, weights
        return is_found or (before is not None and value >= before - 2 * allowance)
