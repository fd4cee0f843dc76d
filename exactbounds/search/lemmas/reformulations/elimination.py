"""Eliminating the variables that equations define: from q*x = r with q != 0, x is r/q everywhere."""

from collections.abc import Iterator

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Unknown, Variable
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.moves import (
    coefficients,
    degree_in,
    multiplied_out,
    relation,
    side,
    substituting,
)
from exactbounds.search.lemmas.reformulations.simplifying import without_known_factors
from exactbounds.search.schedule import Steps

_MOST_TERMS = 1_500

_Pivot = tuple[Unknown, Derivation, Derivation | None]
"""A variable, an equation in which it is linear, and the sign of its coefficient if that is no number."""


def eliminated(context: Context) -> Steps[Context]:
    """None if there is nothing to eliminate but what the engine does itself, by linear equations."""
    is_new = False
    while pivot := min(_pivots(context), key=lambda pivot: _growth(pivot, context), default=None):
        x, equation, sign = pivot
        is_new |= side(equation).degree > 1
        known, context = context, context.retiring([equation])
        for line in known.comparisons:
            if line is not equation and x in side(line).unknowns:
                yield 0.5 + len(side(line)) * len(side(equation)) / 20
                new = (
                    multiplied_out(line, [(x, equation, sign)])
                    if sign
                    else substituting(line, [(equation, x)])
                )
                if len(side(new)) > _MOST_TERMS:
                    return None
                context = context.replacing(line, new)
        for line in context.comparisons:
            if line not in known.lines:
                context = context.replacing(line, without_known_factors(line, known))
    if is_new:
        context.inquiry.note("eliminating variables")
    return context if is_new else None


def _pivots(context: Context) -> Iterator[_Pivot]:
    for equation in context.comparisons:
        for x in side(equation).unknowns if relation(equation) == "=" else ():
            if isinstance(x, Variable) and degree_in(side(equation), x) == 1:
                q, signs = coefficients(side(equation), x)[1], context.signs
                if q.number is not None:
                    yield x, equation, None
                elif sign := signs.positive(q) or signs.positive(-q) or signs.shows(Comparison(q, "!=")):
                    yield x, equation, sign


def _growth(pivot: _Pivot, context: Context) -> tuple[bool, int]:
    x, equation, sign = pivot
    degrees = sum(degree_in(side(line), x) for line in context.comparisons if line is not equation)
    return sign is not None, degrees * (len(side(equation)) - 2) + degrees
