"""Moves that rest on a law of a function: its sign, its range, and that a logarithm increases."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import chain, permutations
from math import prod

from flint import fmpq

from exactbounds.algebra.rationals import round_down, round_up
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison, law, laws_of
from exactbounds.expressions.meaning import applied, substituted
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable
from exactbounds.search.lemmas.analysis.equalities import by_law, product_of, sum_of
from exactbounds.search.lemmas.analysis.locus import TRANSCENDENTAL, Locus, transcendental
from exactbounds.search.lemmas.analysis.normal_form import argument, summands
from exactbounds.search.lemmas.analysis.samples import Sampler
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import clash, concluded
from exactbounds.search.lemmas.engine import by_engine
from exactbounds.search.lemmas.moves import ONE, ZERO, coefficients, content, divided, factors, side
from exactbounds.search.lemmas.steps import assume, by_cases, by_contradiction, by_identity, instances, quoted
from exactbounds.search.schedule import Steps

_LARGEST_DEGREE = 16
_MARGIN, _DIGITS = 1e-8, 7  # Of a decimal that stands for a tangent.
_RISING = {">": "increasing", ">=": "nondecreasing"}
_ORDER_LAWS = (
    "nonnegative",
    "positive",
    "negative",
    "nondecreasing",
    "increasing",
    "nonincreasing",
    "decreasing",
)


def by_quoting(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """The fact is what a law concludes, as sin(t) > 0 and log(a) >= log(b) are."""
    values = [u for u in fact.polynomial.unknowns if isinstance(u, NamedValue) and len(u.arguments) == 1]
    if len(fact.polynomial) > 2 or not values:
        return None
    p = fact.polynomial / (scale := content(fact.polynomial))
    owner, arguments = (
        values[-1].function,
        [*(u.arguments[0] for u in values), -values[-1].arguments[0], ZERO, ONE],
    )
    for name in (name for name in _ORDER_LAWS if name in laws_of(owner)):
        for terms in permutations(arguments, len((general := law(owner, name)).variables)):
            conditions, conclusions = general.at(terms)
            if conclusions not in ((Comparison(p, fact.relation),), (Comparison(p, ">"),)):
                continue
            if lines := (yield from locus.prove_each(conditions)):
                return sum_of(fact, product_of([by_law(owner, name, terms, *lines)], scale))
    return None


def by_terms(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Gathered by the functions in them, no terms are negative."""
    for gathered_by in (TRANSCENDENTAL, ("exp",)):
        groups: dict[frozenset[NamedValue], Polynomial] = defaultdict(lambda: ZERO)
        for term in summands(fact.polynomial):
            groups[
                frozenset(u for u in transcendental(term) if u.function in gathered_by and u in term.unknowns)
            ] += term
        goals = [Comparison(group) for group in groups.values()]
        if len(goals) < 2 or not all(map(locus.samples.allow, goals)):
            continue
        if fact.relation == ">":
            strict = [Comparison(goal.polynomial, ">") for goal in goals]
            if (k := next((k for k, each in enumerate(strict) if locus.samples.allow(each)), None)) is None:
                continue
            goals[k] = strict[k]
        lines = yield from locus.prove_each(goals)
        return sum_of(fact, *lines) if lines else None
    return None


