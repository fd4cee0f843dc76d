"""The move at the heart of calculus: a function that rises from an anchor stays above its value there."""

from dataclasses import dataclass, replace
from functools import cached_property

from exactbounds.checker.derivation import Derivation, Monotone
from exactbounds.expressions.facts import Comparison, defined, free_variables, with_terms
from exactbounds.expressions.meaning import applied, derivative, substituted
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable
from exactbounds.search.lemmas.analysis.cuts import cut
from exactbounds.search.lemmas.analysis.locus import Locus, transcendental
from exactbounds.search.lemmas.moves import product_of, side, sum_of
from exactbounds.search.lemmas.steps import assume
from exactbounds.search.lemmas.terms import ONE, ZERO, argument, coefficients, factors, with_remainder
from exactbounds.search.schedule import Steps


@dataclass(frozen=True)
class Quotient:
    """p divided by the coefficient of a power in it, which then stands alone and differentiates well."""

    p: Polynomial
    name: str
    divisor: Polynomial = ONE

    @cached_property
    def function(self) -> Polynomial:
        whole, rest = with_remainder(self.p, self.divisor)
        return whole + rest * applied("reciprocal", self.divisor)

    @cached_property
    def slope(self) -> Polynomial:
        """The derivative of the function, times the square of the divisor."""
        return derivative(self.p, self.name) * self.divisor - self.p * derivative(self.divisor, self.name)

    @cached_property
    def difficulty(self) -> tuple[int, int, int]:
        """Of the slope. First comes the number of variables in a factor that algebra cannot settle."""
        sums = [factor for factor, _ in factors(self.slope)[1] if len(factor) > 1]
        values = {u for factor in sums for u in transcendental(factor, self.name)}
        mixed = (len(f.variables) for f in sums if any(is_mixed(f, name) for name in f.variables))
        return max(mixed, default=0), len(values), sum(map(len, sums))

    def signed(self, sign: int) -> "Quotient":
        return replace(self, divisor=self.divisor * sign)

    def at(self, point: Polynomial) -> list[Comparison]:
        """That the function is defined at the point, and then that it is not negative there."""
        values = (u for u in self.function.named_values() if self.name in u.variables)
        facts = with_terms(
            [*(f for u in values for f in defined(u)), Comparison(self.function)], {self.name: point}
        )
        return [fact for fact in facts if isinstance(fact, Comparison)]


def is_mixed(p: Polynomial, name: str) -> bool:
    """Whether the variable occurs in ways that no algebraic equation ties together."""
    kinds: set[object] = {u.arguments if u.function in ("sin", "cos") else u for u in transcendental(p, name)}
    is_outside = any(name in u.variables and not transcendental(Polynomial.of(u), name) for u in p.unknowns)
    is_nested = any(transcendental(u.arguments[0], name) for u in transcendental(p, name))
    return is_nested or len(kinds) + is_outside > 1


def quotients(p: Polynomial, name: str) -> list[Quotient]:
    """p itself, and its quotients. The easiest comes first."""
    found = {ONE: Quotient(p, name)}
    for u in p.unknowns:
        if name not in u.variables or argument(u, "sin", "cos", "reciprocal"):
            continue
        parts = coefficients(p, u)
        for k in [len(parts) - 1, 0] if argument(u, "exp") else [len(parts) - 1]:
            is_worthwhile = not isinstance(u, NamedValue) or transcendental(Polynomial.of(u), name)
            if name in parts[k].variables and is_worthwhile and transcendental(p, name):
                found.setdefault(parts[k], Quotient(p, name, parts[k]))
    return sorted(found.values(), key=lambda quotient: quotient.difficulty)


def from_anchor(
    locus: Locus, fact: Comparison, quotient: Quotient, anchor: Polynomial, direction: int
) -> Steps[Derivation]:
    """The variable lies in that direction from the anchor, and the quotient rises that way."""
    if not (positive := (yield from locus.signed(quotient.divisor))):
        return None
    quotient = quotient.signed(1 if side(positive) == quotient.divisor else -1)
    goal = Comparison(quotient.function, fact.relation)
    line = yield from _rising(locus, goal, quotient.name, anchor, direction)
    if line is None or quotient.divisor == ONE:
        return line
    return (yield from locus.restated(product_of(line, positive), fact))


def _rising(
    locus: Locus, fact: Comparison, name: str, anchor: Polynomial, direction: int
) -> Steps[Derivation]:
    p, x = fact.polynomial, Polynomial.of(Variable(name))
    start = substituted(p, {name: anchor})
    at_anchor = yield from locus.prove(Comparison(start, fact.relation))
    is_strict = at_anchor is None and fact.relation == ">"
    if not (at_anchor := at_anchor or (yield from locus.prove(Comparison(start)))):
        return None
    if is_strict and not (yield from locus.prove(Comparison((x - anchor) * direction, ">"))):
        return (yield from cut(locus, fact, name, anchor, apart=True))
    known = locus.without(name)
    is_free = name not in free_variables(*(each for line in known for each in line.assumptions))
    moving = name if is_free else locus.fresh_name()
    function = substituted(p, {name: Polynomial.of(Variable(moving))}) * direction
    ends: list[Polynomial | None] = [bound.end for bound in locus.bounds(name, -direction)]
    for far in ends or [None]:
        (lower, upper), (a, b) = (anchor, far)[::direction], (anchor, x)[::direction]
        rule = Monotone(function, moving, lower, upper, a, b, is_strict)
        between = locus.of([*known, *map(assume, rule.interval)], [moving, *p.variables - {name}], deeper=1)
        slope, *smooth = rule.throughout
        if not all(between.samples.allow(each) for each in rule.throughout if isinstance(each, Comparison)):
            continue
        at_the_ends = yield from locus.prove_each(rule.at_the_ends)
        if at_the_ends and (within := (yield from between.prove_each([*smooth, slope]))):
            rise = Derivation(rule.conclusion, rule, (within[-1], *within[:-1], *at_the_ends))
            return sum_of([rise], [at_anchor], kind=fact.relation) if side(rise) + start == p else None
    return None


def by_constancy(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """An identity that the normal form does not show: the derivative is 0."""
    form = Quotient(fact.polynomial, name := max(fact.polynomial.variables))
    for bound in (*locus.bounds(name, 1), *locus.bounds(name, -1)):
        if all(map(locus.samples.allow, form.at(bound.end))):
            return (yield from from_anchor(locus, fact, form, bound.end, bound.direction))
    inner = next((x for x in (ZERO, ONE) if locus.samples.sign(Variable(name) - x) is None), None)
    return None if inner is None else (yield from cut(locus, fact, name, inner, apart=False))
