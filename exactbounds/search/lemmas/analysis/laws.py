"""Moves that rest on the laws of the functions: their signs, their ranges, and that they increase."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

from flint import fmpq

from exactbounds.algebra.rationals import round_down, round_up
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison, law, laws_of
from exactbounds.expressions.meaning import applied, substituted
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown, Variable
from exactbounds.search.lemmas.analysis.locus import TRANSCENDENTAL, Locus
from exactbounds.search.lemmas.analysis.samples import Sampler
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import clash
from exactbounds.search.lemmas.engine import proof_by_engine
from exactbounds.search.lemmas.moves import side, sum_of
from exactbounds.search.lemmas.steps import (
    assume,
    by_cases,
    by_contradiction,
    by_identity,
    by_law,
    instances,
    quoted,
)
from exactbounds.search.lemmas.terms import (
    ONE,
    ZERO,
    Powers,
    argument,
    coefficients,
    content,
    divided,
    factors,
    grouped,
)
from exactbounds.search.schedule import Steps

_LAWS_OF_SIGN = "nonnegative", "positive", "negative"
_LAWS_OF_ORDER = "nondecreasing", "increasing", "nonincreasing", "decreasing"
_MARGIN, _DIGITS = 1e-8, 7  # Of a decimal that stands for a tangent.
_RISING = {">": "increasing", ">=": "nondecreasing"}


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
    return (
        yield from proof_by_engine(instances(quoted(u.function, "range"), u.arguments), locus.context, fact)
    )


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


def by_extremes(locus: Locus, fact: Comparison) -> Steps[Derivation]:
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


def by_logarithms(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Both sides are products, and one has a power such as x^y or exp(x^2) in it."""
    p = fact.polynomial
    if not (powers := [u for u in p.unknowns if (a := argument(u, "exp")) and _is_curved(a)]):
        return None
    rest = coefficients(p, powers[-1])[0]
    greater, smaller = (p - rest, -rest) if locus.samples.sign(rest) == -1 else (rest, rest - p)
    for factor, _ in (*factors(greater)[1], *factors(smaller)[1]):
        has_logarithms = any(u.variables and argument(u, "log", "atan", "asin") for u in factor.unknowns)
        if has_logarithms or (len(factor) > 1 and any(u in powers for u in factor.unknowns)):
            return None
    goal = Comparison(applied("log", greater) - applied("log", smaller), fact.relation)
    positive = yield from locus.prove_each([Comparison(greater, ">"), Comparison(smaller, ">")])
    if not positive or not (line := (yield from locus.prove(goal))):
        return None
    denial = by_law(
        "log", _RISING[fact.negation.relation], [greater, smaller], positive[0], assume(fact.negation)
    )
    return by_contradiction(fact, clash(line, denial))


def _is_curved(a: Polynomial) -> bool:
    moving = [(u, k) for _, powers in a.terms() for u, k in powers if u.variables]
    return len(moving) > 1 or any(k > 1 or isinstance(u, NamedValue) for u, k in moving)


def by_tangents(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """A bound on an arctangent follows from one on its argument."""
    p, name = fact.polynomial, locus.fresh_name()
    u, *others = (u for u in p.unknowns if u.variables)
    if others or not (a := argument(u, "atan")) or not (slope := p.partial(u).number):
        return None
    q = p.composed({u: applied("atan", Variable(name))})
    if (threshold := next(_thresholds(q, name), None)) is None:
        return None
    low, high = (threshold, a) if slope > 0 else (a, threshold)
    goals = Comparison(high - low, fact.relation), Comparison(substituted(q, {name: threshold}))
    if not (lines := (yield from locus.prove_each(goals))):
        return None
    rise = by_law("atan", _RISING[fact.relation], [low, high], lines[0])
    return sum_of([rise, abs(slope)], [lines[1]], kind=fact.relation)


def _thresholds(q: Polynomial, name: str) -> Iterator[Polynomial]:
    """Where q changes its sign: the exact point, or else a decimal just on the positive side."""
    axis = Sampler([], [name])
    yield from axis.zeros(q)
    for x, after in axis.changes(q):
        rounded = round_up if after > 0 else round_down
        yield ONE * rounded(fmpq(*(x + after * _MARGIN).as_integer_ratio()), _DIGITS)


def by_squaring(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """a + b*sqrt(c), where the terms have opposite signs, is multiplied by a - b*sqrt(c)."""
    p = fact.polynomial
    for root in (u for u in reversed(p.unknowns) if u.variables and argument(u, "sqrt")):
        conjugate = p.composed({root: -Polynomial.of(root)})
        is_difference = {locus.samples.sign(p + conjugate), locus.samples.sign(p - conjugate)} == {1, -1}
        if is_difference and (other := (yield from locus.signed(conjugate))):
            line = yield from locus.prove(Comparison(p * side(other), fact.relation))
            return line and by_identity(fact, [([line], 1, 1), ([None, other], 1, 1)])
    return None