def by_logarithms(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Of both sides, where one is a product with a power such as x^y or exp(x^2) in it."""
    p = fact.polynomial
    powers = [u for u in p.unknowns if u.variables and (a := argument(u, "exp")) and _is_curved(a)]
    if not powers:
        return None
    rest = coefficients(p, powers[-1])[0]
    greater, smaller = (p - rest, -rest) if locus.samples.sign(rest) == -1 else (rest, rest - p)
    for factor, _ in (*factors(greater)[1], *factors(smaller)[1]):
        if any(
            argument(u, "log", "atan", "asin") or (u in powers and len(factor) > 1)
            for u in factor.unknowns
            if u.variables
        ):
            return None
    signs = [Comparison(greater, ">"), Comparison(smaller, ">")]
    if not (positive := (yield from locus.prove_each(signs))):
        return None
    line = yield from locus.prove(
        Comparison(applied("log", greater) - applied("log", smaller), fact.relation)
    )
    if line is None:
        return None
    name = _RISING[fact.negation.relation]
    return by_contradiction(
        fact, clash(line, by_law("log", name, [greater, smaller], positive[0], assume(fact.negation)))
    )


def by_exponentials(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """A sum of multiples of logarithms compares two products."""
    p = fact.polynomial
    weights = {u: k for u in p.unknowns if argument(u, "log") and (k := p.partial(u).number)}
    rest = p.composed(dict.fromkeys(weights, ZERO))
    unit = reduce(fmpq.gcd, weights.values(), fmpq())
    if rest.variables or not weights or sum(map(abs, weights.values())) > _LARGEST_DEGREE * unit:
        return None
    powers = [(argument(u, "log") or ONE, int((k / unit).p)) for u, k in weights.items()]
    greater, smaller = (prod((a ** max(sign * k, 0) for a, k in powers), start=ONE) for sign in (1, -1))
    greater *= applied("exp", rest / unit)
    lines = yield from locus.prove_each(
        [Comparison(smaller, ">"), Comparison(greater - smaller, fact.relation)]
    )
    if not lines:
        return None
    line = by_law("log", _RISING[fact.relation], [smaller, greater], *lines)
    return (yield from locus.restated(product_of([line], unit), fact))


def by_tangents(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """A bound on an arctangent follows from one on its argument."""
    p, name = fact.polynomial, locus.fresh_name()
    (u, *others) = (u for u in p.unknowns if u.variables)
    if others or not (a := argument(u, "atan")) or not (slope := p.partial(u).number):
        return None
    q, axis = p.composed({u: applied("atan", Variable(name))}), Sampler([], [name])
    near = (
        ONE
        * (round_up if after > 0 else round_down)(fmpq(*(x + after * _MARGIN).as_integer_ratio()), _DIGITS)
        for x, after in axis.changes(q)
    )
    if (threshold := next(chain(axis.zeros(q), near), None)) is None:
        return None
    low, high = (threshold, a) if slope > 0 else (a, threshold)
    lines = yield from locus.prove_each(
        [Comparison(high - low, fact.relation), Comparison(substituted(q, {name: threshold}))]
    )
    if not lines:
        return None
    return sum_of(
        fact,
        product_of([by_law("atan", _RISING[fact.relation], [low, high], lines[0])], abs(slope)),
        lines[1],
    )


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


def _is_curved(a: Polynomial) -> bool:
    moving = [(u, k) for _, powers in a.terms() for u, k in powers if u.variables]
    return len(moving) > 1 or any(k > 1 or isinstance(u, NamedValue) for u, k in moving)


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
        goals = {
            s: Comparison(q, fact.relation)
            for s, q in worst_cases(locus, fact.polynomial, factor, ends).items()
        }
        if not all(map(locus.samples.allow, goals.values())):
            continue
        if len(goals) > 1:
            signs = [assume(Comparison(factor)), assume(Comparison(-factor, ">"))]
        else:
            signs = (yield from locus.prove_each([Comparison(factor * s) for s in goals])) or []
        if signs and (lines := (yield from locus.prove_each(list(goals.values())))):
            cases = [
                sum_of(fact, line, product_of([sign, ends[s < 0]]))
                for s, line, sign in zip(goals, lines, signs, strict=True)
            ]
            return by_cases(on_sign(factor), cases, fact) if len(cases) > 1 else cases[0]
    return None


def by_squaring(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """a + b*sqrt(c), where the terms have opposite signs, times a - b*sqrt(c)."""
    p = fact.polynomial
    for root in (u for u in reversed(p.unknowns) if u.variables and argument(u, "sqrt")):
        conjugate = p.composed({root: -Polynomial.of(root)})
        terms = p + conjugate, p - conjugate
        if {locus.samples.sign(term) for term in terms} != {1, -1} or not (
            other := (yield from locus.signed(conjugate))
        ):
            continue
        line = yield from locus.prove(Comparison(p * side(other), fact.relation))
        return line and by_identity(fact, [([line], 1, 1), ([None, other], 1, 1)])
    return None
