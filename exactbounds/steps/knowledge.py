"""What is known in one case of a step, and what the search of `prove` shows from it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.expressions.facts import Comparison, Fact, facts_of
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.expressions.tree import Chain, Claim
from exactbounds.problems.claims import guarded
from exactbounds.search.lemmas.calculation.glances import glance
from exactbounds.search.lemmas.calculation.strategy import CALCULATED, calculating
from exactbounds.search.lemmas.context import Context, Outcome, derive
from exactbounds.search.lemmas.linear_facts import has_no_solution
from exactbounds.search.lemmas.plan import context_of
from exactbounds.search.lemmas.steps import whole
from exactbounds.search.schedule import Entrant, Steps, race, run, within

GLANCE = 12
"""The effort for a question that may well have the answer no."""
_HEAD_START, _SLOW = 500, 25


class Knowledge:
    def __init__(self, effort: float, when_slow: Callable[[], None] = lambda: None) -> None:
        self.effort, self.context = effort, context_of(())
        self.when_slow = when_slow
        """Called when a goal is not settled at once. It may raise, to end the search."""
        self.hypotheses: list[Claim] = []
        self.proofs: dict[Fact, Derivation] = {}
        """Of the conditions under which the formulas are defined."""
        self.has_example = False
        """Whether a goal was seen to fail."""
        self.solved: dict[str, Polynomial] = {}
        """The variables that the hypotheses give in terms of others."""

    def state(self, *hypotheses: Claim) -> None:
        self.hypotheses += hypotheses
        self.context = self._with_proofs().assuming(*(fact for each in hypotheses for fact in _facts(each)))

    def _with_proofs(self) -> Context:
        return replace(self.context, retired=tuple(self.proofs.values()))

    def proves(self, claim: Claim, effort: float) -> bool:
        proof: Outcome | None
        for fact in _facts(claim):
            proof = self.proofs.get(fact) or self.context.signs.shows(fact)
            if not proof and effort and isinstance(fact, Comparison):
                proof = run(glance(fact, calculating(self.context)))
            if not proof and effort > GLANCE:
                proof = self.settle(fact)
            if not isinstance(proof, Derivation):
                return False
            self.proofs[fact] = proof
            self.context.signs.learn(proof)
        return True

    def settle(self, fact: Fact) -> Outcome | None:
        """Most steps are routine, so calculating has a head start on the other strategies."""
        routine: Entrant[Outcome] = Entrant(derive(fact, calculating(self._with_proofs())))
        others = Entrant(derive(fact, self._with_proofs().marked(CALCULATED)), start=_HEAD_START)
        search = race(routine, others, Entrant(self._when_slow(), start=_SLOW))
        outcome = run(within(self.effort, search))
        self.has_example |= isinstance(outcome, Example)
        return outcome

    def _when_slow(self) -> Steps[Outcome]:
        yield 0
        self.when_slow()
        return None

    def is_whole(self, p: Polynomial) -> bool:
        return whole(p, self.context.integers) is not None

    def solve(self, hypothesis: Chain) -> None:
        """Where a hypothesis gives one variable in terms of others, later arguments take that value."""
        if not isinstance(fact := _facts(hypothesis)[0], Comparison) or fact.relation == "!=":
            return
        p = fact.polynomial - int(fact.relation == ">" and self.is_whole(fact.polynomial))
        is_zero = fact.relation == "=" or (p.degree == 1 and self._is_pinned(p))
        for u in (p := substituted(p, self.solved)).unknowns if is_zero else ():
            if isinstance(u, Variable) and (slope := p.partial(u).number):
                value = u - p / slope
                if self.is_whole(value) or not self.is_whole(Polynomial.of(u)):
                    self.solved = {x: substituted(q, {u.name: value}) for x, q in self.solved.items()}
                    self.solved[u.name] = value
                    return

    def _is_pinned(self, p: Polynomial) -> bool:
        """Whether the linear hypotheses leave no room above 0."""
        facts = [each for each in self.context.assumed if isinstance(each, Comparison)]
        above = Comparison(p - 1) if self.is_whole(p) else Comparison(p, ">")
        return has_no_solution([*facts, above]) is not None


@lru_cache(maxsize=256)  # Each case of a step meets the same hypotheses.
def _facts(claim: Claim) -> tuple[Fact, ...]:
    return facts_of(guarded(claim))
