"""The plan of `minimum --exact`: compute a minimiser to many digits, guess its number field, and prove it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import univariate
from exactbounds.algebra.number_fields import BITS, WIDTH, NumberField, field_of, minimal_polynomial
from exactbounds.algebra.rationals import decimal_exponent, power_of_two
from exactbounds.algebra.real_roots import real_zeros
from exactbounds.checker.attainment import (
    AnyMinimumCertificate,
    Attainment,
    ExactCertificate,
    as_facts,
    check_attainment,
)
from exactbounds.checker.counterexample import Root, sign_between
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.checker.flaw import checking_our_own
from exactbounds.checker.optimisation import OptimisationCertificate
from exactbounds.domains.domain import clipped
from exactbounds.errors import LimitError, OutOfTimeError
from exactbounds.expressions.facts import Comparison, Fact, Universal
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.limits import time_budget
from exactbounds.points.contacts import relative
from exactbounds.points.landscape import Landscape
from exactbounds.points.model import Point
from exactbounds.points.newton import refined
from exactbounds.points.rounding import rounded, simplified
from exactbounds.search.extrema import Extremum
from exactbounds.search.incumbents import LocalMinima
from exactbounds.search.lemmas.context import Context, proof_of
from exactbounds.search.lemmas.examples import completed, root_name
from exactbounds.search.lemmas.for_all.families import ConstraintFamily, LinearProblem, instances_at
from exactbounds.search.lemmas.for_all.farkas import added_up, near, rational_weights
from exactbounds.search.lemmas.for_all.linear import LinearSearch
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.number_fields import Extension
from exactbounds.search.lemmas.plan import context_of
from exactbounds.search.lemmas.steps import assume, by_contradiction
from exactbounds.search.lemmas.terms import ONE
from exactbounds.search.nonlinear_exchange import instances_near_optimum, under
from exactbounds.search.schedule import Steps, run, within

Contact = tuple[ConstraintFamily, Point]

_EFFORT_FOR_DIGITS, _EFFORT_OF_A_PROOF = 5_000, 10_000
_MOST_VARIABLES = 30
_PLACES_OF_THE_VALUE, _PLACES_OF_THE_ROOT = 15, 40


def exact_certificate(found: Extremum, start: Point, seconds: float) -> ExactCertificate | None:
    """From a point that is nearly optimal. The exact value has passed the checker."""
    claim, answer = found.claim, None
    with suppress(OutOfTimeError, LimitError, RecursionError), time_budget(seconds):
        answer = run(_attainment(claim, start))
    if answer is None or found.certify is None:
        return None
    with checking_our_own():
        check_attainment(answer, claim.problem)
    return ExactCertificate(found.certify(), answer)


def _attainment(claim: AnyMinimumCertificate, start: Point) -> Steps[Attainment]:
    (objective, given), problem = as_facts(claim.problem), claim.problem
    sign, context = -1 if problem.maximize else 1, context_of(given)
    if isinstance(claim, OptimisationCertificate):
        implied = claim.problem.implied_conditions
        context = context.knowing(*(line for line in claim.derivations if line.fact in implied))
    point, contacts = (yield from _precisely(objective * sign, context, start)) or ({}, [])
    values = {name: Polynomial.of(x) for name, x in point.items()}
    if point.keys() != start.keys():
        return None
    value = near(substituted(objective, values), 4 * BITS)
    if abs(clipped(value, claim.enclosure) - value) > power_of_two(-BITS) or not (
        polynomial := minimal_polynomial(value)
    ):
        return None
    own, more = [value, *point.values()], [x for _, place in contacts for x in place.values()]
    if not (field := field_of([*own, *more])):
        field, contacts = field_of(own), []
    name = root_name(context.assuming(*(Comparison(Polynomial.of(Variable(x))) for x in point)))
    if not field or not (exact := _in_field({**point, name: value}, field, name)):
        return None
    root = _isolated(field.modulus, field.generator, _PLACES_OF_THE_ROOT)
    level, witness = exact.pop(name), Example(exact, root if root.lo < root.hi else None, name)
    setting = context.blank().assuming(*given, Comparison(objective - level, "="))
    extended = replace(witness, point=exact | {name: Polynomial.of(Variable(name))})
    if not (shown := (yield from completed(extended, setting, _EFFORT_OF_A_PROOF))):
        return None
    bound, about = Comparison((objective - level) * sign), witness.about_the_root
    lines: list[Derivation] = []
    for family, place in contacts:
        if (terms := _in_field(place, field, name)) is not None:
            lines += (yield from instances_at(family.line, terms, context.blank().assuming(*about))) or ()
    proof = yield from _by_contacts(bound, lines, context.blank().assuming(*about))
    proof = proof or (
        yield from proof_of(bound, context.assuming(*about * bool(level.variables)), _EFFORT_OF_A_PROOF)
    )
    named = _isolated(polynomial, value, _PLACES_OF_THE_VALUE)
    return Attainment(named, level, replace(witness, proofs=shown.proofs), proof) if proof else None


def _by_contacts(bound: Comparison, instances: Sequence[Derivation], context: Context) -> Steps[Derivation]:
    """At the exact points of contact, the instances add up to the bound."""
    lines = [line for line in instances if relation(line)]
    if not (extension := Extension.known_in(context)):
        weighted = rational_weights(bound.polynomial, lines)
        return None if weighted is None else added_up(bound, weighted)
    if (weights := extension.combination(list(map(side, lines)), bound.polynomial)) is None:
        return None
    terms = [([line], weight, ONE) for line, weight in zip(lines, weights, strict=True) if weight]
    absurdity = yield from extension.absurdity([([assume(bound.negation)], ONE, ONE), *terms], [], context)
    return absurdity and by_contradiction(bound, absurdity)


def _precisely(f: Polynomial, context: Context, start: Point) -> Steps[tuple[Point, list[Contact]]]:
    """A minimiser, and under linear constraints for all x their points of contact."""
    minima = LocalMinima(f, context, tuple(start))
    if any(isinstance(fact, Universal) for fact in context.assumed):
        if problem := LinearProblem.of(f, context.lines, context):
            return (yield from _with_contacts(problem, context, start))
        minima = under(minima, (yield from instances_near_optimum(minima, lambda _: WIDTH)) or ())
    point = yield from _algebraic_minimiser(f, minima.context.assumed, start)
    return None if point is None else (point, [])


def _with_contacts(
    problem: LinearProblem, context: Context, start: Point
) -> Steps[tuple[Point, list[Contact]]]:
    search = LinearSearch(problem, context, lambda _: WIDTH)
    yield from within(_EFFORT_FOR_DIGITS, search.proposal())
    if (exchange := search.exchange) is None:
        return None
    is_optimal = search.upper is not None and abs(search.upper - exchange.bound) * 10**12 <= abs(search.upper)
    point, contacts = search.point if is_optimal else exchange.point, {}
    values = {name: Polynomial.of(x) for name, x in point.items()}
    for family, terms in filter(None, exchange.support):
        place: Point = {name: near(x, 4 * BITS) for name, x in terms.items()}
        if family.variables[1:]:
            p = relative(substituted(family.polynomial, values), family.size)
            place = (yield from _algebraic_minimiser(p, family.conditions, place)) or place
        contacts[family, tuple(rounded(x, power_of_two(-BITS // 4)) for x in place.values())] = family, place
    return {**start, **point}, list(contacts.values())


def _algebraic_minimiser(f: Polynomial, facts: Sequence[Fact], start: Point) -> Steps[Point]:
    """On a curve of minimisers, a coordinate may be anything. One after another is then made simple."""
    for _ in range(len(start) + 1 if len(start) <= _MOST_VARIABLES else 0):
        landscape = Landscape(facts, start, 4 * BITS)
        yield 10 * len(start) ** 2
        if (found := landscape.local_minimum(f, start)) is None:
            return None
        start = refined(found, 4 * BITS).point
        if not (loose := [name for name, x in start.items() if not minimal_polynomial(x)]):
            return start
        name = max(loose, key=lambda name: abs(start[name]))
        start = {**start, name: simplified(start[name], 12)}
        facts = [*facts, Comparison(Polynomial.of(Variable(name)) - start[name], "=")]
    return None


def _in_field(point: Point, field: NumberField, name: str) -> dict[str, Polynomial] | None:
    found = {}
    for key, x in point.items():
        if (element := field.element(x)) is None:
            return None
        found[key] = Polynomial.from_terms([Variable(name)], univariate(name, element.coeffs()).terms)
    return found


def _isolated(polynomial: fmpq_poly, x: fmpq, places: int) -> Root:
    """Its zero near x, between decimals that have at least so many places after the leading one."""
    zero = min(real_zeros([polynomial]), key=lambda zero: abs(zero.narrow(power_of_two(-BITS // 4)).lo - x))
    unit = fmpq(10) ** (decimal_exponent(x or fmpq(1)) - places)
    while zero.lo < zero.hi:
        zero.narrow(unit / 100)
        lo, hi, unit = (zero.lo / unit).floor() * unit, (zero.hi / unit).ceil() * unit, unit / 100
        if sign_between(polynomial.derivative(), lo, hi):
            return Root(tuple(polynomial.coeffs()), lo, hi)
    return Root(tuple(polynomial.coeffs()), zero.lo, zero.hi)
