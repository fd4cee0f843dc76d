"""The moves that never make a fact harder: lowering the powers of roots, and dividing by known factors."""

from math import prod

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import NamedValue
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.moves import divided_by, relation, side, substituting
from exactbounds.search.lemmas.quotients import cleared
from exactbounds.search.lemmas.terms import ONE, degree_in, factored, index, roots_in


def power_law(root: NamedValue, context: Context) -> Derivation | None:
    """r^n = p, if it is evident that the root is defined."""
    return next((law for law in context.signs.laws_about(root) if relation(law) == "="), None)


def lowered(line: Derivation, context: Context) -> Derivation:
    """With no n-th power of an n-th root, and no denominator of evident sign."""
    while True:
        high = (r for r in reversed(roots_in(side(line))) if degree_in(side(line), r) >= index(r))
        laws = [(law, r) for r in high if (law := power_law(r, context))]
        if (simpler := cleared(substituting(line, laws), context)) is line:
            return line
        line = simpler


def without_known_factors(line: Derivation, context: Context) -> Derivation:
    """Divided by each factor whose evident sign allows it."""
    if relation(line) == "!=" or (found := factored(side(line))) is None:
        return line
    relations = {"=": ["!="], ">": [">", ">="], ">=": [">"]}[relation(line) or "="]
    over: list[Derivation] = []
    for f, power in found[1]:
        facts = (Comparison(q, kind) for kind in relations for q in (f, -f))  # type: ignore[arg-type]
        if known := next(
            (each for each in map(context.signs.shows, facts) if each and each is not line), None
        ):
            over += [known] * power
    is_all = prod(map(side, over), start=ONE).degree == side(line).degree
    return divided_by(line, over) if over and not is_all else line


def simplified(line: Derivation, context: Context) -> Derivation:
    return without_known_factors(lowered(line, context), context)
