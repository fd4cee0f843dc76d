"""Moves that rest on the signs and ranges of functions, as the table gives them."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison, law, laws_of
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown
from exactbounds.search.lemmas.analysis.locus import TRANSCENDENTAL, Locus
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import concluded
from exactbounds.search.lemmas.engine import by_engine
from exactbounds.search.lemmas.moves import side, sum_of
from exactbounds.search.lemmas.steps import assume, by_cases, by_law, instances, quoted
from exactbounds.search.lemmas.terms import (
    ONE,
    ZERO,
    Powers,
    argument,
    coefficients,
    content,
    divided,
    grouped,
)
from exactbounds.search.schedule import Steps

_LAWS_OF_SIGN = "nonnegative", "positive", "negative"
_LAWS_OF_ORDER = "nondecreasing", "increasing", "nonincreasing", "decreasing"


def by_quoting(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """The fact is what a law concludes, as sin(t) > 0 and log(a) >= log(b) are."""
    values = [u for u in fact.polynomial.unknowns if isinstance(u, NamedValue) and len(u.arguments) == 1]
    if len(fact.polynomial) > 2 or not values:
        return None
    owner, p = values[-1].function, fact.polynomial / (scale := content(fact.polynomial))
    arguments = [*(u.arguments[0] for u in values), -values[-1].arguments[0], ZERO, ONE]
    for name in filter(laws_of(owner).__contains__, (*_LAWS_OF_SIGN, *_LAWS_OF_ORDER)):
        for terms in permutations(arguments, len((general := law(owner, name)).variables)):
            conditions, (conclusion,) = general.at(terms)
            is_enough = conclusion in (Comparison(p, fact.relation), Comparison(p, ">"))
            if is_enough and (lines := (yield from locus.prove_each(conditions))):
                return sum_of([by_law(owner, name, terms, *lines), scale], kind=fact.relation)
    return None


def by_terms(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Gathered by the functions in them, or by the exponentials alone, no terms are negative."""
    for functions in (TRANSCENDENTAL, ("exp",)):
        groups = grouped(fact.polynomial, partial(_values_among, functions))
        if len(groups) < 2 or not all(locus.samples.allow(Comparison(q)) for q in groups.values()):
            continue
        first = max(groups.values(), key=lambda q: locus.samples.allow(Comparison(q, fact.relation)))
        goals = [Comparison(q, fact.relation if q is first else ">=") for q in groups.values()]
        if lines := (yield from locus.prove_each(goals)):
            return sum_of(*([line] for line in lines), kind=fact.relation)
    return None


def _values_among(functions: tuple[str, ...], powers: Powers) -> frozenset[Unknown]:
    return frozenset(u for u, _ in powers if u.variables and argument(u, *functions))


def by_angle_sums(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """With sin(x + y) written in the sines and cosines of x and y."""
    expanded = yield from locus.expanded(fact.polynomial)
    line = (yield from locus.prove(Comparison(expanded.right, fact.relation))) if expanded.multiples else None
    return line and expanded.carried_back(line)


def on_the_circle(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """By algebra. A polynomial in one sine or cosine needs only its range, and is decided at once."""
    (u, *others) = fact.polynomial.unknowns
    if others or not isinstance(u, NamedValue):
        return (yield from locus.by_algebra(fact))
    lines = [*instances(quoted(u.function, "range"), u.arguments), assume(fact.negation)]
    found = yield from by_engine(lines, locus.context)
    return concluded(fact, found) if isinstance(found, Derivation) else None


def extremes(p: Polynomial) -> Iterator[tuple[Polynomial, list[Derivation]]]:
    """For each bounded value u: a factor a, and facts u >= lo and hi >= u. So p - a*u is free of u."""
    for u in reversed(p.unknowns):
        if isinstance(u, NamedValue) and u.variables and argument(u, "sin", "cos", "atan"):
            factor = divided(p - coefficients(p, u)[0], Polynomial.of(u)) or ZERO
            yield factor, instances(quoted(u.function, "range"), u.arguments)


def worst_cases(
    locus: Locus, p: Polynomial, factor: Polynomial, ends: list[Derivation]
) -> dict[int, Polynomial]:
    """For each sign that the factor takes, p with the value at the end of its range that makes it least."""
    sign = locus.samples.sign(factor)
    return {s: p - factor * s * side(ends[s < 0]) for s in ([sign] if sign else [1, -1])}


def by_ranges(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """A sine, cosine or arctangent gives way to the ends of its range."""
    for factor, ends in extremes(fact.polynomial):
        cases = worst_cases(locus, fact.polynomial, factor, ends)
        if not (
            lines := (yield from locus.prove_each([Comparison(q, fact.relation) for q in cases.values()]))
        ):
            continue
        if len(cases) > 1:
            signs = [assume(Comparison(factor)), assume(Comparison(-factor, ">"))]
        elif not (signs := (yield from locus.prove_each([Comparison(factor * s) for s in cases])) or []):
            continue
        proofs = [
            sum_of([line], [sign, ends[s < 0]], kind=fact.relation)
            for s, line, sign in zip(cases, lines, signs, strict=True)
        ]
        return by_cases(on_sign(factor), proofs, fact) if len(proofs) > 1 else proofs[0]
    return None
