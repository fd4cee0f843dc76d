"""The moves that never make a fact harder: lowering the powers of roots, and dividing by known factors."""

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import NamedValue, Polynomial
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.moves import divided_by, relation, side, square_of, stated, substituting
from exactbounds.search.lemmas.quotients import cleared
from exactbounds.search.lemmas.terms import degree_in, factored, index, reciprocals, roots_in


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
    """Divided by each factor whose evident sign allows it, as long as one with a variable is left."""
    if (kind := stated(line).relation) == "!=":
        return line
    powers, over = by_simplicity(side(line)), list[Derivation]()
    left = sum(bool(f.variables) for f, _ in powers)
    for f, k in powers:
        if kind == "=":
            known = [context.signs.shows(Comparison(f, "!="))] * k
        elif sign := context.signs.of(f) or (kind == ">" and context.signs.of(f, ">=")):
            known = [sign] * k
        else:
            known = [square_of(f) if kind == ">" else context.signs.shows(Comparison(f, "!="))] * (k // 2)
        is_all = len(known) == k or k % 2 == 0
        if known and known[0] and not (is_all and left == bool(f.variables)):
            over += filter(None, known)
            left -= is_all and bool(f.variables)
    return divided_by(line, over) if over else line


def by_simplicity(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """Its factors with their powers, the simplest first. There are none if it is irreducible or too large."""
    powers = found[1] if (found := factored(p)) else []
    return sorted(powers, key=lambda power: (not reciprocals(power[0]), power[0].degree, len(power[0])))


def simplified(line: Derivation, context: Context) -> Derivation:
    return without_known_factors(lowered(line, context), context)
