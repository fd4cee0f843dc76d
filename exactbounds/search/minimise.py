"""The minimum of a polynomial on a set, as the sum of the minima of summands that share no variable."""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from flint import fmpq

from exactbounds.algebra.components import linked
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import decimal_exponent, exponent_of, rational
from exactbounds.algebra.sparse import Terms, typed_squares
from exactbounds.algebra.substitution import occurring
from exactbounds.checker.coefficients import termwise_bound
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.minimum import Group, Outcome, SummandProof, separate, without_fixed
from exactbounds.checker.subdivision import Goal
from exactbounds.checker.witness import Curve, Witness, check_curve, value_bound
from exactbounds.domains.domain import Domain, Limits, clipped
from exactbounds.errors import OutOfTimeError
from exactbounds.limits import check_time, time_budget
from exactbounds.search.branching.cells import Cell, excluders
from exactbounds.search.branching.floors import floor_of_squares
from exactbounds.search.branching.tree import Budget, Floor, Node, OutOfBudgetError, best_floor
from exactbounds.search.schedule import run
from exactbounds.search.summand import SummandSearch
from exactbounds.search.vertices import VertexSearch, suits_vertices

WIDEST_DEFAULT = fmpq(1, 10**6)
"""A search that misses a scaled tolerance but meets this one has closed, to this one."""
_SECONDS_OF_GRACE = 0.5


Report = Callable[[float], None]
"""Takes the share of the way from the first gap to the tolerance that has been covered, in digits."""


class Found(NamedTuple):
    outcome: Outcome
    enclosure: Limits
    witness: Witness | Curve | None
    summands: Callable[[], tuple[SummandProof, ...]] = tuple
    """Writes the proof of the lower end, or that the set is empty."""
    derivations: Callable[[fmpq | None], tuple[Derivation, ...]] = lambda _: ()
    """Or else this does, for the lower end as it is shown."""


class _Job(NamedTuple):
    groups: tuple[Group, ...]
    task: SummandSearch


