"""The strategy that seeks an example numerically: samples, local descent, and then an exact point nearby."""

from dataclasses import replace
from itertools import islice

from flint import fmpq

from exactbounds.checker.example import Example
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.landscape import FIRST_BITS, Landscape
from exactbounds.points.model import CriticalPoint
from exactbounds.points.newton import sharpened
from exactbounds.points.proposals import examples_near
from exactbounds.search.lemmas.context import PROOF_ONLY, Context, Outcome
from exactbounds.search.lemmas.examples import completed, root_name
from exactbounds.search.schedule import Steps

_TURNS = 40
_SAMPLES = 48
_STARTS = 4
_MOST_VARIABLES = 30
_MOST_PROPOSALS = 8


def by_sampling(context: Context) -> Steps[Outcome]:
    whole = Landscape(context.assumed)
    if PROOF_ONLY in context.done or not context.values or not 0 < len(whole.names) <= _MOST_VARIABLES:
        return None
    context.inquiry.note("a numerical search for a counterexample")
    goal = _goal(context, whole)
    landscape = Landscape([fact for fact in whole.facts if fact != goal], whole.names, whole.most_bits)
    objective = -goal.polynomial if goal else Polynomial.of(0)
    for turn in range(_TURNS):
        yield _SAMPLES * (whole.cost + 0.03 * len(whole.names))
        for start in islice(landscape.promising(objective, turn, _SAMPLES), _STARTS):
            if whole.shortfall(whole.constraints, start) == 0:
                here = CriticalPoint(start)
                if example := (yield from example_near(here, context, FIRST_BITS)):
                    return example
            yield 2 + 30 * whole.cost * len(whole.names)
            if found := landscape.local_minimum(objective, start):
                found, value, bits = sharpened(found, landscape.most_bits)
                if not value > 0 and (
                    example := (yield from example_near(found, context, bits * (value < 0)))
                ):
                    return example
            yield 100 * whole.cost * len(whole.names)  # A descent that finds nothing tends to be a long one.
    return None


def _goal(context: Context, landscape: Landscape) -> Comparison | None:
    """The inequality to maximise while the other facts are kept: the last one that is no end of a range."""
    if context.goal and isinstance(fact := context.goal.fact, Comparison) and fact.relation == "!=":
        return Comparison(fact.polynomial**2, ">")
    inequalities = [
        g for g in landscape.constraints if isinstance(g, Comparison) and g.relation in (">", ">=")
    ]
    preferred = [g for g in inequalities if context.goal and g == context.goal.fact]
    named = [g for g in inequalities if g.polynomial.named_values()]
    return next(reversed(preferred or named or inequalities), None)


def example_near(found: CriticalPoint, context: Context, bits: int) -> Steps[Example]:
    """With 0 bits, only simple points are tried."""
    if PROOF_ONLY in context.done:
        return None
    landscape = Landscape(context.assumed, found.point)
    rest = {name: landscape.admissible(name, fmpq()) for name in landscape.names}
    found = replace(found, point={**rest, **found.point})
    yield 0.5 + 10 * landscape.cost
    for proposal in islice(
        examples_near(landscape, found, bits, root_name=root_name(context)), _MOST_PROPOSALS
    ):
        if example := (yield from completed(proposal, context)):
            return example
    return None
