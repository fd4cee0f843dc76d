"""What is special to integers: p > 0 means p >= 1, and no integer lies between k and k + 1."""

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.search.lemmas.cases import on_integer
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.steps import Product, assume, by_cases, by_contradiction, by_identity, whole
from exactbounds.search.lemmas.terms import constant_term, content


def tightened(context: Context) -> Context:
    """With each bound on an integer rounded to the next integer."""
    for line in context.comparisons if context.integers else ():
        if relation(line) != "!=" and side(line).unknowns and (tighter := _rounded(line, context)):
            context = context.knowing(tighter) if relation(line) == "=" else context.replacing(line, tighter)
    return context


def _rounded(line: Derivation, context: Context) -> Derivation | None:
    """An equation gives a bound only if it has no whole solution, which the bound then contradicts."""
    moving = side(line) - (shift := constant_term(side(line)))
    p, bound = moving / (scale := content(moving)), -shift / scale
    if (bound.q == 1 and relation(line) != ">") or not (
        integer := whole(p - bound.floor(), context.integers)
    ):
        return None
    below, fact = assume(Comparison(bound.floor() - p)), Comparison(p - bound.floor() - 1)
    room = bound - bound.floor()
    products: list[Product] = [([below], 1, 1), *([([], room, 1)] if room else [])]
    if relation(line) == "=":
        absurdity = by_identity(ABSURD, products, [(line, 1 / scale)])
    else:
        absurdity = by_identity(ABSURD, [([line], 1 / scale, 1), *products])
    return by_cases(on_integer(integer), [by_contradiction(fact, absurdity), assume(fact)], fact)