class Minimiser:
    """Whenever the search stops, `found` gives what it has proved."""

    def __init__(
        self, f: Monomials, domain: Domain, tolerance: fmpq | None, budget: Budget, report: Report | None
    ) -> None:
        """A tolerance of None follows the scale of f."""
        self._report = report
        self.ran_out = False
        """Whether more time or more nodes would have let the search go on."""
        self._f, self._domain, self._budget = f, domain, budget
        self._is_scaled, self.tolerance = tolerance is None, tolerance or WIDEST_DEFAULT
        self._constant: fmpq | None = None
        self._jobs: list[_Job] = []
        self._contradiction: Floor | None = None
        self._termwise = termwise_bound(f, domain.ranges)
        """There even if the time allows nothing else."""

    def run(self, seconds: float) -> None:
        with suppress(OutOfTimeError), time_budget(max(seconds, _SECONDS_OF_GRACE)):
            self._separate()
        try:
            with time_budget(seconds):
                check_time()
                run(self.steps())
                check_time()
        except (OutOfTimeError, OutOfBudgetError):
            self.ran_out = self._budget.proof_bytes_left >= 0

    def steps(self) -> Generator[float, None, None]:
        """The search as a strategy. The summands take turns."""
        if self._constant is None:
            self._separate()
        if self._contradiction:
            return
        tasks = [job.task for job in self._jobs]
        if self._is_scaled and (scale := sum(len(job.groups) * job.task.scale for job in self._jobs)):
            self.tolerance *= fmpq(10) ** min(decimal_exponent(scale) + 1, 0)
        turns, widest = deque((task, task.steps(self._share)) for task in tasks), 1
        while turns:
            task, steps = turns.popleft()
            if (cost := next(steps, None)) is not None:
                turns.append((task, steps))
                if self._report and len(turns) == 1 and (gap := task.gap):
                    widest = max(widest, left := max(exponent_of(gap / self._share), 0))
                    self._report(1 - left / widest)
                yield cost
            elif (floor := task.floor()) and floor.bound is None:
                return
            elif len(tasks) > 1 and not task.incumbent.is_sharp:
                task.release()
        if all(task.has_rational_point() for task in tasks):
            for task in tasks:
                yield from task.sharpen()
                task.release()

    def estimate(self) -> Limits:
        """About the enclosure that `found` would give, at far less cost."""

        def total(ends: list[fmpq | None]) -> fmpq | None:
            known = [
                len(job.groups) * end for job, end in zip(self._jobs, ends, strict=True) if end is not None
            ]
            return sum(known, self._constant or fmpq(0)) if len(known) == len(ends) else None

        tasks = [job.task for job in self._jobs]
        return total([task.lower for task in tasks]), total([task.incumbent.upper for task in tasks])

    @property
    def is_settled(self) -> bool:
        floors = (job.task.is_closed(self._share) for job in self._jobs)
        return bool(self._contradiction) or all(floors) or any(job.task.is_void for job in self._jobs)

    def offer(self, point: Sequence[fmpq]) -> None:
        """Searches from a guess."""
        for groups, task in self._jobs:
            task.offer(tuple(point[i] for i in groups[0]))

    def found(self) -> Found:
        floors = [job.task.floor() for job in self._jobs]
        places = [(job.groups[0], floor) for job, floor in zip(self._jobs, floors, strict=True)]
        for group, floor in [((), self._contradiction), *places]:
            if floor and floor.bound is None:
                return Found("empty", (None, None), None, partial(_summands, [((group,), fmpq(1), floor)]))
        with time_budget(_SECONDS_OF_GRACE):
            witnesses = [job.task.witness(self._share / 1000) for job in self._jobs]
        if curve := self._joined_curve(witnesses):
            check_curve(self._f, self._domain, curve)
            return Found("unbounded", (None, None), curve)
        proofs = [
            (job.groups, self._level(floor.bound, job.task.incumbent.upper), floor)
            for job, floor in zip(self._jobs, floors, strict=True)
            if floor and floor.bound is not None
        ]
        lower, witness = self._termwise, self._joined_witness(witnesses)
        if self._constant is not None and len(proofs) == len(floors):
            total = sum((len(groups) * level for groups, level, _ in proofs), self._constant)
            if not proofs and total != lower:  # Only a summand puts in the values of fixed variables.
                proofs = [(((),), fmpq(0), Floor(fmpq(0)))]
            if lower is None or total >= lower:
                return self.enclosed(total, witness)._replace(summands=partial(_summands, proofs))
        return self.enclosed(lower, witness)

    def enclosed(self, lo: fmpq | None, witness: Witness | None) -> Found:
        """Unequal ends are rounded outward, each by at most a hundredth of the tolerance."""
        hi = None
        with suppress(Flaw):  # The time may have run out before the constraints were looked at.
            hi = witness and value_bound(self._f, self._domain, witness)
        if lo is not None and witness and witness.radii:
            lo = min(lo, rational(self._f(*witness.point)))
        if lo != hi:
            # A tolerance that dwarfs both ends must not round away their size.
            size = max(abs(end) for end in (lo, hi) if end is not None) or self.tolerance
            unit = fmpq(10) ** decimal_exponent(min(self.tolerance / 100, size))
            lo, hi = lo and (lo / unit).floor() * unit, hi and (hi / unit).ceil() * unit
        width = None if lo is None or hi is None else hi - lo
        if self._is_scaled and width and self.tolerance < width <= WIDEST_DEFAULT:
            self.tolerance = WIDEST_DEFAULT
        return Found("enclosed", (lo, hi), None if hi is None else witness)

    @property
    def _share(self) -> fmpq:
        """A tenth of the tolerance is kept for shortening the point and the ends."""
        return self.tolerance * 9 / 10 / max(sum(len(job.groups) for job in self._jobs), 1)

    def _level(self, bound: fmpq, upper: fmpq | None) -> fmpq:
        """The minimum if it is proved exactly, and otherwise a short number a little below the bound."""
        if upper is not None and bound >= upper:
            return upper
        unit = fmpq(10) ** (decimal_exponent(min(self._share, abs(bound) or self._share)) - 4)
        return (bound / unit).floor() * unit

    def _separate(self) -> None:
        f, constraints = without_fixed(self._f, self._domain)
        links = [[i for i, _ in index] for index in f.terms] + [
            list(occurring(g.polynomial)) for g in constraints
        ]
        groups = [(), *map(tuple, linked(links))]
        constant, (numbers, *goals) = separate(self._f, self._domain, groups)
        self._contradiction = best_floor(test.floor(numbers) for test in excluders(numbers))
        copies: dict[tuple[Goal, tuple[object, ...]], list[Group]] = defaultdict(list)
        for group, goal in zip(groups[1:], goals, strict=True):
            copies[goal, tuple(self._domain.ranges[i] for i in group)].append(group)
        squares = _squares_by_group(self._f, groups)
        for (goal, _), same in copies.items():
            box = tuple(self._domain.ranges[i] for i in same[0])
            cell = Cell(Node(), goal, box)
            cell.node.improve(floor_of_squares(cell, squares[same[0]]))
            search = VertexSearch if suits_vertices(cell) else SummandSearch
            self._jobs.append(_Job(tuple(same), search(cell, self._budget)))
        self._constant = constant

    def _joined_witness(self, witnesses: Sequence[Witness | None]) -> Witness | None:
        """A variable that occurs nowhere is as near to 0 as it may be."""
        point = [clipped(fmpq(0), ends) for ends in self._domain.ranges]
        radii = [fmpq(0)] * len(point)
        for job, witness in zip(self._jobs, witnesses, strict=True):
            if witness is None:
                return None
            for i, j in ((i, j) for group in job.groups for j, i in enumerate(group)):
                point[i], radii[i] = witness.point[j], witness.radii[j] if witness.radii else fmpq(0)
        return Witness(tuple(point), tuple(radii) if any(radii) else ())

    def _joined_curve(self, witnesses: Sequence[Witness | None]) -> Curve | None:
        """One summand runs off along its curve, while each of the others rests at a rational point."""
        curves = [job.task.curve for job in self._jobs]
        origins = [Witness((fmpq(0),) * len(job.groups[0])) for job in self._jobs]
        rest = self._joined_witness(
            [o if c else w for o, c, w in zip(origins, curves, witnesses, strict=True)]
        )
        if not any(curves) or rest is None or rest.radii:
            return None
        power = max(curve.power for curve in curves if curve)
        rows = [(*[fmpq(0)] * power, x) for x in rest.point]
        for job, curve in zip(self._jobs, curves, strict=True):
            if curve:
                for i, row in (
                    pair for group in job.groups for pair in zip(group, curve.numerators, strict=True)
                ):
                    rows[i] = (*[fmpq(0)] * (power - curve.power), *row)
        return Curve(tuple(rows), power)


def _squares_by_group(f: Monomials, groups: Sequence[Group]) -> dict[Group, list[tuple[fmpq, Terms]]]:
    """The squares that f was typed with, each in the variables of the group that holds it, if one does."""
    owners = {i: (number, j) for number, group in enumerate(groups) for j, i in enumerate(group)}
    found: dict[int, list[tuple[fmpq, Terms]]] = defaultdict(list)
    for weight, root in typed_squares(f):
        numbers = {owners[i][0] if i in owners else None for index in root for i, _ in index}
        if weight > 0 and len(numbers) == 1 and (number := numbers.pop()) is not None:
            local = {tuple((owners[i][1], k) for i, k in index): c for index, c in root.items()}
            found[number].append((weight, local))
    return defaultdict(list, {groups[number]: squares for number, squares in found.items()})


def _summands(proofs: Sequence[tuple[tuple[Group, ...], fmpq, Floor]]) -> tuple[SummandProof, ...]:
    return tuple(SummandProof(groups, level, tuple(floor.steps())) for groups, level, floor in proofs)
