"""Eliminating the variables that equations define: from q*x = r with q != 0, x is r/q everywhere."""

from collections.abc import Iterator
from typing import NamedTuple

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.moves import multiplied_out, relation, side, substituting
from exactbounds.search.lemmas.reformulations.simplifying import without_known_factors
from exactbounds.search.lemmas.terms import coefficients, degree_in
from exactbounds.search.schedule import Steps

_MOST_TERMS = 1_500
_MOST_DEGREE = 12
"""Of an equation that is left."""


class _Pivot(NamedTuple):
    """An equation q * x^k + r = 0, where x occurs nowhere but in powers of x^k and in its own range."""

    x: Unknown
    equation: Derivation
    k: int
    q: Polynomial


def eliminated(context: Context) -> Steps[Context]:
    """None if there is nothing to eliminate but what the engine does itself, by linear equations."""
    is_new = False
    while found := (yield from _best_pivot(context)):
        (x, equation, k, _), sign = found
        is_new |= side(equation).degree > 1
        known = context.knowing(*filter(None, [context.signs.strongest(Polynomial.of(x) ** k)] * (k > 1)))
        context = known.retiring(
            [equation, *(line for line in known.comparisons if k > 1 and _is_range(line, x))]
        )
        for line in context.comparisons:
            if x in side(line).unknowns:
                yield 1 + len(side(line)) * len(side(equation)) / 20
                new = (
                    multiplied_out(line, [(x, equation, sign)])
                    if sign
                    else substituting(line, [(equation, x)])
                )
                is_heavy = relation(new) == "=" and side(new).degree > max(side(line).degree, _MOST_DEGREE)
                if len(side(new)) > _MOST_TERMS or is_heavy:
                    return None
                context = context.replacing(line, without_known_factors(new, known))
    if is_new:
        context.inquiry.note("eliminating variables")
    return context if is_new else None


def _best_pivot(context: Context) -> Steps[tuple[_Pivot, Derivation | None]]:
    """With the sign of q, if that is no number."""
    signs = context.signs
    for pivot in sorted(_pivots(context), key=lambda pivot: _growth(pivot, context)):
        yield 2
        if (q := pivot.q).number is not None:
            return pivot, None
        if pivot.k == 1 and (sign := signs.of(q) or signs.shows(Comparison(q, "!="))):
            return pivot, sign
    return None


def _pivots(context: Context) -> Iterator[_Pivot]:
    """A named value is eliminated only where it stands alone, and never from the goal."""
    kept = side(context.goal).unknowns if context.goal in context.comparisons else ()
    for equation in context.comparisons:
        for x in side(equation).unknowns if relation(equation) == "=" else ():
            _, *middle, q = coefficients(side(equation), x)
            k = len(middle) + 1
            if any(middle) or not (isinstance(x, Variable) or (k == 1 and x not in kept and not q.unknowns)):
                continue
            others = (side(line) for line in context.comparisons if k > 1 and not _is_range(line, x))
            if not any(c for p in others for power, c in enumerate(coefficients(p, x)) if power % k):
                yield _Pivot(x, equation, k, q)


def _is_range(line: Derivation, x: Unknown) -> bool:
    return side(line).unknowns == (x,) and side(line).degree == 1


def _growth(pivot: _Pivot, context: Context) -> tuple[bool, int, int]:
    degrees = sum(
        degree_in(side(line), pivot.x) for line in context.comparisons if line is not pivot.equation
    )
    return bool(pivot.q.unknowns), pivot.x.depth, degrees * (len(side(pivot.equation)) - 1)
