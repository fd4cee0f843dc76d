"""Changing the locus: cutting it, putting a value in, changing a variable, and tidying its facts."""

from collections.abc import Generator, Mapping, Sequence
from itertools import product

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison, Either, with_terms
from exactbounds.expressions.meaning import applied, substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.analysis.equalities import Equality, congruent, with_value
from exactbounds.search.lemmas.analysis.locus import Border, Locus, Move, transcendental
from exactbounds.search.lemmas.analysis.samples import sign_at
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import clash, evident_absurdity
from exactbounds.search.lemmas.moves import relation, side, stated
from exactbounds.search.lemmas.simplifying import cleared, without_known_factors
from exactbounds.search.lemmas.steps import assume, by_cases, by_contradiction, for_all, instances
from exactbounds.search.lemmas.terms import ONE, argument, as_quotient, linear_in
from exactbounds.search.schedule import Steps

_COST_IN_DEPTH = 8  # So that one variable cannot be changed back and forth for long.


def cut(
    locus: Locus,
    fact: Comparison,
    name: str,
    at: Polynomial,
    *,
    apart: bool,
    moves: Mapping[int, Move] | None = None,
) -> Steps[Derivation]:
    """Above the point and below it, and `apart` from these at the point. A side may have its own move."""
    split = on_sign(Variable(name) - at, "trichotomy" if apart else "sign")
    cases = split.fact.alternatives if isinstance(split.fact, Either) else ()
    proofs: list[Derivation] = []
    for (case,), direction in zip(cases, (1, 0, -1) if apart else (1, -1), strict=True):
        if direction:
            line = yield from (moves or {}).get(direction, Locus.prove)(locus.where(case), fact)
        else:
            value = Equality.of(Variable(name)).to(at, assume(case))
            line = yield from _with_a_value(locus.where(case), fact, value)
        if line is None or case not in line.assumptions:
            return line
        proofs.append(line)
    return by_cases(split, proofs, fact)


def with_equations(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Each equation that can be solved for a variable removes it."""
    for line in (line for line in locus.lines if relation(line) == "="):
        solvable = [
            (name, pair) for name in reversed(locus.variables) if (pair := linear_in(side(line), name))
        ]
        for name, (rest, slope) in sorted(solvable, key=lambda each: each[1][1].degree):
            x, inverse = Polynomial.of(Variable(name)), applied("reciprocal", slope)
            if (one := (yield from locus.normal(slope * inverse))).right == ONE:
                multiples = ((line, inverse), *((each, -q * x) for each, q in one.multiples))
                return (yield from _with_a_value(locus, fact, Equality(x, -rest * inverse, multiples)))
    return (yield from locus.prove(fact))


def _with_a_value(locus: Locus, fact: Comparison, value: Equality) -> Steps[Derivation]:
    lines = [with_value(line, value) for line in locus.lines]
    there = congruent(fact.polynomial, value)
    smaller = yield from tidied(locus.of(lines, there.right.variables, deeper=1))
    line = yield from with_equations(smaller, Comparison(there.right, fact.relation))
    return line and there.carried_back(line)


def without_interior(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """No sample lies in the locus. Two bounds meet, or one fact is absurd or idle beside the others."""
    signs = locus.context.signs
    if absurdity := evident_absurdity(locus.context, reversed(locus.lines)):
        return by_contradiction(fact, absurdity)
    for line, name in product(locus.lines, locus.variables):
        pair = linear_in(side(line), name) if relation(line) == ">=" else None
        if pair and pair[1].number and signs.nonnegative(-side(line)):
            return (yield from cut(locus, fact, name, -pair[0] / pair[1].number, apart=True))
    for line in reversed(locus.lines):
        rest = locus.of((each for each in locus.lines if each is not line), locus.variables, deeper=1)
        if rest.samples.points and (denial := (yield from rest.prove(stated(line).negation))):
            return by_contradiction(fact, clash(line, denial))
        if rest.samples.points and (proof := (yield from rest.prove(fact))):
            return proof
    absurdity = yield from locus.by_algebra(ABSURD)
    return absurdity and by_contradiction(fact, absurdity)


def tidied(locus: Locus) -> Generator[float, None, Locus]:
    """With each algebraic fact in a normal form without denominators, so that bounds are seen as such."""
    lines = []
    for line in locus.lines:
        if relation(line) != "!=" and not transcendental(side(line)) and line not in locus.pieces.values():
            line = (yield from locus.normal(side(line))).carried(line)
            line = (cleared if relation(line) == "=" else without_known_factors)(line, locus.context)
        if side(line).variables or not stated(line).allows(sign_at(side(line), {})):
            lines.append(line)
    return Locus(
        locus.context.retiring(locus.lines).knowing(*lines), locus.variables, locus.course, locus.depth
    )


def _changing(
    locus: Locus,
    fact: Comparison,
    name: str,
    new: str,
    old_in_new: Polynomial,
    new_in_old: Polynomial,
    known: Sequence[Comparison] = (),
) -> Steps[Derivation]:
    """By a lemma for all values of the new variable. `known` are facts about it beside the old ones."""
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
