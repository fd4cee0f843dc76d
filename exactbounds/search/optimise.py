"""A minimum in the wide language: find a low point, and prove that f stays above a level just below it.

A proof attempt that fails gives a lower point, from which descent starts again.
"""

import math
from collections.abc import Callable, Iterable
from itertools import chain

from flint import fmpq

from exactbounds.algebra.rationals import decimal_exponent, exactly, on_grid
from exactbounds.algebra.real_roots import simplest_between
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.checker.minimum import Outcome
from exactbounds.checker.optimisation import Ray
from exactbounds.domains.domain import Limits
from exactbounds.expressions.facts import Comparison, Fact, Universal
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.landscape import height_of
from exactbounds.points.model import CriticalPoint
from exactbounds.search.incumbents import Attained, LocalMinima, bits_for, numerical
from exactbounds.search.lemmas.context import Context, concluded, derive, refute
from exactbounds.search.lemmas.enclosures import ENCLOSURES_FIRST, by_enclosures_alone
from exactbounds.search.lemmas.for_all.families import LinearProblem
from exactbounds.search.lemmas.for_all.linear import LinearSearch
from exactbounds.search.lemmas.linear.strategy import BRANCHING
from exactbounds.search.lemmas.plan import context_of
from exactbounds.search.levels import FINEST_IN_FLOATS, Levels, level_below
from exactbounds.search.nonlinear_exchange import instances_near_optimum, under
from exactbounds.search.rays import ray_through
from exactbounds.search.schedule import Entrant, Steps, race, within

Tolerance = Callable[[fmpq, fmpq], fmpq]
"""The width to reach, given the value and the scale of f. The scale is a power of 10, and at most 1."""

_MOST_TURNS = 200
_MOST_ROUNDS = 100
_EFFORT_FOR_EXACTNESS = 300
_EFFORTS_FOR_A_WEAKER_LEVEL = [100 * 2**k for k in range(10)]
_SIMPLE_DENOMINATOR = 1_000
_HEAD_START = 50
_SHARE_OF_BRANCHING = 10
_FAVOUR_ON_A_BOX = 3
_START_OF_BRANCHING = 1_000
_FEW_VARIABLES = 3
_SHORT_BITS = 12
_LARGE = 10**4


