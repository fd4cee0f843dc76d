"""Clearing denominators. A variable for each quotient would make a much harder problem."""

from functools import partial

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import NamedValue
from exactbounds.search.lemmas.cases import Plan, in_cases, on_nonzero
from exactbounds.search.lemmas.context import Context, Outcome, proof_of, sign_of
from exactbounds.search.lemmas.moves import multiplied_out, relation, side
from exactbounds.search.lemmas.terms import degree_in, reciprocals
from exactbounds.search.schedule import Steps

_briefly = partial(proof_of, effort=100)


def denominator_sign(value: NamedValue, context: Context) -> Steps[Derivation]:
    """That the divisor or its opposite is positive. It is sought in what is known without the reciprocal."""
    divisor = value.arguments[0]
    if found := context.signs.of(divisor):
        return found
    later = [line for line in context.comparisons if any(u.depth >= value.depth for u in side(line).unknowns)]
    simpler = context.retiring({*later, *filter(None, [context.goal])}).probing()
    if nonzero := context.signs.shows(Comparison(divisor, "!=")):
        weak = yield from sign_of(divisor, simpler, _briefly, ">=")
        return weak and context.knowing(weak, nonzero).signs.positive(side(weak))
    return (yield from sign_of(divisor, simpler, _briefly))


def cleared(line: Derivation, context: Context, *, by_squares: bool = False) -> Derivation:
    """The comparison times its denominators. An inequality needs their signs, or else their squares."""
    needs_signs = relation(line) in (">", ">=") and not by_squares
    while True:
        quotients = []
        for value in reversed(reciprocals(side(line))):
            factor = context.signs.of(divisor := value.arguments[0])
            if not factor and not (needs_signs and degree_in(side(line), value) % 2):
                factor = context.signs.shows(Comparison(divisor, "!="))
            if factor:
                (equation,) = context.signs.by_law("reciprocal", "product", divisor)
                quotients.append((value, equation, factor))
        if not quotients:
            return line
        line = multiplied_out(line, quotients)


def without_denominators(context: Context, plan: Plan) -> Steps[Outcome]:
    """Goes on by the plan once the denominators are cleared, in cases where their signs are in doubt."""
    while lines := [line for line in context.comparisons if _divisors(line, context)]:
        context.inquiry.note("clearing the denominators")
        values = {value for line in lines for value in _divisors(line, context)}
        for value in sorted(values, key=lambda value: value.order):
            needs_a_sign = any(relation(line) != "=" and degree_in(side(line), value) % 2 for line in lines)
            if not needs_a_sign and context.signs.shows(Comparison(value.arguments[0], "!=")):
                continue
            if positive := (yield from denominator_sign(value, context)):
                context = context.noting(positive)
            elif nonzero := context.signs.shows(Comparison(value.arguments[0], "!=")):
                return (
                    yield from in_cases(
                        on_nonzero(nonzero), context, lambda case: without_denominators(case, plan)
                    )
                )
            else:
                context = context.marked(value)
        for line in lines:
            yield 0.3 + len(side(line)) / 10
            context = context.replacing(line, cleared(line, context))
    return (yield from plan(context))


def _divisors(line: Derivation, context: Context) -> list[NamedValue]:
    return [] if relation(line) == "!=" else [u for u in reciprocals(side(line)) if u not in context.done]
