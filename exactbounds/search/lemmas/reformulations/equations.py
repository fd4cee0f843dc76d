"""Changes of variables by equations: eliminating one that they define, and making the facts homogeneous."""

from collections.abc import Iterator
from functools import partial
from math import gcd
from typing import NamedTuple

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.functions import root
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.search.lemmas.context import Context, proof_of, sign_of
from exactbounds.search.lemmas.moves import eliminating, raised, relation, rewritten, side, substituting
from exactbounds.search.lemmas.simplifying import power_law, without_known_factors
from exactbounds.search.lemmas.terms import ZERO, coefficients, degree_in, divided, grouped, parts_of
from exactbounds.search.schedule import Steps

_MOST_TERMS = 1_500
_MOST_DEGREE_LEFT = 12
"""Of an equation, after an elimination."""
_briefly = partial(proof_of, effort=60)
_MOST_DEGREE, _MOST_EQUATIONS, _FEW_VARIABLES = 90, 2, 5
_SEEKING_A_SIGN = "a sign for homogenising"


class _Pivot(NamedTuple):
    """An equation q * x^k + r = 0, where x occurs nowhere but in powers of x^k and in its own range."""

    x: Unknown
    equation: Derivation
    k: int
    q: Polynomial


def eliminated(context: Context) -> Steps[Context]:
    """From q*x = r with q != 0, x is r/q everywhere. None if all are linear, as the engine uses those."""
    is_new = False
    while found := (yield from _best_pivot(context)):
        (x, equation, k, _), sign = found
        is_new |= side(equation).degree > 1
        known = context.knowing(*filter(None, [context.signs.strongest(Polynomial.of(x) ** k)] * (k > 1)))
        context = known.retiring(
            [equation, *(line for line in known.comparisons if k > 1 and _is_range(line, x))]
        )
        for line in context.comparisons:
            if x in side(line).unknowns:
                yield 1 + len(side(line)) * len(side(equation)) / 20
                new = eliminating(line, equation, x, sign)
                is_heavy = relation(new) == "=" and side(new).degree > max(
                    side(line).degree, _MOST_DEGREE_LEFT
                )
                if len(side(new)) > _MOST_TERMS or is_heavy:
                    return None
                context = context.replacing(line, without_known_factors(new, known))
    if is_new:
        context.inquiry.note("eliminating variables")
    return context if is_new else None


def _best_pivot(context: Context) -> Steps[tuple[_Pivot, Derivation | None]]:
    """With the sign of q, if that is no number."""
    signs = context.signs
    for pivot in sorted(_pivots(context), key=lambda pivot: _growth(pivot, context)):
        yield 2
        if (q := pivot.q).number is not None:
            return pivot, None
        if pivot.k == 1 and (sign := signs.of(q) or signs.shows(Comparison(q, "!="))):
            return pivot, sign
    return None


def _pivots(context: Context) -> Iterator[_Pivot]:
    """A named value is eliminated only where it stands alone, and never from the goal."""
    kept = side(context.goal).unknowns if context.goal in context.comparisons else ()
    for equation in context.comparisons:
        for x in side(equation).unknowns if relation(equation) == "=" else ():
            _, *middle, q = coefficients(side(equation), x)
            k = len(middle) + 1
            if any(middle) or not (isinstance(x, Variable) or (k == 1 and x not in kept and not q.unknowns)):
                continue
            others = (side(line) for line in context.comparisons if k > 1 and not _is_range(line, x))
            if not any(c for p in others for power, c in enumerate(coefficients(p, x)) if power % k):
                yield _Pivot(x, equation, k, q)


def _is_range(line: Derivation, x: Unknown) -> bool:
    return side(line).unknowns == (x,) and side(line).degree == 1


def _growth(pivot: _Pivot, context: Context) -> tuple[bool, int, int]:
    degrees = sum(
        degree_in(side(line), pivot.x) for line in context.comparisons if line is not pivot.equation
    )
    return bool(pivot.q.unknowns), pivot.x.depth, degrees * (len(side(pivot.equation)) - 1)


