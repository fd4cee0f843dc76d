"""The strategy for hypotheses that hold for all x: finitely many instances stand in for them.

While the instances allow a point, one is added that the point violates. If there is none, the point is an
example.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import cast

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.expressions.facts import Universal, polynomials_in, with_terms
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.landscape import FIRST_BITS, number
from exactbounds.points.proposals import Constants
from exactbounds.precision import working_precision
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import PROOF_ONLY, Context, Outcome, clash, derive, refute
from exactbounds.search.lemmas.examples import completed, holds_at
from exactbounds.search.lemmas.for_all.families import (
    ConstraintFamily,
    LinearProblem,
    families_of,
    instances_at,
)
from exactbounds.search.lemmas.for_all.linear import LinearSearch
from exactbounds.search.lemmas.moves import relation, side, stated
from exactbounds.search.lemmas.steps import with_lemmas
from exactbounds.search.lemmas.terms import ONE, ZERO, coefficients, reciprocals, zeros_in
from exactbounds.search.schedule import Steps, Strategy, race_of, within

_MOST_ROUNDS = 60
_MOST_ROUNDS_WITH_TERMS = 8
_EFFORT_FOR_A_WITNESS = 300
_WIDTHS = [fmpq(1, 10**digits) for digits in (6, 24, 96)]

Chooser = Callable[[Derivation, Example, Context, int], Steps[list[Derivation]]]
"""Of a hypothesis, in some round: instances that the point violates."""


def by_instances(context: Context) -> Steps[Outcome]:
    if not any(isinstance(line.fact, Universal) for line in context.lines):
        return None
    context.inquiry.note("instances of `for all`")
    return (yield from race_of(WAYS, context))


def by_linear_program(context: Context) -> Steps[Outcome]:
    """The least value that the other facts leave to the claim tells if the claim holds."""
    goal = context.goal if context.goal and relation(context.goal) in (">", ">=") else None
    others = [line for line in context.lines if line is not goal]
    if (problem := LinearProblem.of(-side(goal) if goal else ZERO, others, context)) is None:
        return None
    for width in _WIDTHS:
        search = LinearSearch(problem, context, lambda _, width=width: width)  # type: ignore[misc]
        yield from search.steps()
        if outcome := search.absurdity or search.example:
            return outcome
        if not goal or not search.floor or search.floor[0] + 2 * width < 0:
            return None
        if denial := context.blank().knowing(search.floor[1]).signs.shows(stated(goal).negation):
            return clash(goal, denial)
    return None


def at_numbers(context: Context) -> Steps[Outcome]:
    return _by_exchange(context, _violated_numbers, _MOST_ROUNDS)


def at_terms(context: Context) -> Steps[Outcome]:
    return _by_exchange(context, _violated_terms, _MOST_ROUNDS_WITH_TERMS)


WAYS = Strategy(at_numbers), Strategy(at_terms, start=20), Strategy(by_linear_program, share=2, start=20)


def _by_exchange(context: Context, choose: Chooser, rounds: int) -> Steps[Outcome]:
    general = [line for line in context.lines if isinstance(line.fact, Universal)]
    plain = tuple(fact for fact in context.assumed if not isinstance(fact, Universal))
    relaxed = known = replace(context.retiring(general), assumed=plain, done=context.done - {PROOF_ONLY})
    found: list[Derivation] = []
    for round_ in range(rounds):
        if not isinstance(outcome := (yield from refute(relaxed)), Example):
            return outcome and with_lemmas((outcome,), tuple(found))[0]
        names = {name for p in polynomials_in(*context.assumed) for name in p.variables}
        point, fresh = (
            replace(outcome, point=dict.fromkeys(names, ZERO) | {**outcome.point}),
            list[Derivation](),
        )
        for line in general:
            fresh += (yield from choose(line, point, known, round_)) or ()
        if not fresh:
            return (yield from completed(outcome, context))
        found, relaxed = [*found, *fresh], relaxed.assuming(*(line.fact for line in fresh))
    return None


def _violated_numbers(
    line: Derivation, point: Example, context: Context, round_: int
) -> Steps[list[Derivation]]:
    """A simple instance reads best, but only the most violated ones converge quickly."""
    found: list[Derivation] = []
    for family in (families_of(line, context) or ()) if round_ else ():
        yield 10 * len(family.variables) ** 3
        if worst := next(
            (x for x in _tightest(family, point, round_) if _fails(family.line, x, point)), None
        ):
            found += (yield from instances_at(family.line, worst, context)) or ()
    if found or not (witness := (yield from _witness(line, point, context))):
        return found
    return (yield from instances_at(line, witness, context))


def _tightest(family: ConstraintFamily, point: Example, round_: int) -> Iterator[Constants]:
    depth, bits = fmpq(1, 10 ** (8 + 4 * round_)), FIRST_BITS + 32 * round_
    with working_precision(bits):
        values = {name: number(point.ball(x)) or fmpq() for name, x in point.point.items()}
    contacts, minima = family.tightest(values, depth, bits)
    for contact in minima:
        yield from contacts.around(contact, fmpq(1, 4**round_))
        yield from contacts.around(contact, depth)


def _witness(line: Derivation, point: Example, context: Context) -> Steps[Constants]:
    """Values of the bound variables at which the hypothesis fails, as the plan finds them."""
    (there,) = with_terms([line.fact], point.point)
    about = context.blank().assuming(*point.about_the_root)
    found = yield from within(_EFFORT_FOR_A_WITNESS, derive(there, about))
    if not isinstance(found, Example) or not isinstance(there, Universal):
        return None
    names = zip(cast(Universal, line.fact).variables, there.variables, strict=True)
    values = {name: found.point.get(renamed, ZERO) for name, renamed in names}
    return {
        name: Polynomial.of(number(found.ball(x)) or 0) if x.variables else x for name, x in values.items()
    }


def _fails(line: Derivation, terms: Constants, point: Example) -> bool:
    general = line.fact if isinstance(line.fact, Universal) else Universal((), (), ())
    conditions, conclusions = (
        [holds_at(fact, point) for fact in with_terms(facts, point.point)]
        for facts in general.at([terms[name] for name in general.variables])
    )
    return False not in conditions and False in conclusions


def _violated_terms(line: Derivation, point: Example, context: Context, _: int) -> Steps[list[Derivation]]:
    """One variable is a formula in the unknowns. This reaches claims that no finite set of numbers does."""
    if not isinstance(line.fact, Universal) or not (witness := (yield from _witness(line, point, context))):
        return None
    gaps = [side(context.goal)] if context.goal and relation(context.goal) else []
    for name in witness:
        others = {other: x for other, x in witness.items() if other != name}
        conditions, conclusions = (
            list(polynomials_in(*with_terms(facts, others)))
            for facts in (line.fact.conditions, line.fact.conclusions)
        )
        for term in _terms(Variable(name), conditions, conclusions, gaps):
            yield 0.5
            if _fails(line, terms := others | {name: term}, point):
                signs = (on_sign(value.arguments[0], "trichotomy") for value in reciprocals(term))
                return [*signs, *((yield from instances_at(line, terms, context)) or ())]
    return (yield from instances_at(line, witness, context))


def _terms(
    x: Variable,
    conditions: Sequence[Polynomial],
    conclusions: Sequence[Polynomial],
    gaps: Sequence[Polynomial],
) -> Iterator[Polynomial]:
    """Ends of the range, turning points, points past a zero, far ones, and those a step from an end."""
    ends = [zero for p in conditions for zero in zeros_in(p, x.name)]
    yield from (end for end in (*ends, sum(ends, ZERO) / 2) if end.variables)
    for p in conclusions:
        slope, degree = p.partial(x), len(coefficients(p, x)) - 1
        linear = slope, p * degree - slope * x, 2 * p + 1
        yield from (zero for q in linear for zero in zeros_in(q, x.name) if zero.variables)
    names = sorted({name for p in conclusions for name in p.variables} - {x.name})
    unknowns = [Polynomial.of(Variable(name)) for name in names]
    large = sum((u * u for u in unknowns), ONE)
    factors = [c for p in conclusions for c in reversed(coefficients(p, x)[1:])]
    for small, sign in product((*factors, *gaps), (1, -1)):
        if small.variables and x.name not in small.variables:
            yield large * applied("reciprocal", small) * sign
    for anchor, step, sign in product([*ends, ZERO], [*gaps, *unknowns], (1, -1)):
        yield anchor + step * sign / 2
