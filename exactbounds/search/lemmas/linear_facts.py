"""What linear facts imply: a contradiction, by the elimination of Fourier and Motzkin, or ranges.

On a few facts the elimination beats the engine. It takes each monomial for an unknown, so all are linear.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.polynomials import Unknown
from exactbounds.search.lemmas.context import Context, evident_absurdity
from exactbounds.search.lemmas.engine import proof_by_engine
from exactbounds.search.lemmas.moves import relation, side, stated, sum_of
from exactbounds.search.lemmas.signs import SignTable
from exactbounds.search.lemmas.steps import Product, by_identity
from exactbounds.search.lemmas.terms import Powers, constant_term
from exactbounds.search.schedule import Steps

_MOST_ROWS = 200

_Row = dict[Powers | int, fmpq]
"""The coefficient of each monomial, and under k the weight of the k-th line."""
_ROUNDS = 3
_MOST_UNKNOWNS = 8
"""Of a linear fact that is used."""


def linear_absurdity(lines: Sequence[Derivation]) -> Derivation | None:
    """If a sum of multiples of these comparisons is a false statement about numbers."""
    if (row := has_no_solution(list(map(stated, lines)))) is None:
        return None
    used = [(lines[k], c) for k, c in row.items() if isinstance(k, int)]
    products: list[Product] = [([line], c, 1) for line, c in used if relation(line) != "="]
    products += [([], -row[()], 1)] if () in row else []
    return by_identity(ABSURD, products, [(line, c) for line, c in used if relation(line) == "="])


def has_no_solution(facts: Sequence[Comparison]) -> _Row | None:
    rows: list[_Row] = []
    for k, fact in enumerate(facts):
        if fact.relation != "!=":
            row: _Row = {tuple(powers): c for c, powers in fact.polynomial.terms()} | {k: fmpq(1)}
            rows += [row, {key: -c for key, c in row.items()}] if fact.relation == "=" else [row]
    while len(rows) <= _MOST_ROWS and (signs := _by_signs(rows)):
        u = min(signs, key=lambda u: len(signs[u][0]) * len(signs[u][1]))
        rows = [row for row in rows if u not in row] + [_sum(a, b, u) for a, b in product(*signs[u])]
    for row in rows if len(rows) <= _MOST_ROWS else ():
        is_strict = any(facts[k].relation == ">" for k in row if isinstance(k, int))
        if row[()] < 0 if () in row else is_strict:
            return row
    return None


def _by_signs(rows: Sequence[_Row]) -> dict[Powers, tuple[list[_Row], list[_Row]]]:
    """For each monomial, the rows in which it is positive and those in which it is negative."""
    signs: dict[Powers, tuple[list[_Row], list[_Row]]] = defaultdict(lambda: ([], []))
    for row in rows:
        for key, c in row.items():
            if key and isinstance(key, tuple):
                signs[key][c < 0].append(row)
    return signs


def _sum(above: _Row, below: _Row, u: Powers) -> _Row:
    a, b = -below[u], above[u]
    return {key: c for key in above | below if (c := above.get(key, 0) * a + below.get(key, 0) * b)}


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
