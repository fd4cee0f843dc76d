"""Splitting into cases, one at a time and only where needed. Rounding an integer's bound is such a split."""

from collections.abc import Sequence
from dataclasses import replace

from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.errors import LimitError
from exactbounds.expressions.facts import ABSURD, Comparison, Either, Fact, polynomials_in
from exactbounds.expressions.polynomials import NamedValue, Operand, Polynomial
from exactbounds.limits import require_within
from exactbounds.search.lemmas.context import PROOF_ONLY, Context, Outcome, Plan, evident_absurdity, refute
from exactbounds.search.lemmas.moves import relation, side, substituting, sum_of
from exactbounds.search.lemmas.steps import (
    Product,
    assume,
    by_cases,
    by_contradiction,
    by_identity,
    instances,
    quoted,
    whole,
)
from exactbounds.search.lemmas.terms import constant_term, content, degree_in, divided
from exactbounds.search.schedule import Steps

_PIECEWISE = "abs", "max"
_DELAY_OF_NONZERO = 2_000
"""A hypothesis p != 0 is seldom worth two cases, unless a point shows that it is."""


def in_cases(
    split: Derivation, context: Context, plan: Plan = refute, *, as_goal: bool = False, are_open: bool = False
) -> Steps[Outcome]:
    """Refutes each alternative of a disjunction, which is retired if it is among the lines."""
    alternatives = split.fact.alternatives if isinstance(split.fact, Either) else ()
    as_goal, rest = as_goal or split is context.goal, context.retiring([split])
    proofs = [None if are_open else _excluded(facts, context) for facts in alternatives]
    waiting = [k for k, proof in enumerate(proofs) if proof is None]
    try:
        context.inquiry.cases += max(len(waiting) - 1, 0)
        require_within("cases", context.inquiry.cases, "the cases of a proof")
    except LimitError as refusal:
        context.inquiry.refuse(refusal)
        return None
    if waiting[1:]:
        context.inquiry.note("splits into cases")
    for k in waiting:
        yield 0.3
        case = replace(rest.assuming(*alternatives[k], as_goal=as_goal), case=(*rest.case, *alternatives[k]))
        open_cases = {} if PROOF_ONLY in case.done else context.inquiry.open_cases
        open_cases[case] = case.case
        if outcome := (yield from plan(case)):
            del open_cases[case]
        if isinstance(outcome, Example):
            return outcome
        if outcome and outcome.assumptions.isdisjoint(alternatives[k]):
            return outcome
        proofs[k] = outcome
    return by_cases(split, list(filter(None, proofs))) if all(proofs) else None


def _excluded(facts: Sequence[Fact], context: Context) -> Derivation | None:
    return evident_absurdity(context, map(assume, facts))


def on_sign(p: Operand, law: str = "sign") -> Derivation:
    """p >= 0 or p < 0, or else the law of "trichotomy"."""
    return instances(quoted("numbers", law), [p])[0]


def on_nonzero(line: Derivation) -> Derivation:
    """p > 0 or p < 0, from p != 0."""
    return instances(quoted("numbers", "nonzero"), [side(line)], line)[0]


def on_integer(whole: Derivation) -> Derivation:
    """p <= 0 or p >= 1, from the fact that p is an integer."""
    return instances(quoted("numbers", "discrete"), list(polynomials_in(whole.fact)), whole)[0]


def on_pieces(value: NamedValue, context: Context, plan: Plan = refute) -> Steps[Outcome]:
    """In each case, an absolute value or a maximum is a polynomial, which takes its place."""

    def in_its_place(case: Context) -> Steps[Outcome]:
        equation = next(line for line in case.lines if line.fact == case.assumed[-1])
        is_inside = any(value in p.named_values() for each in case.values for p in each.arguments)
        for line in case.comparisons:
            if line is not equation and degree_in(side(line), value) and relation(line) != "!=":
                case = case.replacing(line, substituting(line, [(equation, value)]))
        others = [line.fact for line in case.lines if line is not equation]
        is_needed = is_inside or any(value in p.unknowns for p in polynomials_in(*others))
        idle = [line for line in case.lines if line.fact == case.assumed[-2] and line not in context.lines]
        return plan(case if is_needed else case.retiring([equation, *idle * is_either_piece]))

    is_either_piece = _is_either_piece(value, context)
    (split,) = instances(quoted(value.function, "cases"), value.arguments)
    return in_cases(split, context.marked(value), in_its_place, are_open=is_either_piece)


def in_halves(line: Derivation, context: Context) -> list[Derivation]:
    """q >= c * max(a, b) with c >= 0 says that q >= c * a and q >= c * b, with no cases. Likewise for abs."""
    p, signs = side(line), context.signs
    for u in (u for u in reversed(p.named_values()) if u.function in _PIECEWISE and u.variables):
        if degree_in(p, u) == 1 and (sign := signs.nonnegative(-p.partial(u))):
            return [sum_of([line], [sign, gap]) for gap in signs.by_law(u.function, "above", *u.arguments)]
    return []


