"""All the facts of a context in one normal form, so that they speak of the same unknowns."""

from collections.abc import Generator, Iterator
from functools import reduce

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison, free_variables
from exactbounds.expressions.meaning import PI, applied
from exactbounds.expressions.polynomials import Unknown, Variable
from exactbounds.search.lemmas.analysis.equalities import Equality, with_value
from exactbounds.search.lemmas.analysis.normal_form import NormalForms, part_of_pi, units_of
from exactbounds.search.lemmas.calculation.glances import glance
from exactbounds.search.lemmas.cases import values_of_pieces
from exactbounds.search.lemmas.context import Context, sign_of
from exactbounds.search.lemmas.moves import divided_by, eliminating, relation, side, stated
from exactbounds.search.lemmas.simplifying import cleared
from exactbounds.search.lemmas.steps import by_law, whole
from exactbounds.search.lemmas.terms import ONE, argument, coefficients, degree_in, divided, factors, summands

Contexts = Generator[float, None, Context]

_ROUNDS, _LARGEST_MULTIPLE = 12, 500
_MOST_PARTS = 120


def with_values_put_in(context: Context, *, inside: bool = False) -> Context:
    """Each variable that an equation gives is replaced, if no function holds it or else if it is `inside`."""
    held = frozenset().union(*(u.variables for u in context.values))
    kept = free_variables(*(line.fact for line in context.lines if relation(line) is None))
    for equation, x in _pivots(context):
        is_plain = not any(u.variables for u in side(equation).named_values())
        is_wanted = x.variables <= held and is_plain if inside else x.variables.isdisjoint(held | kept)
        if isinstance(x, Variable) and is_wanted and side(equation).partial(x).number:
            value, context = Equality.of(x).solved(x, equation), context.retiring([equation])
            for line in context.comparisons:
                context = context.replacing(line, with_value(line, value))
            return with_values_put_in(context, inside=inside).knowing(*[equation] * inside)
    return context


def in_one_form(context: Context) -> Contexts:
    """Without denominators, with functions in their normal form, and with the equations put in."""
    context = yield from _cleared(context)
    if any(u.arguments for u in context.values):
        context = yield from _expanded(with_values_put_in(context, inside=True))
        context = yield from _cleared(context.knowing(*_at_parts_of_pi(context)))
    context = yield from _solved(with_values_put_in(context))
    return context.retiring([line for line in context.comparisons if _is_idle(line)])


def _is_idle(line: Derivation) -> bool:
    return (number := side(line).number) is not None and stated(line).allows((number > 0) - (number < 0))


def _cleared(context: Context) -> Contexts:
    """An inequality is multiplied by the square of a divisor whose sign is in doubt."""
    for old in context.comparisons:
        known = context
        for divisor in filter(None, (argument(u, "reciprocal") for u in side(old).named_values())):
            yield 0.2 + len(side(old)) / 50
            sign = (yield from sign_of(divisor, context, glance)) if relation(old) in (">", ">=") else None
            known = known.noting(sign or (yield from glance(Comparison(divisor, "!="), context)))
        context = context.replacing(old, cleared(old, known, by_squares=True))
    return context


def _expanded(context: Context) -> Contexts:
    """Round by round, since one fact's new form may give the sign that another one needs."""
    pieces = values_of_pieces(context)
    context = context.retiring(pieces.values())
    signed, derived = (lambda p: sign_of(p, context, glance)), (lambda fact: glance(fact, context))
    forms = NormalForms(signed, derived, pieces, keeps_angles=False, largest_multiple=_LARGEST_MULTIPLE)
    for _ in range(_ROUNDS):
        before, context = context, context.knowing(*_at_whole_turns(context))
        context = context.marked(*((u, "turns") for u in context.values))
        units, changes = units_of(context.values, keeps_angles=False), []
        for line in context.comparisons:
            if any(u.arguments for u in side(line).named_values()):
                yield 0.2 + len(side(line)) / 50
                changes.append((line, (yield from forms.one_round(side(line), units)).carried(line)))
        for line, new in changes:
            context = context.replacing(line, new)
        if context.lines == before.lines:
            break
    return context


