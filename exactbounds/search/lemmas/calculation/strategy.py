"""The strategy of calculating, and the order of its moves: the cheapest first, and the engine last."""

from collections.abc import Sequence
from dataclasses import replace

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison, polynomials_in
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable, unknowns_of
from exactbounds.search.lemmas.algebra import by_algebra
from exactbounds.search.lemmas.calculation.bounds import by_adding, by_bounds, cancelled, evident, in_halves
from exactbounds.search.lemmas.calculation.estimates import (
    gaps_of_bases,
    open_sign,
    sines,
    with_bounds,
    with_estimates,
)
from exactbounds.search.lemmas.calculation.linear import has_no_solution, linear_absurdity
from exactbounds.search.lemmas.calculation.rewriting import Contexts, in_one_form, signed, with_values_put_in
from exactbounds.search.lemmas.cases import by_splitting, in_cases, on_pieces, on_sign, pieces, without_choice
from exactbounds.search.lemmas.context import PROOF_ONLY, Context, Outcome, concluded
from exactbounds.search.lemmas.engine import proof_by_engine
from exactbounds.search.lemmas.integers import tightened
from exactbounds.search.lemmas.moves import relation, side, stated
from exactbounds.search.lemmas.reformulations.squaring import without_roots
from exactbounds.search.lemmas.steps import by_law
from exactbounds.search.lemmas.terms import ZERO, degree_in, factors, index
from exactbounds.search.schedule import Entrant, Steps, race, within

CALCULATED = "calculated"
_AT_A_GLANCE, _ORDERED = "at a glance", "ordered"
_EFFORT_OF_A_GLANCE, _EFFORT_OF_THE_ENGINE, _EFFORT_OF_BOUNDS, _EFFORT_OF_ALGEBRA = 15, 60, 200, 100
_MOST_TERMS_AT_A_GLANCE = 12
_MOST_GOALS = 5
"""Of those that the bounds lead to, the engine glances at the smallest."""


def by_calculation(context: Context) -> Steps[Outcome]:
    """For the claim itself, and not for the side conditions of other strategies."""
    if context.done.isdisjoint([CALCULATED, PROOF_ONLY]):
        return (yield from Calculation().refute(context))
    return None


class Calculation:
    def __init__(self) -> None:
        self._glances: dict[tuple[Comparison, tuple[Derivation, ...]], Derivation | None] = {}

    def own(self, context: Context) -> Context:
        """One in which all cases and lemmas are calculated too."""
        if context.inquiry.plan != self.refute:
            context = replace(context, inquiry=replace(context.inquiry, plan=self.refute))
        return context.probing()

    def refute(self, context: Context) -> Steps[Outcome]:
        yield 0.1
        context = tightened(self.own(context))
        if absurdity := by_adding(context) or evident(context):
            return absurdity
        if not isinstance(simpler := without_choice(context), Context):
            return (yield from simpler)
        context = in_halves(with_values_put_in(simpler))
        if context is not simpler and (absurdity := evident(context)):
            return absurdity
        if _AT_A_GLANCE in context.done:
            context = yield from self._prepared(context)
            return evident(context) or (yield from _by_engine(context, context.comparisons))
        if values := pieces(context):
            in_goal = _goal_of(context).named_values()
            return (yield from on_pieces(min(values, key=lambda u: u not in in_goal), context))
        return (yield from self._in_one_case(context))

    def _in_one_case(self, context: Context) -> Steps[Outcome]:
        absurdity: Outcome | None
        cases = [plain := (yield from self._prepared(context))]
        if absurdity := (yield from within(_EFFORT_OF_BOUNDS, by_bounds(cases, self.glance))):
            return absurdity
        if (larger := (yield from with_estimates(context, self.glance))) is not context:
            cases = [(yield from self._prepared(larger))]
            if absurdity := (yield from within(_EFFORT_OF_BOUNDS, by_bounds(cases, self.glance))):
                return absurdity
        for case in sorted(cases, key=lambda case: (_goal_of(case).degree, len(_goal_of(case))))[
            :_MOST_GOALS
        ]:
            briefly = _by_engine(case, _bearing_on(_goal_of(case), case))
            if absurdity := (yield from within(_EFFORT_OF_A_GLANCE, briefly)):
                return absurdity
        gaps = () if _ORDERED in context.done else gaps_of_bases(context)
        if gap := (yield from open_sign(gaps, context, self.glance)):
            in_order = in_cases(on_sign(gap), context.marked(_ORDERED))
            return (yield from race(Entrant(in_order), Entrant(_at_length(cases[0]))))
        bounded = yield from with_bounds(larger, self.glance)
        as_written = within(_EFFORT_OF_THE_ENGINE, by_bounds([bounded], self.glance))
        if bounded is not larger and (absurdity := by_adding(bounded) or (yield from as_written)):
            return absurdity
        if absurdity := (yield from _at_length(cases[0])):
            return absurdity
        if bounded is not larger and (
            absurdity := (yield from _at_length((yield from self._prepared(bounded))))
        ):
            return absurdity
        rest = [Entrant(within(_EFFORT_OF_ALGEBRA, by_algebra(plain))), Entrant(by_splitting(plain))]
        is_mixed = _ORDERED not in context.done and len(_goal_of(context).variables) > 1
        if is_mixed and (angle := (yield from open_sign(sines(context), context, self.glance))):
            rest.append(Entrant(in_cases(on_sign(angle, "trichotomy"), context.marked(_ORDERED))))
        return (yield from race(*rest))

    def _prepared(self, context: Context) -> Contexts:
        context = yield from in_one_form(context, self.glance)
        return tightened((yield from cancelled(context, self.glance)))

    def glance(self, fact: Comparison, context: Context) -> Steps[Derivation]:
        """A brief search, from the short facts that have no function that this one lacks."""
        if (known := context.signs.shows(fact)) or fact.polynomial.number is not None:
            return known
        key = fact, tuple(lines := _bearing_on(fact.polynomial, context))
        if key not in self._glances and not _has_a_free_slope(fact.polynomial, lines):
            self._glances[key] = None
            few = replace(context, lines=(*context.integers, *lines), goal=None, retired=())
            self._glances[key] = yield from self._briefly(fact, self.own(few).marked(_AT_A_GLANCE))
        return self._glances.get(key)

    def _briefly(self, fact: Comparison, context: Context) -> Steps[Derivation]:
        if fact.relation == "!=":
            for f, _ in factors(fact.polynomial)[1]:
                if not context.signs.shows(Comparison(f, "!=")):
                    context = context.noting(*filter(None, [(yield from signed(f, context, self.glance))]))
            return context.signs.shows(fact)
        yield 0.2
        denied = context.assuming(fact.negation, as_goal=True)
        denied = tightened(denied.knowing(*_ranges([u for u in denied.values if not u.variables], context)))
        absurdity: Outcome | None = linear_absurdity(denied.comparisons)
        has_functions = any(u.variables for u in denied.values)
        if not absurdity and (has_functions or any(side(line).degree > 1 for line in denied.comparisons)):
            search = self.refute(denied) if has_functions else _by_engine(denied, denied.comparisons)
            absurdity = yield from within(_EFFORT_OF_A_GLANCE, search)
        return concluded(fact, absurdity) if isinstance(absurdity, Derivation) else None


