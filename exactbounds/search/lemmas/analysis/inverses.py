"""Moves that apply an increasing function to both sides: a logarithm, a tangent, a square."""

from collections.abc import Iterator

from flint import fmpq

from exactbounds.algebra.rationals import round_down, round_up
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import applied, substituted
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable
from exactbounds.search.lemmas.analysis.locus import Locus
from exactbounds.search.lemmas.analysis.samples import Sampler
from exactbounds.search.lemmas.context import clash
from exactbounds.search.lemmas.moves import side, sum_of
from exactbounds.search.lemmas.steps import assume, by_contradiction, by_identity, by_law
from exactbounds.search.lemmas.terms import ONE, argument, coefficients, factors
from exactbounds.search.schedule import Steps

_MARGIN, _DIGITS = 1e-8, 7  # Of a decimal that stands for a tangent.
_RISING = {">": "increasing", ">=": "nondecreasing"}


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