def _solved(context: Context) -> Contexts:
    """Each equation removes an unknown from the other facts, or lowers its degree there."""
    if is_identity := context.goal is not None and relation(context.goal) == "!=":
        angles = (argument(u, "sin", "cos") for u in context.values if not part_of_pi(u))
        context = context.knowing(*(by_law("sin", "circle", [a]) for a in dict.fromkeys(angles) if a))
    used: set[Derivation] = set()
    while True:
        factor, pivots = None, [pivot for pivot in _pivots(context) if pivot[0] not in used]
        for equation, u in sorted(pivots, key=_difficulty):
            *lower, leading = coefficients(side(equation), u)
            if is_identity and len(lower) == 1 and not leading.number:
                factor = yield from glance(Comparison(leading, "!="), context)
            if factor or leading.number:
                break
        else:
            return context
        used.add(equation)
        for line in context.comparisons:
            needs_a_sign = factor and relation(line) in (">", ">=")
            if line is not equation and u in side(line).unknowns and not needs_a_sign:
                yield 0.1 + len(side(line)) * len(side(equation)) / 200
                new = eliminating(line, equation, u, factor)
                used |= {new} if line in used else set()
                context = context.replacing(line, new)


def _pivots(context: Context) -> Iterator[tuple[Derivation, Unknown]]:
    """Each equation with each of its unknowns, the last ones first."""
    equations = (line for line in context.comparisons if relation(line) == "=")
    return ((line, u) for line in equations for u in reversed(side(line).unknowns))


def _difficulty(pivot: tuple[Derivation, Unknown]) -> tuple[bool, bool, bool]:
    p, u = side(pivot[0]), pivot[1]
    is_high = degree_in(p, u) > 1
    return is_high and bool(argument(u, "sin", "cos")), not coefficients(p, u)[-1].number, is_high


def _at_whole_turns(context: Context) -> Iterator[Derivation]:
    """sin(pi*n) = 0, for each product n of integers of which an angle has a multiple."""
    angles = (argument(u, "sin", "cos") for u in context.values if (u, "turns") not in context.done)
    for term in (term for angle in filter(None, angles) for term in summands(angle)):
        n = divided(term / next(term.terms())[0], PI)
        if n and n.variables and (is_whole := whole(n, context.integers)):
            yield by_law("sin", "whole", [n], is_whole)


def _at_parts_of_pi(context: Context) -> list[Derivation]:
    """All such values as polynomials in one c = cos(pi/q), and the minimal polynomial of c.

    The recurrence cos((k + 1) t) = 2 c cos(k t) - cos((k - 1) t) is two instances of the law for a sum.
    """
    parts = {u: part for u in context.values if (part := part_of_pi(u))}
    unit = reduce(fmpq.gcd, parts.values(), fmpq(1, 2))
    if not parts or max(parts.values()) > _MOST_PARTS * unit or unit.q > _MOST_PARTS:
        return []
    t, quarter = PI * unit, int(unit.q) // 2
    c, multiples = applied("cos", t), {u: int((part / unit).p) for u, part in parts.items()}
    cosines = [Equality.of(ONE), Equality.of(c)]
    for k in range(1, max(quarter, *multiples.values())):
        last, before = cosines[-1], cosines[-2]
        sums = [(by_law("cos", "sum", [t * k, step]), ONE) for step in (t, -t)]
        earlier = [(e.line, q) for e, q in ((last, c * 2), (before, -ONE)) if e.left != e.right]
        cosines.append(
            Equality(applied("cos", t * (k + 1)), c * last.right * 2 - before.right, (*sums, *earlier))
        )
    wanted = {quarter * 2 // n for n in (4, 6) if quarter * 2 % n == 0}  # These cosines are square roots.
    lines = []
    for u, k in multiples.items():
        wanted.add(abs(quarter - k) if u.function == "sin" else k)
        lines += [by_law("cos", "sum", [PI / 2, -t * k])] * (u.function == "sin")
    zero = cosines[quarter].line
    others = [context.signs.shows(Comparison(f, "!=")) for f, _ in factors(side(zero))[1]]
    minimal = divided_by(zero, list(filter(None, others)))
    return [*(cosines[k].line for k in sorted(wanted) if k > 1), *lines, minimal]
