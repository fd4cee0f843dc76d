"""Squaring roots away: L > R >= 0 just when L > 0 and L^2 > R^2.

The terms of a fact are grouped by the roots that they hold. Of the ways to put the groups on two sides, one
is taken whose square has fewer groups. Where the sign of neither side is known, it gives two cases.
"""

from collections import defaultdict
from itertools import combinations, product
from math import lcm, prod
from typing import NamedTuple

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import NamedValue, Polynomial
from exactbounds.search.lemmas.cases import in_cases, on_sign
from exactbounds.search.lemmas.context import Context, Outcome, Plan, proof_of
from exactbounds.search.lemmas.moves import product_of, raised, relation, side, sum_of
from exactbounds.search.lemmas.simplifying import power_law, simplified
from exactbounds.search.lemmas.terms import ONE, ZERO, divided, grouped, index, multiplicity, roots_in
from exactbounds.search.schedule import Steps

_MOST_GROUPS = 4
_MOST_TERMS = 400
"""Of a fact that is squared."""
_MOST_POWER = 6
_EFFORT_FOR_A_SIGN = 150


class _Sides(NamedTuple):
    """Two parts that add up to the polynomial of a fact, and the power that has fewer roots."""

    parts: tuple[Polynomial, Polynomial]
    power: int


def _groups(p: Polynomial) -> dict[tuple[int, ...], Polynomial]:
    """The terms by their powers of the outermost roots. Roots of constants wait until no other is left."""
    roots = _outermost(p)
    return dict(sorted(grouped(p, lambda powers: tuple(dict(powers).get(r, 0) for r in roots)).items()))


def _outermost(p: Polynomial) -> list[NamedValue]:
    roots = [r for r in roots_in(p) if r.variables] or roots_in(p)
    inner = {value for r in roots for value in r.arguments[0].named_values()}
    return [r for r in roots if r not in inner]


def _ways(p: Polynomial) -> list[_Sides]:
    """Those that leave the fewest groups."""
    groups, indices = _groups(p), [index(r) for r in _outermost(p)]
    if not 2 <= len(groups) <= _MOST_GROUPS or len(p) > _MOST_TERMS:
        return []
    if (power := lcm(*indices)) > (_MOST_POWER if len(groups) == 2 else 2):
        return []
    ways = defaultdict(list)
    first, *others = groups
    for left in (chosen for size in range(len(others)) for chosen in combinations(others, size)):
        halves = [first, *left], [key for key in others if key not in left]
        pairs = (pair for half in halves for pair in product(half, half))
        after = {tuple(j != k for j, k in zip(*pair, strict=True)) for pair in pairs}
        one = sum((groups[key] for key in halves[0]), ZERO)
        ways[len(after)].append(_Sides((one, p - one), power))
    return ways[min(ways)] if min(ways) < len(groups) else []


def can_be_squared(line: Derivation, context: Context) -> bool:
    roots = _outermost(side(line))
    is_inequality = relation(line) in (">", ">=")
    return is_inequality and all(power_law(r, context) for r in roots) and bool(_ways(side(line)))


def without_roots(context: Context, plan: Plan) -> Steps[Outcome]:
    """Goes on by the plan once no more roots can be squared away. The goal comes first."""
    for line in sorted(context.comparisons, key=lambda line: line is not context.goal):
        if relation(line) != "!=" and roots_in(side(line)):
            yield 0.5 + len(side(line)) / 5
            context = context.replacing(line, line := simplified(line, context))
            if line in context.lines and can_be_squared(line, context):
                context.inquiry.note("squaring")
                return (yield from _squared(line, context, lambda rest: without_roots(rest, plan)))
    return (yield from plan(context))


def _squared(line: Derivation, context: Context, plan: Plan) -> Steps[Outcome]:
    signs, ways = context.signs, _ways(side(line))
    ways = [*ways, *(way._replace(parts=way.parts[::-1]) for way in ways)]
    for (_, minus_right), power in ways:
        if right := signs.nonnegative(-minus_right):
            return (yield from _with_power(line, right, power, context, plan))
    (left, minus_right), power = max(
        ways, key=lambda way: (bool(signs.nonnegative(way.parts[0])), -len(_groups(way.parts[1])))
    )
    # The sign of a single group is that of its coefficient.
    known = _known_factors(minus_right, context)
    doubtful = divided(-minus_right, prod(map(side, known), start=ONE)) or ZERO

    def with_sign(case: Context, weak: Derivation) -> Steps[Outcome]:
        return _with_power(line, product_of(weak, *known), power, case, plan)

    def in_case(case: Context) -> Steps[Outcome]:
        last = next(each for each in case.lines if each.fact == case.assumed[-1])
        if relation(last) == ">=":
            return with_sign(case, last)
        if signs.nonnegative(left):  # The fact then says little more than the case does.
            return plan(case.replacing(line, last))
        return _squared(line, case.noting(sum_of([last, *known], kind=">=")), plan)

    if weak := (yield from proof_of(Comparison(doubtful), context.retiring([line]), _EFFORT_FOR_A_SIGN)):
        return (yield from with_sign(context, weak))
    return (yield from in_cases(on_sign(doubtful), context, in_case))


def _with_power(
    line: Derivation, right: Derivation, power: int, context: Context, plan: Plan
) -> Steps[Outcome]:
    """The sign of the left side stays among the facts, unless it says nothing new."""
    left, new = raised(line, right, power)
    rest = context.retiring([line])
    is_idle = context.signs.nonnegative(side(left))
    if not is_idle:
        left = simplified(left, context)
        is_idle = yield from proof_of(Comparison(side(left)), _apart(line, rest), _EFFORT_FOR_A_SIGN / 3)
    return (yield from plan(context.replacing(line, *[] if is_idle else [left], simplified(new, context))))


def _apart(line: Derivation, context: Context) -> Context:
    """Without a retired line, which would still give signs."""
    return context.blank().knowing(*context.lines).noting(*(k for k in context.retired if k is not line))


def _known_factors(p: Polynomial, context: Context) -> list[Derivation]:
    """That the roots which divide p are not negative."""
    lines = ((context.signs.nonnegative(Polynomial.of(r)), multiplicity(p, r)) for r in roots_in(p))
    return [line for line, k in lines if line for _ in range(k)]