class Optimiser:
    """Whenever the search stops, its members hold what it has found. The proofs are not yet checked."""

    def __init__(
        self, f: Polynomial, given: tuple[Fact, ...], variables: tuple[str, ...], tolerance: Tolerance
    ) -> None:
        self.f, self.context = f, context_of(given).marked(ENCLOSURES_FIRST, BRANCHING)
        self.minima, self._tolerance = LocalMinima(f, self.context, variables), tolerance
        self.scale = fmpq(1)
        self.incumbent: Attained | None = None
        self.levels = Levels(f, self.context)
        self.ray: Ray | None = None
        self._rays: Steps[Ray] | None = None

    @property
    def outcome(self) -> Outcome:
        return "empty" if self.levels.absurdity else "unbounded" if self.ray else "enclosed"

    @property
    def enclosure(self) -> Limits:
        if self.outcome != "enclosed":
            return None, None
        lo = self.levels.level
        is_exact = self.incumbent and lo is not None and self.incumbent.exact == lo
        return lo, lo if is_exact else self.incumbent and self.incumbent.upper

    def tolerance(self, value: fmpq) -> fmpq:
        return self._tolerance(value, self.scale)

    def steps(self) -> Steps[None]:
        if 0 < (variation := self.minima.variation()) < 1:
            self.scale = fmpq(10) ** min(decimal_exponent(exactly(variation)) + 1, 0)
        is_quantified = any(isinstance(fact, Universal) for fact in self.context.assumed)
        if is_quantified and (yield from self._for_all()):
            return None
        landscape = self.minima.landscape
        is_model = landscape.integers or (landscape.constraints and len(landscape.names) > _FEW_VARIABLES)
        share, start = (_SHARE_OF_BRANCHING, 0) if is_model else (0.5, _START_OF_BRANCHING)
        is_bounded = all(None not in landscape.range(name) for name in landscape.names)
        start = start if is_bounded else min(start, _HEAD_START)  # Enclosures need a box.
        share *= _FAVOUR_ON_A_BOX if is_model and is_bounded else 1
        yield from race(Entrant(self._in_rounds()), Entrant(self._branch(), share, start))
        return None

    def _branch(self) -> Steps[bool]:
        """Branch and bound, which finds its own points. True if it settles the problem."""
        size = abs(self.incumbent.upper) if self.incumbent else fmpq(1)
        if self.tolerance(size) < size * FINEST_IN_FLOATS and not self.minima.landscape.integers:
            return None
        yield from self.levels.by_branching(
            lambda: self.incumbent and self._level(self.incumbent), self._project
        )
        if self._is_closed() and (best := self.incumbent):
            yield from within(
                _EFFORT_FOR_EXACTNESS / 10, self._prove_simple(best, self.tolerance(best.upper))
            )
        return bool(self.levels.absurdity or self._is_closed()) or None

    def _project(self, point: dict[str, fmpq]) -> Steps[None]:
        point = dict.fromkeys(self.minima.landscape.names, fmpq()) | point
        if (value := self.minima.estimate(CriticalPoint(point))) is not None:
            best = yield from self.minima.attained_near(point, width := self.tolerance(value))
            if best and not (self.incumbent and best.upper > self.incumbent.upper - width / 4):
                self.incumbent = best
        return None

    def _is_closed(self) -> bool:
        return bool((best := self.incumbent) and self.levels.reach(best.upper - self.tolerance(best.upper)))

    def _level(self, best: Attained) -> fmpq:
        return level_below(best.upper, self.tolerance(best.upper))

    def _in_rounds(self) -> Steps[bool]:
        """True if it settles the problem."""
        if not self.incumbent and not (yield from self._explore(1)):
            yield from race(Entrant(self._inhabit(), 2), Entrant(self._explore(_MOST_TURNS)))
        first = self.incumbent
        for _ in range(_MOST_ROUNDS):
            if (best := self.incumbent) is None or self.outcome != "enclosed":
                return self.outcome != "enclosed" or None
            width = self.tolerance(best.upper)
            is_plunging = best.upper < -_LARGE or (first and best.upper < first.upper - abs(first.upper) - 1)
            simple = self._prove_simple(best, width)
            is_going_on = yield from race(
                Entrant(self._prove(self._level(best)), 4),
                Entrant(simple, 4),
                Entrant(self._run_off(best), 2, start=0 if is_plunging else 100),
                Entrant(self._explore(_MOST_TURNS), 0.5, start=100),
                Entrant(self._prove_less(best.upper, width), start=100),
            )
            if self.incumbent and self.levels.reach(self.incumbent.upper - width):
                yield from within(_EFFORT_FOR_EXACTNESS, simple)
                return True
            if not is_going_on and self.incumbent is best:
                break
        return None

    def _for_all(self) -> Steps[bool]:
        """Under constraints for all x. True if nothing is left to do."""
        if not (problem := LinearProblem.of(self.f, self.context.lines, self.context)):
            lines = (yield from instances_near_optimum(self.minima, self.tolerance)) or ()
            self.context = self.levels.context = self.context.knowing(*lines)
            self.minima = under(self.minima, lines)
            return None
        search, seen = LinearSearch(problem, self.context, self.tolerance), None
        for cost in chain(search.steps(), [0]):
            if search.example is not seen and (seen := search.example):
                self.incumbent = self.minima.at(seen, self.tolerance(search.upper or fmpq()))
            if search.floor:
                self.levels.keep(*search.floor)
            self.levels.absurdity = search.absurdity
            yield cost
        return bool(search.absurdity) or search.is_closed

    def _explore(self, turns: int) -> Steps[bool]:
        """Until it finds a point that is clearly better."""
        for _ in range(turns):
            for found in (yield from self.minima.next_turn()) or ():
                if (yield from self._adopt(found)):
                    return True
        return None

    def _adopt(self, found: CriticalPoint | None) -> Steps[bool]:
        if found is None or (value := self.minima.estimate(found)) is None:
            return None
        width = self.tolerance(value)
        if self.incumbent and value > self.incumbent.upper + abs(value) / 10**6:
            return None
        best = yield from self.minima.attained(found, width)
        if best and self.tolerance(best.upper) * 2 < width:  # The value was far from the estimate.
            best = (yield from self.minima.attained(found, width := self.tolerance(best.upper))) or best
        if not best or (self.incumbent and best.upper > self.incumbent.upper - width / 4):
            return None
        self.incumbent = best
        return True

    def _restart_at(self, example: Example) -> Steps[bool]:
        """With a point of the set that is known to be better."""
        before, start = self.incumbent, numerical(example, bits_for(fmpq(), self._finest()))
        start = {name: start.get(name, fmpq()) for name in self.minima.landscape.names}
        here = self.minima.estimate(CriticalPoint(start))
        plain = None if here is None else self.minima.at(example, self.tolerance(here))
        yield from self._adopt((yield from self.minima.descend(start)))
        if plain and (
            not self.incumbent or plain.upper < self.incumbent.upper - self.tolerance(plain.upper) / 4
        ):
            self.incumbent = plain
        return self.incumbent is not before or None

    def _finest(self) -> fmpq:
        return self.tolerance(self.incumbent.upper if self.incumbent else fmpq(1))

    def _inhabit(self) -> Steps[bool]:
        """Finds a point of the set, or shows that there is none."""
        outcome = yield from refute(self.context)
        if isinstance(outcome, Example):
            return (yield from self._restart_at(outcome))
        self.levels.absurdity = outcome
        return True if outcome else None

    def _prove(self, level: fmpq, *, has_margin: bool = True) -> Steps[bool]:
        """True if the level is proved, or if a point below it is found."""
        fact = Comparison(self.f - level)
        first = [Entrant(_enclosed(fact, self.context), 4)] if has_margin else []
        outcome = yield from race(*first, Entrant(derive(fact, self.context), start=_HEAD_START))
        if isinstance(outcome, Example):
            return (yield from self._restart_at(outcome))
        if outcome:
            self.levels.keep(level, outcome)
        return True if outcome else None

    def _prove_simple(self, best: Attained, width: fmpq) -> Steps[bool]:
        """A simple level may be the minimum itself, and a sharp bound often has the shortest proof."""
        level = simplest_between(best.upper - width * 9 / 10, best.upper + width / 10**6)
        if best.exact is not None and _is_short(best.example.point.values()):
            level = best.exact
        elif level.q > _SIMPLE_DENOMINATOR or level.q**2 * width * 100 > 1 or level > best.upper:
            return None
        return (yield from self._prove(level, has_margin=False))

    def _prove_less(self, upper: fmpq, width: fmpq) -> Steps[bool]:
        """Weaker levels, so that something is proved if the budget runs out."""
        gap = max(abs(upper), self.scale)
        for effort in _EFFORTS_FOR_A_WEAKER_LEVEL:
            while gap > 4 * width:
                level, before = on_grid(upper - gap, gap * 10, up=False), self.incumbent
                if not self.levels.reach(level):
                    if not (yield from within(effort, self._prove(level))):
                        break
                    if self.incumbent is not before:
                        return True
                gap /= 100
            gap *= 100 if self.levels.level is None else 1
        return None

    def _run_off(self, best: Attained) -> Steps[bool]:
        """It goes on where it stopped in the last round, which may have been short."""
        if self.levels.level is not None:
            return None
        self._rays = self._rays or ray_through(numerical(best.example), self.f, self.context)
        self.ray, self._rays = (yield from within(math.inf, self._rays)), None
        return self.ray and True


def _enclosed(fact: Comparison, context: Context) -> Steps[Derivation | Example]:
    """A level below a minimum has a margin, so on a bounded set enclosures mostly need no help."""
    outcome = yield from by_enclosures_alone(context.assuming(fact.negation, as_goal=True))
    return concluded(fact, outcome) if isinstance(outcome, Derivation) else outcome


def _is_short(formulas: Iterable[Polynomial]) -> bool:
    return height_of(formulas) <= _SHORT_BITS
