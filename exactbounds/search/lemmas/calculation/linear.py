"""Adding facts up, by the elimination of Fourier and Motzkin. On a few of them it beats the engine.

Each monomial counts as an unknown of its own, so that all facts are linear.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.search.lemmas.moves import relation, stated
from exactbounds.search.lemmas.steps import Product, by_identity
from exactbounds.search.lemmas.terms import Powers

_MOST_ROWS = 200

_Row = dict[Powers | int, fmpq]
"""The coefficient of each monomial, and under k the weight of the k-th line."""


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