def scaling_equation(context: Context) -> Derivation | None:
    """An equation between two homogeneous polynomials of different degrees, in the unknowns of the goal."""
    unknowns = set(side(context.goal).unknowns) if context.goal in context.comparisons else set()
    equations = [line for line in context.comparisons if relation(line) == "="]
    if len(equations) > _MOST_EQUATIONS or _SEEKING_A_SIGN in context.done:
        return None
    fitting = (e for e in equations if len(parts_of(side(e))) == 2 and unknowns <= set(side(e).unknowns))
    return min(fitting, key=lambda line: side(line).degree, default=None) if unknowns else None


def homogenised(context: Context) -> Steps[Context]:
    """By an equation such as a + b + c = 3. None if the goal resists. Other facts that do are left out."""
    if (equation := scaling_equation(context)) is None or context.goal is None:
        return None
    (low_degree, low), (high_degree, _) = parts_of(side(equation)).items()
    step, rest = high_degree - low_degree, context.retiring([context.goal]).marked(_SEEKING_A_SIGN)
    if not (unit := (yield from sign_of(low, rest, _briefly))):
        return None
    if len(classes := _classes(side(context.goal), step)) > 1:
        if len(side(equation).unknowns) > _FEW_VARIABLES:  # Either way multiplies the degree.
            return None
        if len(side(equation)) == 2 and (in_roots := _in_roots(equation, step, context)):
            return (yield from homogenised(in_roots))
        if len(classes) > 2 or (goal := (yield from _in_one_class(context.goal, step, context))) is None:
            return None
        context = context.replacing(context.goal, goal)
    context.inquiry.note("making the claim homogeneous")
    for line in context.comparisons:
        if line is equation or len(_classes(side(line), step)) > 1:
            context = context.retiring([line])
        elif len(parts_of(side(line))) > 1:
            yield 0.5 + len(side(line)) / 10
            context = context.replacing(line, without_known_factors(_scaled(line, equation, unit), context))
    return context


def _classes(p: Polynomial, step: int) -> dict[int, Polynomial]:
    """The parts whose degrees differ by multiples of the step."""
    return grouped(p, lambda powers: sum(k for _, k in powers) % step)


def _scaled(line: Derivation, equation: Derivation, unit: Derivation) -> Derivation:
    """Each part is multiplied by a power of high/low, where high = low by the equation, and low > 0."""
    low, parts = side(unit), parts_of(side(line))
    high = low - side(equation) * (1 if low in parts_of(side(equation)).values() else -1)
    powers = {degree: (max(parts) - degree) // (high.degree - low.degree) for degree in parts}
    most = max(powers.values())
    new = sum((part * high ** powers[d] * low ** (most - powers[d]) for d, part in parts.items()), ZERO)
    if low.number is not None:
        new, most = new / low.number**most, 0
    multiple = divided(new - side(line) * low**most, side(equation)) or ZERO
    return rewritten(line, new, [unit] * most, [(equation, multiple)])


def _in_one_class(goal: Derivation, step: int, context: Context) -> Steps[Derivation]:
    """With its two classes on two sides, a power of the goal has one."""
    (first, one), (second, other) = _classes(side(goal), step).items()
    power = step // gcd(step, second - first)
    if side(goal).degree * power > _MOST_DEGREE:
        return None
    facts, rest = [Comparison(-one), Comparison(-other)], context.retiring([goal])
    right = context.signs.shows(facts[0]) or context.signs.shows(facts[1])
    for fact in facts:
        right = right or (yield from _briefly(fact, rest))
    return right and raised(goal, right, power)[1]


def _in_roots(equation: Derivation, n: int, context: Context) -> Context | None:
    """For a*b*c = 1: in the cube roots of a, b and c, every degree is a multiple of 3."""
    variables = side(equation).unknowns
    if context.goal is None or side(context.goal).degree * n > _MOST_DEGREE:
        return None
    if not all(isinstance(x, Variable) and context.signs.nonnegative(Polynomial.of(x)) for x in variables):
        return None
    roots = [applied(root(n).name, x).named_values()[0] for x in variables]
    laws = [(law, x) for r, x in zip(roots, variables, strict=True) if (law := power_law(r, context))]
    for line in context.comparisons:
        context = context.replacing(line, without_known_factors(substituting(line, laws), context))
    context = context.knowing(*filter(None, (context.signs.strongest(Polynomial.of(r)) for r in roots)))
    new = scaling_equation(context)
    return context if new and side(new).degree == side(equation).degree else None
