"""Ranges of single variables, carried through the linear facts. In a small box, many a sign is evident."""

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.polynomials import Unknown
from exactbounds.search.lemmas.context import Context, evident_absurdity
from exactbounds.search.lemmas.engine import proof_by_engine
from exactbounds.search.lemmas.moves import relation, side, sum_of
from exactbounds.search.lemmas.signs import SignTable
from exactbounds.search.lemmas.terms import constant_term
from exactbounds.search.schedule import Steps

_ROUNDS = 3
_MOST_UNKNOWNS = 8
"""Of a linear fact that is used."""


def ranges_of(context: Context) -> list[Derivation]:
    """Bounds on single unknowns that are tighter than those at hand."""
    lines = [k for k in context.comparisons if side(k).degree == 1 and relation(k) in (">", ">=")]
    signs, found = SignTable(lines), {}
    for _ in range(_ROUNDS):
        for line in (line for line in lines if 1 < len(side(line).unknowns) <= _MOST_UNKNOWNS):
            for u in side(line).unknowns:
                if bound := _bound(line, u, signs):
                    signs.learn(bound)
                    found[u, side(bound).expanded.leading_coefficient() > 0] = bound
    return list(found.values())


def _bound(line: Derivation, u: Unknown, signs: SignTable) -> Derivation | None:
    """On u, with each other unknown at the end that favours the fact."""
    slopes = {powers[0][0]: c for c, powers in side(line).terms() if powers}
    slope, rest, used = slopes.pop(u), constant_term(side(line)), []
    for other, c in slopes.items():
        if (end := signs.ends(other)[c > 0]) is None:
            return None
        rest -= abs(c) * end[0]
        used.append([end[1], abs(c / slope / side(end[1]).expanded.leading_coefficient())])
    if (old := signs.ends(u)[slope < 0]) and old[0] >= -rest / abs(slope):
        return None
    return sum_of([line, 1 / abs(slope)], *used)


def by_ranges(context: Context) -> Steps[Derivation]:
    """An evident contradiction within the ranges, or one among the facts about a single unknown."""
    yield 0.5
    context = context.knowing(*(ranges := ranges_of(context)))
    if ranges and (absurdity := evident_absurdity(context)):
        return absurdity
    lines = [line for line in context.comparisons if relation(line) != "!="]
    for u in dict.fromkeys(side(k).unknowns for k in lines if len(side(k).unknowns) == 1 < side(k).degree):
        own = [line for line in lines if side(line).unknowns == u]
        if len(own) < len(lines) and (absurdity := (yield from proof_by_engine(own, context))):
            return absurdity
    return None
