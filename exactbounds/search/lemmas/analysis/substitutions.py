"""Changing a variable: a lemma for all t, and its instance at a formula."""

from collections.abc import Sequence

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison, with_terms
from exactbounds.expressions.meaning import applied, substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.analysis.cuts import tidied
from exactbounds.search.lemmas.analysis.locus import Border, Locus, transcendental
from exactbounds.search.lemmas.moves import side
from exactbounds.search.lemmas.steps import assume, for_all, instances
from exactbounds.search.lemmas.terms import argument, as_quotient, linear_in
from exactbounds.search.schedule import Steps

_COST_IN_DEPTH = 8  # So that one variable cannot be changed back and forth for long.


def _changing(
    locus: Locus,
    fact: Comparison,
    name: str,
    new: str,
    old_in_new: Polynomial,
    new_in_old: Polynomial,
    known: Sequence[Comparison] = (),
) -> Steps[Derivation]:
    """`known` are facts about the new variable, beside those that the old ones turn into."""
    t, there, back = Polynomial.of(Variable(new)), {name: old_in_new}, {new: new_in_old}
    divisors = [d for u in old_in_new.unknowns if (d := argument(u, "reciprocal"))]
    signs = [Comparison(q * sign, ">") for q in (t, *divisors) for sign in (1, -1)]
    old = [
        line.fact for line in locus.lines if name in side(line).variables and not transcendental(side(line))
    ]
    conditions = {}
    for condition in (*signs, *known, *with_terms(old, there)):
        if condition not in conditions and (
            lines := (yield from locus.prove_each(with_terms([condition], back)))
        ):
            conditions[condition] = lines[0]
    goal = Comparison(substituted(fact.polynomial, there), fact.relation)
    lines = [*locus.without(name), *map(assume, conditions)]
    changed = yield from tidied(locus.of(lines, goal.polynomial.variables, deeper=_COST_IN_DEPTH))
    if not (lemma := (yield from changed.prove(goal))):
        return None
    used = {condition: line for condition, line in conditions.items() if condition in lemma.assumptions}
    (instance,) = instances(for_all([new], list(used), lemma), [new_in_old], *used.values())
    return (yield from locus.restated(instance, fact))


def by_naming_an_angle(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """An angle such as pi/(r + 2) or k*t becomes a variable, in the place of r or k."""
    angles = [a for u in transcendental(fact.polynomial) if (a := argument(u, "sin", "cos"))]
    plain = {name for a in angles if _is_linear(a) for name in a.variables}
    new = locus.fresh_name()
    for angle in sorted((a for a in angles if not _is_linear(a)), key=lambda a: len(a.variables)):
        numerator, denominator = as_quotient(angle)
        for name in sorted(angle.variables - plain):
            pair = linear_in(numerator - denominator * Variable(new), name)
            if pair and locus.samples.allow(Comparison(substituted(pair[1], {new: angle}), "!=")):
                solved = -pair[0] * applied("reciprocal", pair[1])
                return (yield from _changing(locus, fact, name, new, solved, angle))
    return None


def _is_linear(p: Polynomial) -> bool:
    return all((pair := linear_in(p, name)) and not pair[1].variables for name in p.variables)


def rate_of(p: Polynomial) -> fmpq | None:
    """The c of a value exp(c*x) in it."""
    exponents = (a for u in transcendental(p) if (a := argument(u, "exp")) and _is_linear(a))
    return next((a.partial(Variable(min(a.variables))).number for a in exponents), None)


def has_a_form_at_infinity(p: Polynomial) -> bool:
    """Whether a change of variable may show how a logarithm or an arctangent in it tends to a limit."""
    inner = [a for u in transcendental(p) if (a := argument(u, "log", "atan", "asin"))]
    return any(map(rate_of, inner)) if rate_of(p) else bool(transcendental(p))


def from_infinity(locus: Locus, fact: Comparison, name: str, end: Border) -> Steps[Derivation]:
    """The half-line that begins at this end becomes an interval that ends at 0: by t = 1/x or t = exp(-x)."""
    x, new = Polynomial.of(Variable(name)), locus.fresh_name()
    t = Polynomial.of(Variable(new))
    if not (rate := rate_of(fact.polynomial)):
        return (
            yield from _changing(locus, fact, name, new, applied("reciprocal", t), applied("reciprocal", x))
        )
    rate = -abs(rate) * end.direction
    limit = Border(applied("exp", end.end * rate), -1, end.is_strict).on(new)
    return (
        yield from _changing(
            locus, fact, name, new, applied("log", t) / rate, applied("exp", x * rate), [limit]
        )
    )
