"""An inequality in several variables: one of them moves to an anchor, and a claim in the others is left."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import PI, applied, substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.analysis.cuts import cut
from exactbounds.search.lemmas.analysis.locus import Locus, transcendental
from exactbounds.search.lemmas.analysis.monotone import Quotient, from_anchor, quotients
from exactbounds.search.lemmas.terms import (
    ONE,
    ZERO,
    argument,
    as_quotient,
    coefficients,
    degree_in,
    factors,
    zeros_in,
)
from exactbounds.search.schedule import Steps, in_turn

Crossing = tuple[str, Polynomial]
"""A variable, and a value in terms of the others at which to cut its range."""


def crossing(locus: Locus, p: Polynomial, first: str = "") -> Crossing | None:
    """Where p vanishes and changes its sign, if that is found. The variable `first` is preferred."""
    if len(p.variables) == 1:
        (name,), line = p.variables, locus.projected(p.variables)
        inner = (z for z in line.samples.zeros(p) if locus.samples.sign(Variable(name) - z) is None)
        return next(((name, zero) for zero in inner), None)
    for name in sorted(p.variables, key=lambda name: (name != first, name)):
        for point in _solutions(p, name):
            is_inside = locus.samples.sign(Variable(name) - point) is None
            if is_inside and locus.samples.sign(substituted(p, {name: point})) == 0:
                return name, point
    return None


def _solutions(p: Polynomial, name: str) -> Iterator[Polynomial]:
    """Proposals for the variable that may make p vanish."""
    others = [Polynomial.of(Variable(other)) for other in sorted(p.variables - {name})]
    yield from (*others, ZERO, ONE, *(-other for other in others))
    moving = [u for u in p.unknowns if name in u.variables]
    if len(moving) == 1 and degree_in(p, moving[0]) == 1:
        rest, slope = coefficients(p, u := moving[0])
        value = -rest * applied("reciprocal", slope)
        if u == Variable(name):
            yield value
        elif a := argument(u, "exp", "log"):
            yield from _solutions(a - applied("log" if argument(u, "exp") else "exp", value), name)
    elif len(moving) == 2 and all(arguments := [argument(u, "log") or ZERO for u in moving]):
        slope = p.partial(moving[0])
        rest = p - slope * (Polynomial.of(moving[0]) - moving[1])
        if name not in rest.variables | slope.variables:
            ratio = applied("exp", rest * applied("reciprocal", slope))
            yield from _solutions(arguments[0] * ratio - arguments[1], name)
    elif len(moving) == 2 and all(angles := [argument(u, "sin", "cos") or ZERO for u in moving]):
        for sign, k in product((1, -1), (0, 2, -2, 4, 1, -1)):
            yield from zeros_in(angles[0] + angles[1] * sign - PI * k / 2, name)


def by_moving_a_variable(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    p, samples = fact.polynomial, locus.samples
    attempts = []
    for form in (form for name in sorted(p.variables) for form in quotients(p, name)):
        yield 4 + len(form.slope)
        if not (sign := samples.sign(form.divisor)):
            continue
        form = form.signed(sign)
        if direction := samples.sign(form.slope):
            for bound in locus.bounds(form.name, direction):
                if all(map(samples.allow, form.at(bound.end))):
                    steps = from_anchor(locus, fact, form, bound.end, direction)
                    attempts.append((_rank(locus, form, bound.end, is_cut=False), steps))
        elif point := (yield from _turning_point(locus, form)):
            steps = cut(locus, fact, *point, apart=fact.relation == ">")
            attempts.append((_rank(locus, replace(form, name=point[0]), point[1], is_cut=True), steps))
    return (yield from in_turn(steps for _, steps in sorted(attempts, key=lambda attempt: attempt[0])))


def _rank(locus: Locus, form: Quotient, anchor: Polynomial, *, is_cut: bool) -> tuple[int, ...]:
    """Best is an anchor at which equality holds, so that nothing is left to prove there."""
    has_margin = locus.samples.sign(substituted(form.p, {form.name: anchor})) != 0
    return (
        has_margin,
        has_margin and bool(transcendental(anchor)),
        form.difficulty[0],
        form.difficulty[2] + is_cut,
    )


def _turning_point(locus: Locus, form: Quotient) -> Steps[Crossing]:
    numerator, _ = as_quotient((yield from locus.normal(form.slope)).right)
    changing = (f for f, k in factors(numerator)[1] if k % 2 and locus.samples.sign(f) is None)
    ordered = sorted(changing, key=lambda f: form.name not in f.variables)
    return next(filter(None, (crossing(locus, f, form.name) for f in ordered)), None)
