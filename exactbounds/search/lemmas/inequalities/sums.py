"""A goal as a sum of terms with roots or quotients, and what both ways of bounding such a sum need."""

from collections.abc import Callable, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown, Variable
from exactbounds.search.lemmas.algebra import by_algebra
from exactbounds.search.lemmas.analysis.equalities import Equality, with_value
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import Context, Outcome, concluded, proof_of, refute
from exactbounds.search.lemmas.inequalities.samples import MOST_VARIABLES, Points, SampledSet, is_algebraic
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.steps import by_cases
from exactbounds.search.lemmas.terms import ZERO, parts_of
from exactbounds.search.schedule import Steps

_BOUNDED = "a sum was bounded"
_EFFORT_FOR_A_SIGN, _COST_OF_SAMPLES = 60, 40
_SAMPLED: WeakKeyDictionary[Context, "SumToBound"] = WeakKeyDictionary()


def applies(context: Context) -> bool:
    if _BOUNDED in context.done or context.goal is None or relation(context.goal) not in (">", ">="):
        return False
    variables = frozenset().union(*(side(line).variables for line in context.comparisons))
    equations = sum(relation(line) == "=" for line in context.comparisons)
    return 1 < len(variables) <= MOST_VARIABLES and equations <= 1 and all(map(is_algebraic, context.values))


def sampled(context: Context) -> Steps["SumToBound"]:
    """None if the claim fails at a sample. The strategies of one context share it."""
    if context not in _SAMPLED and context.goal:
        yield _COST_OF_SAMPLES
        _SAMPLED[context] = _SAMPLED.get(context) or SumToBound(context, context.goal)
    return _SAMPLED[context] if _SAMPLED[context].samples.is_plausible else None


class SumToBound:
    def __init__(self, context: Context, goal: Derivation) -> None:
        self.goal, self.samples = goal, SampledSet(context, side(goal))
        self.context = context.retiring([goal]).marked(_BOUNDED).probing()
        self.hypotheses = [side(k) for k in self.context.comparisons if relation(k) != "!="]

    @cached_property
    def degree_of_claim(self) -> float | None:
        """If it is homogeneous, and the hypotheses bound a cone but for an equation that fixes the scale."""
        lines = (line for line in self.context.comparisons if not side(line).named_values())
        is_cone = all(len(parts_of(side(line))) <= 1 + (relation(line) == "=") for line in lines)
        return self.degree(side(self.goal)) if is_cone else None

    def degree(self, p: Polynomial) -> float | None:
        """If p is homogeneous."""
        rows = self.samples.points.rows[-8:]
        ratios = np.log2(Points(self.samples.names, 2 * rows)(p) / Points(self.samples.names, rows)(p))
        ratios = ratios[np.isfinite(ratios)]
        return round(float(ratios[0]), 6) if len(ratios) and np.ptp(ratios) < 1e-7 else None

    def lemma(self, fact: Comparison, context: Context) -> Steps[Derivation]:
        """By algebra alone, with no use of the goal."""
        if evident := context.signs.shows(fact):
            return evident
        absurdity = yield from by_algebra(context.assuming(fact.negation, as_goal=True))
        return concluded(fact, absurdity) if isinstance(absurdity, Derivation) else None

    def in_general(
        self, positive: Sequence[Polynomial], plan: Callable[[Context], Steps[Derivation]]
    ) -> Steps[Derivation]:
        """An absurdity by a plan that needs these to be positive. Where one is not is a case of its own."""
        context, doubtful = self.context, []
        for fact in (Comparison(p, ">") for p in positive):
            if proof := (yield from proof_of(fact, context, _EFFORT_FOR_A_SIGN)):
                context = context.noting(proof)
            else:
                doubtful.append((fact, context))
                context = context.assuming(fact)
        absurdity = yield from plan(context)
        for fact, before in reversed(doubtful):
            if absurdity and fact in absurdity.assumptions:
                other = yield from self._on_the_boundary(before.assuming(fact.negation))
                if not isinstance(other, Derivation):
                    return None
                absurdity = by_cases(on_sign(-fact.polynomial), [other, absurdity])
        return absurdity

    def _on_the_boundary(self, context: Context) -> Steps[Outcome]:
        """Most often some variables vanish there, which leaves little of the goal."""
        goal = self.goal
        for name in self.samples.names:
            x = Polynomial.of(Variable(name))
            if zero := (yield from proof_of(Comparison(x, "="), context, _EFFORT_FOR_A_SIGN)):
                goal = with_value(goal, Equality.of(x).to(ZERO, zero))
                context = context.knowing(zero)
        return (yield from refute(context.knowing(goal, as_goal=True)))


def is_named(u: Unknown) -> bool:
    return isinstance(u, NamedValue)
