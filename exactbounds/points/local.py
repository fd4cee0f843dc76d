"""The local search that improves an incumbent, for a polynomial on any set."""

from dataclasses import replace
from itertools import tee

import numpy as np
from flint import fmpq

from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly, exponent_of, power_of_two
from exactbounds.checker.witness import Witness
from exactbounds.domains.domain import Domain, Limits, clipped
from exactbounds.points.descent import descended
from exactbounds.points.evaluation import as_floats
from exactbounds.points.incumbent import Incumbent
from exactbounds.points.model import CriticalPoint, Extent, NonlinearProgram
from exactbounds.points.newton import refined
from exactbounds.points.repair import witnesses
from exactbounds.points.rounding import recognised, rounded, simple_points
from exactbounds.sos.scaling import ScaledProblem, frame_of

_RADII = (1.0, 3.0, 1.0, 30.0, 0.1, 3.0, 0.005)  # Within which the starts are drawn, in turn.
_FAR = 1e4
_NOISE = fmpq(1, 10**8)  # Of a value from float64.
_LEAST_BITS, _BITS_OF_A_FLOAT = 200, 53
_SPARE_DIGITS = 8


class LocalProblem(ScaledProblem):
    """Descent works in floats, in the frame of a box that holds the minimisers. All else is outside it."""

    def __init__(
        self, f: Monomials, domain: Domain, box: tuple[Limits, ...], is_sparse: bool = False
    ) -> None:
        super().__init__(
            f, domain.constraints, frame_of(f, Domain(domain.variables, box, domain.constraints))
        )
        self.f, self.domain, names = f, domain, domain.variables
        ranges = dict(zip(names, domain.ranges, strict=True))
        distance = max(map(abs, self.frame.point_inward([fmpq()] * len(names))), default=fmpq())
        lost = exponent_of(1 + distance) * max(
            p.degree for p in (f, *(g.polynomial for g in self.hypotheses))
        )
        self._outer = NonlinearProgram(Extent(ranges, self.frame), f, domain.constraints, is_sparse, lost)
        self._ends = [
            (lo if lo is None else (lo - centre) / scale, hi if hi is None else (hi - centre) / scale)
            for (lo, hi), centre, scale in zip(
                domain.ranges, self.frame.centre, self.frame.scale, strict=True
            )
        ]
        self._inner = NonlinearProgram(
            Extent(dict(zip(names, self._ends, strict=True))), self.target, self.hypotheses, is_sparse
        )

    def in_floats(self, point: Point) -> np.ndarray:
        """From the user's coordinates to those of the frame."""
        return as_floats(self.frame.point_inward(point)).clip(-1e200, 1e200)

    def limits(self, radius: float) -> np.ndarray:
        """In the frame, the lower and the upper ends, with the radius for those that are further out."""
        ends = np.array(
            [[np.nan if end is None else as_floats([end])[0] for end in pair] for pair in self._ends]
        )
        return np.where(np.isnan(ends), [-radius, radius], ends).reshape(-1, 2).T.clip(-radius, radius)

    def descend(self, start: np.ndarray, radius: float) -> CriticalPoint | None:
        """From a start in the frame to a local minimiser within the radius, in the user's coordinates."""
        names, extent = self.domain.variables, self._inner.extent
        inside = {x: extent.admissible(x, exactly(u)) for x, u in zip(names, start.tolist(), strict=True)}
        if (found := descended(self._inner, inside, names, radius=radius)) is None:
            return None
        point = self.frame.point_outward([found.point[name] for name in names])
        return replace(found, point=dict(zip(names, point, strict=True)), program=self._outer)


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
        self._search_from(self._start())

    def offer(self, point: Point) -> None:
        self.incumbent.consider([Witness(point)])
        self._search_from(self.local.in_floats(point))

    def _start(self) -> np.ndarray:
        return self._random.uniform(*self.local.limits(_RADII[self._turn % len(_RADII)]))

    def _search_from(self, start: np.ndarray) -> None:
        local, upper = self.local, self.incumbent.upper
        if (rough := local.descend(start, _FAR * (1 + abs(start).max(initial=0)))) is None:
            return
        point = tuple(rough.point.values())
        if (key := tuple(local.in_floats(point).round(5))) in self._seen:
            return
        self._seen.add(key)
        value = local.f._at(point)
        noise = (local.size + abs(value - local.offset)) * _NOISE
        if upper is not None and value > upper + noise:
            return
        bits = max(_LEAST_BITS, 2 * exponent_of(local.size / self._tolerance) + 60)
        exact = refined(rough, bits)
        is_lower = local.f._at(tuple(exact.point.values())) < value + 1000 * noise
        if not (is_lower and self._round(exact, exact.accuracy * (exact.accuracy > _BITS_OF_A_FLOAT))):
            self._round(rough, 0)

    def _round(self, found: CriticalPoint, bits: int) -> bool:
        """Looks for a witness near the point, which is accurate to these bits. False if there is none."""
        local, incumbent, point = self.local, self.incumbent, tuple(found.point.values())
        before, kept, value = incumbent.upper, incumbent.witness, local.f._at(point)
        error, allowance = local.size * power_of_two(-max(bits // 2, 30)), self._tolerance / 1000
        if before is not None and value > before + error:
            return bits > 0

        simple, again = tee(map(Witness, simple_points(point, incumbent.ranges, bits)))
        is_found = incumbent.consider(simple, value + min(error, allowance), is_sharp=True)
        is_better = before is None or value < before - 2 * allowance
        if is_better and not is_found:
            ceiling = value + (allowance if bits else max(allowance, 100 * error))
            is_found = incumbent.consider(witnesses(found, ceiling, allowance), ceiling)
        if not is_found:  # At a singular point of the set, the search ends a little outside it.
            incumbent.consider(again, incumbent.upper, is_sharp=True)
        elif incumbent.upper <= value + allowance and (incumbent.witness is not kept or not self.stationary):
            self._keep_multipliers(found, point, bits)
        return is_found or not is_better

    def _keep_multipliers(self, found: CriticalPoint, point: Point, bits: int) -> None:
        local, witness = self.local, self.incumbent.witness
        if not bits or witness is None or found.program.is_sparse:
            return

        def short(x: fmpq, scale: fmpq) -> fmpq:
            """The fraction that x seems to be, or else as many decimals as a proof will need."""
            step = scale * min(self._tolerance / local.size, 1) / 10**_SPARE_DIGITS
            return rounded(x, step) if (near := recognised(x, bits)) is None else near

        pairs = zip(found.active, found.multipliers, strict=True)
        weights = {k - len(local.sizes): short(m, local.size / local.sizes[k]) for k, m in pairs}
        triples = zip(point, local.frame.scale, self.incumbent.ranges, strict=True)
        centre = tuple(x if x in ends else short(x, scale) for x, scale, ends in triples)
        self.stationary = witness.point if self.incumbent.is_sharp else centre, weights
