"""Changing the locus: cutting it at a value of a variable, putting that value in, and tidying its facts."""

from collections.abc import Generator, Mapping
from itertools import product

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison, Either
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.analysis.equalities import Equality, congruent, with_value
from exactbounds.search.lemmas.analysis.locus import Locus, Move, transcendental
from exactbounds.search.lemmas.analysis.samples import sign_at
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import clash, evident_absurdity
from exactbounds.search.lemmas.moves import relation, side, stated
from exactbounds.search.lemmas.quotients import cleared
from exactbounds.search.lemmas.reformulations.simplifying import without_known_factors
from exactbounds.search.lemmas.steps import assume, by_cases, by_contradiction
from exactbounds.search.lemmas.terms import ONE, linear_in
from exactbounds.search.schedule import Steps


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