def _at_length(context: Context) -> Steps[Outcome]:
    return within(_EFFORT_OF_THE_ENGINE, _by_engine(context, context.comparisons))


def _goal_of(context: Context) -> Polynomial:
    return sum(polynomials_in(*[context.goal.fact] if context.goal else []), ZERO)


def _ranges(values: Sequence[NamedValue], context: Context) -> list[Derivation]:
    return [bound[1] for u in values for bound in context.signs.ends(u) if bound]


def _by_engine(context: Context, lines: Sequence[Derivation]) -> Steps[Outcome]:
    """From the goal and these facts, with the ranges of their functions and without what others imply."""
    if (goal := context.goal) is None or relation(goal) not in (">", ">="):
        return None
    kept = [line for line in lines if relation(line) != "!=" and line is not goal]
    values = [u for u in unknowns_of(map(side, [*kept, goal])) if isinstance(u, NamedValue)]
    if any(map(index, values)):
        few = context.retiring([line for line in context.comparisons if line not in (*kept, goal)])
        return (yield from without_roots(few, by_algebra))
    both = [u for u in values if u.function == "sin" and applied("cos", *u.arguments).unknown in values]
    kept += [*_ranges(values, context), *(by_law("sin", "circle", u.arguments) for u in both)]
    kept = list({line.fact: line for line in kept if line is not goal}.values())
    for line in [each for each in kept if relation(each) != "=" and side(each).degree <= 1]:
        if has_no_solution([*(stated(each) for each in kept if each is not line), stated(line).negation]):
            kept.remove(line)
    return (yield from proof_by_engine([*kept, goal], context))


def _bearing_on(p: Polynomial, context: Context) -> list[Derivation]:
    """The short facts without further functions that a chain of shared variables links to the polynomial."""
    own, names = set(p.named_values()), p.variables
    lines = [
        line
        for line in context.comparisons
        if line is not context.goal and len(side(line)) <= _MOST_TERMS_AT_A_GLANCE
        if all(u in own or not u.variables for u in side(line).named_values())
    ]
    while True:
        linked = [line for line in lines if names & side(line).variables or not side(line).variables]
        if (wider := names.union(*(side(line).variables for line in linked))) == names:
            return linked
        names = wider


def _has_a_free_slope(p: Polynomial, lines: Sequence[Derivation]) -> bool:
    """Whether it is linear in a variable of which nothing is known. It then has no sign."""
    held = frozenset().union(
        *(side(line).variables for line in lines), *(u.variables for u in p.named_values())
    )
    return any(isinstance(u, Variable) and u.name not in held and degree_in(p, u) == 1 for u in p.unknowns)
