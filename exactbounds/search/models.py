"""The minimum of a polynomial under constraints, with branch and bound on linear relaxations as a rival.

The rival copes with high degrees in many variables, and with ranges that only linear programs reveal. It
starts late, since its proofs are long and its bounds are never exact.
"""

from collections.abc import Generator
from typing import TYPE_CHECKING, cast

from flint import fmpq

from exactbounds.algebra.cliques import MANY_VARIABLES
from exactbounds.checker.optimisation import minimand
from exactbounds.checker.witness import Witness
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.problem import Problem
from exactbounds.search.branching.tree import Budget
from exactbounds.search.minimise import Found, Minimiser, Report
from exactbounds.search.schedule import Entrant, Steps, race, within

if TYPE_CHECKING:
    from exactbounds.search.levels import Levels

_HEAD_START = 1_000
_SHARE_OF_THE_RIVAL = 0.5
_EFFORT_ALONE = 3_000
_FEW_VARIABLES = 3


class ModelSearch(Minimiser):
    def __init__(
        self, problem: Problem, tolerance: fmpq | None, budget: Budget, report: Report | None
    ) -> None:
        f = -problem.polynomial if problem.maximize else problem.polynomial
        super().__init__(f, problem._domain, tolerance, budget, report)
        self._problem = problem
        self._levels: Levels | None = None

    def steps(self) -> Generator[float, None, None]:
        """The loser goes on a little: the rival if the engine gave up, and the engine for an exact value."""
        engine, rival = self._by_engine(), self._by_branching()
        yield from race(Entrant(engine), Entrant(rival, _SHARE_OF_THE_RIVAL, _HEAD_START))
        yield from within(_EFFORT_ALONE, rival)
        if all(job.task.incumbent.is_sharp for job in self._jobs):
            yield from within(_EFFORT_ALONE, engine)

    def _by_engine(self) -> Steps[bool]:
        yield from super().steps()
        return True

    def _by_branching(self) -> Steps[bool]:
        """True if it settles the problem."""
        problem = self._problem
        is_suited = problem._domain.constraints and _FEW_VARIABLES < len(problem.variables) <= MANY_VARIABLES
        if not is_suited or self.is_settled:
            return None
        from exactbounds.search.lemmas.plan import context_of  # Most minima do not wait for these imports.
        from exactbounds.search.levels import FINEST_IN_FLOATS, Levels, level_below

        if self.tolerance < abs(self.estimate()[1] or 1) * FINEST_IN_FLOATS:
            return None

        def wanted() -> fmpq | None:
            return None if (upper := self.estimate()[1]) is None else level_below(upper, self.tolerance)

        setting = Optimisation.of(problem)
        self._levels = levels = Levels(minimand(setting), context_of(setting.given))
        for cost in levels.by_branching(wanted, self._offer):
            if self.is_settled:
                return None
            yield cost
        return bool(levels.absurdity or ((level := wanted()) is not None and levels.reach(level))) or None

    def _offer(self, point: dict[str, fmpq]) -> Steps[None]:
        yield 5
        self.offer([point.get(name, fmpq()) for name in self._problem.variables])
        return None

    def found(self) -> Found:
        own, levels = super().found(), self._levels
        if levels is None or own.outcome != "enclosed":
            return own
        if levels.absurdity:
            return Found("empty", (None, None), None, derivations=levels.proofs)
        if levels.level is None or (own.enclosure[0] is not None and own.enclosure[0] >= levels.level):
            return own
        found = self.enclosed(levels.level, cast(Witness | None, own.witness))
        return found._replace(derivations=levels.proofs)
