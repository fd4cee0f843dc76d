"""The strategy for sharp claims with exp, log and the trigonometric functions, and the order of its moves.

An inequality is brought to its normal form and taken apart into irreducible factors. Each of these gets the
moves that suit the functions in it.
"""

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.search.lemmas.analysis import laws
from exactbounds.search.lemmas.analysis.cuts import (
    by_naming_an_angle,
    cut,
    tidied,
    with_equations,
    without_interior,
)
from exactbounds.search.lemmas.analysis.locus import Course, Locus, Move, transcendental
from exactbounds.search.lemmas.analysis.monotone import by_constancy, is_mixed
from exactbounds.search.lemmas.analysis.one_variable import on_an_interval
from exactbounds.search.lemmas.analysis.several_variables import by_moving_a_variable, crossing
from exactbounds.search.lemmas.cases import on_pieces, pieces
from exactbounds.search.lemmas.context import Context, Outcome, clash
from exactbounds.search.lemmas.enclosures import LEFT_OVER
from exactbounds.search.lemmas.moves import nonzero_of, product_of, side, square_of, stated
from exactbounds.search.lemmas.terms import ONE, argument, factors, is_elementary
from exactbounds.search.schedule import Steps, in_turn

_WITHIN_CALCULUS = "within calculus"
_HEAD_START = 3_000


def by_calculus(context: Context) -> Steps[Outcome]:
    """Proves the negation of one fact from the others: of the goal's, or else of one with a function."""
    targets = [line for line in reversed(context.comparisons) if transcendental(side(line))]
    if (goal := context.goal) in context.comparisons and goal and not side(goal).variables:
        targets += [goal] * is_elementary(*side(goal).named_values())  # Such as exp(log(2)) <= 2.
    if _WITHIN_CALCULUS in context.done or not targets:
        return None
    if kink := next((u for u in pieces(context) if u.variables), None):
        return (yield from on_pieces(kink, context, by_calculus))
    if LEFT_OVER in context.done:
        yield _HEAD_START  # For the same search on the whole set, whose proof is shorter.
    context.inquiry.note("calculus")
    for line in [context.goal] if context.goal in targets else targets:
        others = context.blank().knowing(*(each for each in context.comparisons if each is not line))
        locus = Locus(others.probing().marked(_WITHIN_CALCULUS), side(line).variables, Course(_proof, {}))
        if denial := (yield from with_equations((yield from tidied(locus)), stated(line).negation)):
            return clash(line, denial)
    return None


def _proof(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    p = fact.polynomial
    if not locus.samples.points:
        return (yield from without_interior(locus, fact))
    smaller = locus.projected(p.variables)
    holds_there = smaller is not locus and smaller.samples.allow(fact)
    if holds_there and (line := (yield from smaller.prove(fact))):
        return line
    if not locus.samples.allow(fact):
        return None
    if fact.relation == "!=" and (line := (yield from locus.signed(p))):
        return nonzero_of(line, p)
    if (normal := (yield from locus.normal(p))).right != p:
        line = yield from locus.prove(Comparison(normal.right, fact.relation))
        return line and normal.carried_back(line)
    if fact.relation == "!=" and transcendental(p):
        return None
    if holds_there or fact.relation in ("=", "!=") or not p.variables:
        return (yield from locus.by_algebra(fact))
    if line := (yield from laws.by_quoting(locus, fact)) or (yield from _past_a_pole(locus, fact)):
        return line
    if sum(k for _, k in factors(p)[1]) > 1:
        return (yield from _by_factors(locus, fact))
    return (yield from in_turn(move(locus, fact) for move in _moves(locus, p)))


def _moves(locus: Locus, p: Polynomial) -> list[Move]:
    """For an irreducible normal form. The most promising come first."""
    is_line, functions = len(locus.variables) == 1, {u.function for u in transcendental(p)}
    is_bounded = all(locus.bounds(name, direction) for name in p.variables for direction in (1, -1))
    monotony: list[Move] = [on_an_interval] if is_line else [laws.by_extremes, by_moving_a_variable]
    if locus.samples.sign(p) == 0:
        return [laws.by_angle_sums, by_constancy, Locus.by_algebra]
    if not functions and is_line and any(not u.variables for u in p.unknowns):
        return [laws.by_squaring, *monotony, Locus.by_algebra]  # Algebra would take pi for a variable.
    if not functions:
        return [laws.by_squaring, Locus.by_algebra, *monotony]
    calculus: list[Move] = [laws.by_terms, laws.by_tangents, laws.by_logarithms, by_naming_an_angle]
    calculus += monotony
    if any(u.variables and not argument(u, "sin", "cos") for u in p.unknowns):
        is_algebraic = functions == {"exp"} and not any(is_mixed(p, name) for name in p.variables)
        return [*calculus, Locus.by_algebra if is_algebraic else laws.by_angle_sums]
    # It is a trigonometric polynomial. On the whole line, its zeros come back without end.
    algebra: list[Move] = [laws.by_angle_sums, laws.on_the_circle]
    is_free = not is_mixed(p, locus.variables[0]) if is_line else not locus.lines
    if is_free and not is_bounded:
        return [*algebra, by_naming_an_angle]
    return [*algebra, *calculus] if len(p.unknowns) == 1 else [*calculus, *algebra]


def _past_a_pole(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Cuts where a divisor changes its sign."""
    for divisor in filter(None, (argument(u, "reciprocal") for u in fact.polynomial.named_values())):
        if locus.samples.sign(divisor) is None and (point := crossing(locus, divisor)):
            return (yield from cut(locus, fact, *point, apart=True))
    return None


def _by_factors(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Cuts where a factor changes its sign, and then multiplies the signs."""
    (weight, powers), is_strict = factors(fact.polynomial), fact.relation == ">"
    goals, root = [], ONE
    for factor, k in powers:
        sign, nonzero = locus.samples.sign(factor), Comparison(factor, "!=")
        if sign is None and (k % 2 or (is_strict and not locus.context.signs.shows(nonzero))):
            point = crossing(locus, factor)
            return (yield from cut(locus, fact, *point, apart=is_strict) if point else locus.by_algebra(fact))
        if is_strict:
            goals += [nonzero] * (k // 2)
        else:
            root *= factor ** (k // 2)
        if k % 2:
            goals.append(Comparison(factor * (sign or 1), fact.relation))
            weight *= sign or 1
    lines = (yield from locus.prove_each(goals)) if weight > 0 else None
    return None if lines is None else product_of(*lines, weight, *[square_of(root)] * (root != ONE))
