"""Comparing roots with each other. Their order is a linear fact, which the engine would have to discover."""

from itertools import permutations

from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.search.lemmas.algebra import proof_by_algebra, with_laws
from exactbounds.search.lemmas.context import Context, Outcome
from exactbounds.search.lemmas.inequalities.samples import TOLERANCE
from exactbounds.search.lemmas.inequalities.sums import applies, sampled
from exactbounds.search.lemmas.moves import side
from exactbounds.search.lemmas.terms import index, roots_in
from exactbounds.search.schedule import Steps, within

_FEWEST_ROOTS, _MOST_ROOTS = 3, 8
_EFFORT_FOR_AN_ORDER = 300


def by_ordering_roots(context: Context) -> Steps[Outcome]:
    if context.goal is None or not applies(context):
        return None
    roots = [r for r in roots_in(side(context.goal)) if r.variables]
    if not _FEWEST_ROOTS <= len(roots) <= _MOST_ROOTS:
        return None
    if not (problem := (yield from sampled(context))):
        return None
    orders = []
    for gap in (Polynomial.of(r) - s for r, s in permutations(roots, 2) if index(r) == index(s)):
        if problem.samples.points.relative(gap).min() > -(TOLERANCE**0.5):
            orders.append(
                (yield from within(_EFFORT_FOR_AN_ORDER, proof_by_algebra(Comparison(gap), problem.context)))
            )
    if not any(orders):
        return None
    context.inquiry.note("comparing the roots")
    return (yield from with_laws(context.knowing(*filter(None, orders)).probing()))
