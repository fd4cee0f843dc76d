"""The moves that never make a fact harder: clearing denominators, lowering powers of roots, and cancelling.

A variable for each quotient would make a much harder problem.
"""

from functools import partial

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import NamedValue
from exactbounds.search.lemmas.cases import in_cases, on_nonzero
from exactbounds.search.lemmas.context import Context, Outcome, Plan, proof_of, sign_of
from exactbounds.search.lemmas.moves import (
    divided_by,
    multiplied_out,
    relation,
    side,
    square_of,
    stated,
    substituting,
)
from exactbounds.search.lemmas.terms import degree_in, factored, index, reciprocals, roots_in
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


def power_law(root: NamedValue, context: Context) -> Derivation | None:
    """r^n = p, if it is evident that the root is defined."""
    return next((law for law in context.signs.laws_about(root) if relation(law) == "="), None)


def lowered(line: Derivation, context: Context) -> Derivation:
    """With no n-th power of an n-th root, and no denominator of evident sign."""
    while True:
        high = (r for r in reversed(roots_in(side(line))) if degree_in(side(line), r) >= index(r))
        laws = [(law, r) for r in high if (law := power_law(r, context))]
        if (simpler := cleared(substituting(line, laws), context)) is line:
            return line
        line = simpler


def without_known_factors(line: Derivation, context: Context) -> Derivation:
    """Divided by each factor whose evident sign allows it, as long as one with a variable is left."""
    if (kind := stated(line).relation) == "!=" or (found := factored(side(line))) is None:
        return line
    powers = sorted(found[1], key=lambda power: (not reciprocals(power[0]), power[0].degree, len(power[0])))
    left, over = sum(bool(f.variables) for f, _ in powers), list[Derivation]()
    for f, k in powers:
        if kind == "=":
            known = [context.signs.shows(Comparison(f, "!="))] * k
        elif sign := context.signs.of(f) or (kind == ">" and context.signs.of(f, ">=")):
            known = [sign] * k
        else:
            known = [square_of(f) if kind == ">" else context.signs.shows(Comparison(f, "!="))] * (k // 2)
        is_all = len(known) == k or k % 2 == 0
        if known and known[0] and not (is_all and left == bool(f.variables)):
            over += filter(None, known)
            left -= is_all and bool(f.variables)
    return divided_by(line, over) if over else line


def simplified(line: Derivation, context: Context) -> Derivation:
    return without_known_factors(lowered(line, context), context)