def _is_either_piece(value: NamedValue, context: Context) -> bool:
    """Whether it is only in the goal, as in |a| > b. That says a > b or -a > b, whatever the sign of a."""
    goal = context.goal
    if goal is None or relation(goal) not in (">", ">=") or degree_in(side(goal), value) != 1:
        return False
    others = polynomials_in(*(line.fact for line in context.lines if line is not goal))
    inner = (p for each in context.values for p in each.arguments)
    is_alone = not any(value in p.unknowns for p in (*others, *inner))
    return is_alone and bool(context.signs.nonnegative(side(goal).partial(value)))


def open_cases(line: Derivation, context: Context) -> int | None:
    """How many alternatives of a disjunction are not evidently false. None if one is evidently true."""
    alternatives = line.fact.alternatives if isinstance(line.fact, Either) else ()
    if any(all(map(context.signs.shows, facts)) for facts in alternatives):
        return None
    return sum(_excluded(facts, context) is None for facts in alternatives)


def disjunctions(context: Context) -> list[Derivation]:
    return [line for line in context.lines if isinstance(line.fact, Either)]


def pieces(context: Context) -> list[NamedValue]:
    """The absolute values and maxima that have not been split, inner ones first."""
    return [value for value in context.values if value.function in _PIECEWISE and value not in context.done]


def values_of_pieces(context: Context) -> dict[NamedValue, Derivation]:
    """The equations that say what an absolute value or a maximum is."""
    equations = (line for line in context.lines if relation(line) == "=")
    outermost = ((u, line) for line in equations for u in side(line).named_values()[-1:])
    return {u: line for u, line in outermost if u.function in _PIECEWISE and side(line).partial(u).number}


def without_choice(context: Context) -> Steps[Outcome] | Context:
    """The splits that cost nothing or cannot be avoided. If there is none, the context less what is idle."""
    counts = {line: open_cases(line, context) for line in disjunctions(context)}
    if idle := [line for line, count in counts.items() if count is None]:
        context = context.retiring(idle)
    for line, count in counts.items():
        if count is not None and (count <= 1 or line is context.goal):
            return in_cases(line, context)
    for value in pieces(context):
        gap = value.arguments[0] - sum(value.arguments[1:], Polynomial.of(0))
        if context.signs.nonnegative(gap) or context.signs.positive(-gap):
            return on_pieces(value, context)
    if len(values := pieces(context)) == 1 and _is_either_piece(values[0], context):
        return on_pieces(values[0], context)
    return context


def by_splitting(context: Context) -> Steps[Outcome]:
    """The strategy: the goal's own splits come first, and then the disjunction with the fewest cases."""
    goal = context.goal
    in_goal = {value for p in polynomials_in(*[goal.fact] if goal else []) for value in p.named_values()}
    values = sorted(pieces(context), key=lambda value: value not in in_goal)
    nonzero = [line for line in context.lines if relation(line) == "!=" and not context.signs.of(side(line))]
    if goal in nonzero:
        return (yield from in_cases(on_nonzero(goal), context.retiring([goal]), as_goal=True))
    if (splits := disjunctions(context)) and not in_goal.intersection(values):
        return (yield from in_cases(min(splits, key=lambda line: open_cases(line, context) or 0), context))
    if values:
        return (yield from on_pieces(values[0], context))
    # Clearing the denominators splits on a divisor's sign where that is needed.
    divisors = [value.arguments[0] for value in context.values if value.function == "reciprocal"]
    if nonzero := [line for line in nonzero if not any(divided(side(line), q) for q in divisors)]:
        yield _DELAY_OF_NONZERO
        return (yield from in_cases(on_nonzero(nonzero[-1]), context.retiring(nonzero[-1:])))
    return None


def tightened(context: Context) -> Context:
    """With each bound on an integer rounded to the next integer."""
    for line in context.comparisons if context.integers else ():
        if relation(line) != "!=" and side(line).unknowns and (tighter := _rounded(line, context)):
            context = context.knowing(tighter) if relation(line) == "=" else context.replacing(line, tighter)
    return context


def _rounded(line: Derivation, context: Context) -> Derivation | None:
    """An equation gives a bound only if it has no whole solution, which the bound then contradicts."""
    moving = side(line) - (shift := constant_term(side(line)))
    p, bound = moving / (scale := content(moving)), -shift / scale
    if (bound.q == 1 and relation(line) != ">") or not (
        integer := whole(p - bound.floor(), context.integers)
    ):
        return None
    below, fact = assume(Comparison(bound.floor() - p)), Comparison(p - bound.floor() - 1)
    room = bound - bound.floor()
    products: list[Product] = [([below], 1, 1), *([([], room, 1)] if room else [])]
    if relation(line) == "=":
        absurdity = by_identity(ABSURD, products, [(line, 1 / scale)])
    else:
        absurdity = by_identity(ABSURD, [([line], 1 / scale, 1), *products])
    return by_cases(on_integer(integer), [by_contradiction(fact, absurdity), assume(fact)], fact)
