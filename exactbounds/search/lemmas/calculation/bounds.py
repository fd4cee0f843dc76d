"""Making the goal smaller: by cancelling its known factors, and by adding bounds to it."""

from collections.abc import Iterator

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import NamedValue, Unknown
from exactbounds.search.lemmas.calculation.glances import glance
from exactbounds.search.lemmas.cases import tightened
from exactbounds.search.lemmas.context import Context, evident_absurdity, sign_of
from exactbounds.search.lemmas.linear_facts import linear_absurdity
from exactbounds.search.lemmas.moves import relation, side, sum_of
from exactbounds.search.lemmas.simplifying import without_known_factors
from exactbounds.search.lemmas.terms import degree_in
from exactbounds.search.schedule import Steps

_LONGEST_CHAIN = 3


def evident(context: Context) -> Derivation | None:
    """An absurdity from the signs of the terms of the goal, or from a sum of the facts."""
    asked = (line for line in context.comparisons if context.goal in (line, None) or relation(line) == "!=")
    return evident_absurdity(context, asked) or linear_absurdity(context.comparisons)


def cancelled(context: Context) -> Context:
    """With the goal less its known factors, and the bounds on integers rounded."""
    goal = _inequality(context)
    return tightened(context.replacing(goal, without_known_factors(goal, context)) if goal else context)


def by_bounds(cases: list[Context]) -> Steps[Derivation]:
    """Bounds take the place of unknowns in the goal, as in the step of an induction.

    The list starts with one context, and grows by each that this leads to, breadth first.
    """
    if absurdity := evident(first := cases[0]):
        return absurdity
    seen, start = set(), 0
    for _ in range(_LONGEST_CHAIN):
        latest, start = cases[start:], len(cases)
        for case, goal, bound, u in ((each, *move) for each in latest for move in _moves(each)):
            yield 0.3
            new = yield from _eliminated(goal, bound, u, first)
            if new and new.fact not in seen:
                seen.add(new.fact)
                yield 1 + len(side(new)) / 10
                cases.append(cancelled(case.retiring([bound]).replacing(goal, new)))
                if absurdity := evident(cases[-1]):
                    return absurdity
    return None


def _moves(context: Context) -> Iterator[tuple[Derivation, Derivation, Unknown]]:
    """The goal, a bound, and an unknown in which both are linear. Later bounds come first."""
    if (goal := _inequality(context)) is None:
        return
    lines = other_bounds(context)
    for bound in sorted((line for line in reversed(lines) if len(side(line).unknowns) > 1), key=_is_plain):
        linear = [
            u for u in side(bound).unknowns if degree_in(side(goal), u) == 1 == degree_in(side(bound), u)
        ]
        # A variable that many facts hold is a parameter, which the bound is not about.
        counts = {u: sum(u in side(line).unknowns for line in lines) for u in linear}
        for u in reversed(linear):
            if isinstance(u, NamedValue) or counts[u] == min(counts.values()):
                yield goal, bound, u


def _eliminated(line: Derivation, bound: Derivation, u: Unknown, context: Context) -> Steps[Derivation]:
    """Their sum, with such factors that the unknown drops out."""
    a, c = side(line).partial(u), side(bound).partial(u)
    if not (first := (yield from sign_of(c, context, glance))):
        return None
    a = -a if side(first) == c else a
    second = context.signs.positive(a) or (yield from glance(Comparison(a), context))
    return second and sum_of([line, first], [bound, second])


def _inequality(context: Context) -> Derivation | None:
    """The goal, if it is one."""
    return context.goal if context.goal and relation(context.goal) in (">", ">=") else None


def other_bounds(context: Context) -> list[Derivation]:
    """The inequalities beside the goal."""
    return [line for line in context.lines if relation(line) in (">", ">=") and line is not context.goal]


def _is_plain(line: Derivation) -> bool:
    return side(line).degree <= 1 and not side(line).named_values()
