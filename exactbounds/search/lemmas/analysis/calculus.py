"""The strategy for sharp claims with exp, log and the trigonometric functions, and the order of its moves."""

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable
from exactbounds.search.lemmas.analysis.equalities import Equality, product_of
from exactbounds.search.lemmas.analysis.laws import (
    by_angle_sums,
    by_exponentials,
    by_logarithms,
    by_quoting,
    by_ranges,
    by_squaring,
    by_tangents,
    by_terms,
)
from exactbounds.search.lemmas.analysis.locus import (
    WITHIN_CALCULUS,
    Course,
    Locus,
    Move,
    in_turn,
    transcendental,
)
from exactbounds.search.lemmas.analysis.monotone import by_constancy, is_mixed
from exactbounds.search.lemmas.analysis.normal_form import argument
from exactbounds.search.lemmas.analysis.one_variable import on_an_interval
from exactbounds.search.lemmas.analysis.samples import linear_in
from exactbounds.search.lemmas.analysis.several_variables import by_moving_a_variable, crossing
from exactbounds.search.lemmas.analysis.substitutions import by_naming_an_angle
from exactbounds.search.lemmas.cases import on_pieces, pieces
from exactbounds.search.lemmas.context import Context, Outcome, clash, concluded
from exactbounds.search.lemmas.enclosures import LEFT_OVER
from exactbounds.search.lemmas.engine import by_engine
from exactbounds.search.lemmas.moves import ONE, factors, relation, side, stated
from exactbounds.search.lemmas.steps import assume, instances, quoted
from exactbounds.search.schedule import Steps

_HEAD_START = 3_000


def by_calculus(context: Context) -> Steps[Outcome]:
    """Proves the negation of one fact from the others: of the goal's, or else of one with a function."""
    targets = [line for line in reversed(context.comparisons) if transcendental(side(line))]
    if context.goal in targets:
        targets = [context.goal]
    if WITHIN_CALCULUS in context.done or not targets:
        return None
    if LEFT_OVER in context.done:
        yield _HEAD_START  # For the same search on the whole set, whose proof is shorter.
    if kink := next((u for u in pieces(context) if u.variables), None):
        return (yield from on_pieces(kink, context, by_calculus))
    context.inquiry.note("calculus")
    for line in targets:
        others = context.blank().probing().marked(WITHIN_CALCULUS)
        others = others.knowing(*(each for each in context.comparisons if each is not line))
        locus = yield from Locus(others, side(line).variables, Course(_on_a_normal_form, {})).tidied()
        if denial := (yield from _with_equations(locus, stated(line).negation)):
            return clash(line, denial)
    return None


def _with_equations(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """An equation that can be solved for a variable removes it."""
    for line in (line for line in locus.lines if relation(line) == "="):
        solvable = [
            (name, pair) for name in reversed(locus.variables) if (pair := linear_in(side(line), name))
        ]
        for name, (rest, slope) in sorted(solvable, key=lambda each: each[1][1].degree):
            x, inverse = Polynomial.of(Variable(name)), applied("reciprocal", slope)
            if (one := (yield from locus.normal(slope * inverse))).right == ONE:
                multiples = ((line, inverse), *((each, -q * x) for each, q in one.multiples))
                value = Equality(x, -rest * inverse, multiples)
                return (yield from locus.eliminating(fact, name, value, _with_equations))
    return (yield from locus.prove(fact))


def _on_a_normal_form(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    p = fact.polynomial
    if not p.variables:
        return (yield from locus.by_algebra(fact))
    if (line := (yield from by_quoting(locus, fact))) or (line := (yield from _past_a_pole(locus, fact))):
        return line
    if sum(k for _, k in factors(p)[1]) > 1:
        return (yield from _by_factors(locus, fact))
    if locus.samples.sign(p) == 0:
        return (
            yield from in_turn(move(locus, fact) for move in (by_angle_sums, by_constancy, Locus.by_algebra))
        )
    return (yield from in_turn(move(locus, fact) for move in (by_terms, *_moves(locus, p))))


def _moves(locus: Locus, p: Polynomial) -> list[Move]:
    """The most promising first."""
    is_line = len(locus.variables) == 1
    calculus: list[Move] = [on_an_interval] if is_line else [by_ranges, by_moving_a_variable]
    is_bounded = all(locus.bounds(name, k) for name in p.variables for k in (1, -1))
    functions = {u.function for u in transcendental(p)}
    if not functions:  # Algebra takes pi for one more variable.
        has_constants = is_line and any(not u.variables for u in p.unknowns)
        return (
            [by_squaring, *calculus, Locus.by_algebra]
            if has_constants
            else [by_squaring, Locus.by_algebra, *calculus]
        )
    if any(is_mixed(p, name) for name in p.variables) or functions - {"exp", "sin", "cos"}:
        is_periodic = (
            functions <= {"sin", "cos"}
            and not any(isinstance(u, Variable) for u in p.unknowns)
            and not is_bounded
        )
        last: list[Move] = [by_angle_sums, *calculus] if is_periodic else [*calculus, by_angle_sums]
        return [by_exponentials, by_tangents, by_naming_an_angle, by_logarithms, *last]
    if "exp" in functions:
        return [by_logarithms, *calculus, Locus.by_algebra]
    if is_bounded and len(p.unknowns) > 1:
        return [by_naming_an_angle, *calculus, _on_the_circle]
    return [_on_the_circle, by_naming_an_angle, *(calculus if is_bounded or not is_line else [])]


def _on_the_circle(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """By algebra. A polynomial in one sine or cosine needs only its range, and is decided at once."""
    (u, *others) = fact.polynomial.unknowns
    if others or not isinstance(u, NamedValue) or u.function not in ("sin", "cos"):
        return (yield from locus.by_algebra(fact))
    lines = [*instances(quoted(u.function, "range"), u.arguments), assume(fact.negation)]
    found = yield from by_engine(lines, locus.context)
    return concluded(fact, found) if isinstance(found, Derivation) else None


def _past_a_pole(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Cuts where a divisor changes its sign."""
    for divisor in filter(None, (argument(u, "reciprocal") for u in fact.polynomial.named_values())):
        if locus.samples.sign(divisor) is None and (cut := crossing(locus, divisor)):
            return (yield from locus.cut(fact, *cut, apart=True))
    return None


def _by_factors(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    weight, powers = factors(fact.polynomial)
    for factor, k in powers:
        if (k % 2 or fact.relation == ">") and locus.samples.sign(factor) is None:
            if k % 2 == 0 and locus.context.signs.shows(Comparison(factor, "!=")):
                continue
            cut = crossing(locus, factor)
            if cut:
                return (yield from locus.cut(fact, *cut, apart=fact.relation == ">"))
            return (yield from locus.by_algebra(fact))
    goals, root = [], ONE
    for factor, k in powers:
        if fact.relation == ">":
            goals += [Comparison(factor, "!=")] * (k // 2)
        else:
            root *= factor ** (k // 2)
        if k % 2:
            sign = locus.samples.sign(factor) or 1
            goals.append(Comparison(factor * sign, fact.relation))
            weight *= sign
    lines = yield from locus.prove_each(goals)
    return product_of(lines, weight, root) if lines is not None and weight > 0 else None
