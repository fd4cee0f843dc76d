"""Settling facts with functions and logic: the table of strategies, and the check of what they find.

A strategy takes a context. It returns an absurdity or an example, or None, and at once if it does not apply.
It may ask `derive` for lemmas and `refute` for cases, which both come back to this table.
"""

import contextvars
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from exactbounds.checker.derivation import Derivation, check_derivations
from exactbounds.checker.example import Example, check_example
from exactbounds.checker.flaw import checking_our_own, require
from exactbounds.errors import LimitError, OutOfTimeError
from exactbounds.expressions.facts import Fact, Universal, Whole, negation
from exactbounds.limits import time_budget
from exactbounds.search.lemmas.algebra import by_algebra
from exactbounds.search.lemmas.analysis.calculus import by_calculus
from exactbounds.search.lemmas.calculation.strategy import by_calculation
from exactbounds.search.lemmas.cases import by_splitting, tightened, without_choice
from exactbounds.search.lemmas.context import Context, Inquiry, Outcome, derive_each, evident_absurdity
from exactbounds.search.lemmas.coordinates import by_coordinates
from exactbounds.search.lemmas.enclosures import by_enclosures, by_enclosures_after_algebra
from exactbounds.search.lemmas.examples import completed, plainer
from exactbounds.search.lemmas.for_all.instances import by_instances
from exactbounds.search.lemmas.hints import hints
from exactbounds.search.lemmas.inequalities.hoelder import by_hoelder
from exactbounds.search.lemmas.inequalities.means import by_means
from exactbounds.search.lemmas.inequalities.orders import by_ordering_roots
from exactbounds.search.lemmas.inequalities.termwise import term_by_term
from exactbounds.search.lemmas.linear.strategy import by_linear_relaxations
from exactbounds.search.lemmas.linear_facts import by_ranges
from exactbounds.search.lemmas.number_fields import by_field_squares
from exactbounds.search.lemmas.sampling import by_sampling
from exactbounds.search.lemmas.terms import ZERO
from exactbounds.search.prove import NotFound
from exactbounds.search.schedule import Entrant, Steps, Strategy, race, run, within

STRATEGIES = (
    Strategy(by_enclosures, share=4),
    Strategy(by_enclosures_after_algebra, share=0.5, start=500),
    Strategy(by_sampling, share=0.5, start=3),
    Strategy(by_calculus, share=16, start=2),
    Strategy(by_ranges, share=2),
    Strategy(by_coordinates, share=1.5, start=0.5),
    Strategy(by_algebra, start=2),
    Strategy(by_means, start=10),
    Strategy(by_field_squares, share=8, start=5),
    Strategy(by_instances, share=8),
    Strategy(by_hoelder, share=3, start=5),
    Strategy(term_by_term, share=1.5, start=60),
    Strategy(by_ordering_roots, share=4, start=200),
    Strategy(by_linear_relaxations, share=3, start=100),
    Strategy(by_calculation, share=2, start=300),
    Strategy(by_splitting, share=3, start=10),
)


def context_of(given: Iterable[Fact]) -> Context:
    """The start of a new search."""
    return Context(Inquiry(_plan)).assuming(*given)


def _plan(context: Context) -> Steps[Outcome]:
    yield 0.2 * len(context.lines)
    context = tightened(context)
    if absurdity := evident_absurdity(context):
        return absurdity
    if not isinstance(simpler := without_choice(context), Context):
        return (yield from simpler)
    return (yield from race(*(Entrant(_within_limits(s, simpler), s.share, s.start) for s in STRATEGIES)))


def _within_limits(strategy: Strategy, context: Context) -> Steps[Outcome]:
    """A strategy whose polynomials grow too large leaves the work to the others."""
    try:
        return (yield from strategy.steps(context))
    except LimitError as refusal:
        context.inquiry.refuse(refusal)
        return None


@checking_our_own()
def settle_facts(
    goals: Sequence[Fact],
    given: Sequence[Fact],
    variables: Sequence[str],
    *,
    seconds: float = math.inf,
    effort: float = math.inf,
    checks: bool = True,
) -> tuple[Derivation, ...] | Example | NotFound:
    """A checked derivation of each goal from the given facts, or a checked point at which one fails.

    `effort` bounds the work in nominal milliseconds, the same on every machine. A caller that checks the
    whole certificate turns `checks` off.
    """
    context = context_of(given)
    try:
        with time_budget(seconds):
            answer = run(within(effort, _settle(goals, context, variables)))
        if answer is None:
            return _not_found(context, goals)
        if checks and isinstance(answer, Example):
            check_example(answer, [*given, *negation(*goals)])
        elif checks and isinstance(answer, tuple):
            require([line.fact for line in answer] == list(goals), "it proves something else")
            check_derivations(answer, given)
    except OutOfTimeError:
        return _not_found(context, goals, out_of_time=True)
    except RecursionError:  # Cases within cases, hundreds deep.
        return _not_found(context, goals)
    return answer


def _not_found(context: Context, goals: Sequence[Fact], *, out_of_time: bool = False) -> NotFound:
    inquiry = context.inquiry
    advice = contextvars.Context().run(
        hints, context, goals, out_of_time=out_of_time
    )  # Past the time budget.
    return NotFound(inquiry.tried, out_of_time, inquiry.prover.log.refusal, advice)


def steps_beside_the_engine(
    goals: Sequence[Fact], given: Sequence[Fact], variables: Sequence[str]
) -> Steps[tuple[Derivation, ...] | Example]:
    """For claims about polynomials that the engine is working on as they stand. The answer is not checked."""
    systems = (frozenset([*given, *negation(goal)]) for goal in goals)
    return _settle(goals, context_of(given).marked(*systems), variables)


def _settle(
    goals: Sequence[Fact], context: Context, variables: Sequence[str]
) -> Steps[tuple[Derivation, ...] | Example]:
    answer = yield from derive_each(goals, context)
    if not isinstance(answer, Example):
        return answer
    if any(isinstance(goal, Universal | Whole) for goal in goals):
        return None
    answer = replace(answer, point={name: answer.point.get(name, ZERO) for name in variables})
    denied = context.assuming(*negation(*goals))
    found = answer if len(goals) == 1 else (yield from completed(answer, denied))
    return found and plainer(found, denied.assumed)
