"""Linear inequalities, by the elimination of Fourier and Motzkin. On a few of them it beats the engine."""

from collections.abc import Sequence
from itertools import product

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.polynomials import Unknown
from exactbounds.search.lemmas.moves import relation, stated
from exactbounds.search.lemmas.steps import Product, by_identity

_MOST_ROWS = 200

_Row = dict[Unknown | int | None, fmpq]
"""The coefficient of each unknown, the constant under None, and under k the weight of the k-th line."""


def linear_absurdity(lines: Sequence[Derivation]) -> Derivation | None:
    """From those that are linear inequalities or equations, if they have no real solution."""
    if (row := has_no_solution(list(map(stated, lines)))) is None:
        return None
    used = [(lines[k], c) for k, c in row.items() if isinstance(k, int)]
    products: list[Product] = [([line], c, 1) for line, c in used if relation(line) != "="]
    products += [([], -row[None], 1)] if None in row else []
    return by_identity(ABSURD, products, [(line, c) for line, c in used if relation(line) == "="])


def has_no_solution(facts: Sequence[Comparison]) -> _Row | None:
    """A combination of the linear ones that is a false statement about numbers."""
    rows: list[_Row] = []
    for k, fact in enumerate(facts):
        if fact.relation != "!=" and fact.polynomial.degree <= 1:
            row: _Row = {powers[0][0] if powers else None: c for c, powers in fact.polynomial.terms()}
            row[k] = fmpq(1)
            rows += [row, {key: -c for key, c in row.items()}] if fact.relation == "=" else [row]
    unknowns = list(dict.fromkeys(u for row in rows for u in row if isinstance(u, Unknown)))
    while unknowns and len(rows) <= _MOST_ROWS:
        signs = {u: [[row for row in rows if u in row and row[u] * s > 0] for s in (1, -1)] for u in unknowns}
        unknowns.remove(u := min(unknowns, key=lambda u: len(signs[u][0]) * len(signs[u][1])))
        rows = [row for row in rows if u not in row] + [_sum(a, b, u) for a, b in product(*signs[u])]
    for row in rows if not unknowns else ():
        is_strict = any(facts[k].relation == ">" for k in row if isinstance(k, int))
        if row[None] < 0 if None in row else is_strict:
            return row
    return None


def _sum(above: _Row, below: _Row, u: Unknown) -> _Row:
    a, b = -below[u], above[u]
    return {key: c for key in above | below if (c := above.get(key, 0) * a + below.get(key, 0) * b)}
