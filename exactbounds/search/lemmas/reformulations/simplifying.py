"""The moves that never make a fact harder: lowering the powers of roots, and dividing by known factors."""

from math import prod

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.functions import root_index
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.moves import ONE, degree_in, divided_by, relation, side, substituting
from exactbounds.search.lemmas.quotients import cleared
from exactbounds.search.lemmas.signs import factored


def index(u: Unknown) -> int:
    """The n of an n-th root, and 0 for any other unknown."""
    return (root_index(u.function) or 0) if isinstance(u, NamedValue) else 0


def roots_in(p: Polynomial) -> list[NamedValue]:
    """Those that are not within another function."""
    return [u for u in p.unknowns if isinstance(u, NamedValue) and index(u)]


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
