"""The strategy of calculating, and the order of its moves: the cheapest first, and the engine last."""

from collections.abc import Sequence
from dataclasses import replace

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import polynomials_in
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, unknowns_of
from exactbounds.search.lemmas.algebra import by_algebra
from exactbounds.search.lemmas.calculation.bounds import by_bounds, cancelled, evident, other_bounds
from exactbounds.search.lemmas.calculation.estimates import signs_that_matter, with_bounds, with_estimates
from exactbounds.search.lemmas.calculation.glances import AT_A_GLANCE, EFFORT_OF_A_GLANCE, bearing_on, glance
from exactbounds.search.lemmas.calculation.rewriting import Contexts, in_one_form, with_values_put_in
from exactbounds.search.lemmas.cases import (
    by_splitting,
    in_cases,
    in_halves,
    on_pieces,
    on_sign,
    pieces,
    tightened,
    without_choice,
)
from exactbounds.search.lemmas.context import PROOF_ONLY, Context, Outcome, refute, sign_of
from exactbounds.search.lemmas.engine import proof_by_engine
from exactbounds.search.lemmas.linear_facts import has_no_solution, linear_absurdity
from exactbounds.search.lemmas.moves import relation, side, stated
from exactbounds.search.lemmas.reformulations.squaring import without_roots
from exactbounds.search.lemmas.steps import by_law
from exactbounds.search.lemmas.terms import ZERO, argument, index
from exactbounds.search.schedule import Entrant, Steps, race, within

CALCULATED = "calculated"
_ORDERED = "ordered"
_EFFORT_OF_THE_ENGINE, _EFFORT_OF_BOUNDS = 80, 200
_MOST_GOALS = 5
"""Of those that the bounds lead to, the engine glances at the smallest."""


def by_calculation(context: Context) -> Steps[Outcome]:
    """For the claim itself, and not for the side conditions of other strategies."""
    if context.done.isdisjoint([CALCULATED, PROOF_ONLY]):
        return (yield from refute(calculating(context)))
    return None


def calculating(context: Context) -> Context:
    """The same facts, in a search whose cases and lemmas are all calculated."""
    return replace(context, inquiry=replace(context.inquiry, plan=_plan)).probing()


def _plan(context: Context) -> Steps[Outcome]:
    yield 0.1
    if absurdity := evident(context := tightened(context)):
        return absurdity
    if not isinstance(simpler := without_choice(context), Context):
        return (yield from simpler)
    context = _in_halves(with_values_put_in(simpler))
    if context is not simpler and (absurdity := evident(context)):
        return absurdity
    if AT_A_GLANCE in context.done:
        if any(u.variables for u in context.values):
            context = yield from _prepared(context)
        return evident(context) or (yield from _by_engine(context, context.comparisons))
    if values := pieces(context):
        in_goal = _goal_of(context).named_values()
        return (yield from on_pieces(min(values, key=lambda u: u not in in_goal), context))
    return (yield from _in_one_case(context))


def _in_halves(context: Context) -> Context:
    for line in other_bounds(context):
        if halves := in_halves(line, context):
            return _in_halves(context.replacing(line, *halves))
    return context


def _in_one_case(context: Context) -> Steps[Outcome]:
    absurdity: Outcome | None
    cases = [plain := (yield from _prepared(context))]
    if absurdity := (yield from within(_EFFORT_OF_BOUNDS, by_bounds(cases))):
        return absurdity
    if (larger := (yield from with_estimates(context))) is not context:
        cases = [(yield from _prepared(larger))]
        if absurdity := (yield from within(_EFFORT_OF_BOUNDS, by_bounds(cases))):
            return absurdity
    for case in sorted(cases, key=lambda case: (_goal_of(case).degree, len(_goal_of(case))))[:_MOST_GOALS]:
        briefly = within(EFFORT_OF_A_GLANCE, _by_engine(case, bearing_on(_goal_of(case), case)))
        if absurdity := (yield from briefly):
            return absurdity
    engine = Entrant(_at_length(cases[0]), start=EFFORT_OF_A_GLANCE)
    splits = Entrant(by_splitting(plain), start=_EFFORT_OF_THE_ENGINE)
    return (yield from race(Entrant(_in_order(context)), Entrant(_with_more_laws(larger)), engine, splits))


def _in_order(context: Context) -> Steps[Outcome]:
    """In each case of the first open sign, there are more estimates."""
    for p in () if _ORDERED in context.done else signs_that_matter(context):
        if not (yield from sign_of(p, context, glance, ">=")):
            return (yield from in_cases(on_sign(p, "trichotomy"), context.marked(_ORDERED)))
    return None


def _with_more_laws(context: Context) -> Steps[Outcome]:
    if (bounded := (yield from with_bounds(context))) is context:
        return None
    if absurdity := (yield from within(_EFFORT_OF_BOUNDS, by_bounds([bounded]))):
        return absurdity
    return (yield from _at_length((yield from _prepared(bounded))))


def _at_length(context: Context) -> Steps[Outcome]:
    return within(_EFFORT_OF_THE_ENGINE, _by_engine(context, context.comparisons))


def _prepared(context: Context) -> Contexts:
    return cancelled((yield from in_one_form(context)))


def _goal_of(context: Context) -> Polynomial:
    return sum(polynomials_in(*[context.goal.fact] if context.goal else []), ZERO)


def _by_engine(context: Context, lines: Sequence[Derivation]) -> Steps[Outcome]:
    """From the goal and these facts, with the ranges of their functions and without what others imply."""
    if (goal := context.goal) is None or relation(goal) not in (">", ">="):
        return None
    kept = [line for line in lines if relation(line) != "!=" and line is not goal]
    values = [u for u in unknowns_of(map(side, [*kept, goal])) if isinstance(u, NamedValue)]
    if any(map(index, values)):
        few = context.retiring([line for line in context.comparisons if line not in (*kept, goal)])
        return (yield from without_roots(few, by_algebra))
    # The circle says more than the ranges of its sine and cosine, which would only enlarge the program.
    angles = [a for u in values if (a := argument(u, "sin")) and applied("cos", a).unknown in values]
    ends = (end for u in values if argument(u, "sin", "cos") not in angles for end in context.signs.ends(u))
    kept += [*(end[1] for end in ends if end), *(by_law("sin", "circle", [a]) for a in angles)]
    kept = list({line.fact: line for line in kept if line is not goal}.values())
    if all(side(line).degree <= 1 for line in (*kept, goal)):
        return linear_absurdity([*kept, goal])
    for line in [each for each in kept if relation(each) != "=" and side(each).degree <= 1]:
        if has_no_solution([*(stated(each) for each in kept if each is not line), stated(line).negation]):
            kept.remove(line)
    return (yield from proof_by_engine([*kept, goal], context))
