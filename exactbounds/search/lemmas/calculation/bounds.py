"""Making the goal smaller: by cancelling its known factors, and by adding bounds to it."""

from collections.abc import Iterator
from itertools import combinations
from math import prod

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.polynomials import NamedValue, Unknown
from exactbounds.search.lemmas.calculation.linear import linear_absurdity
from exactbounds.search.lemmas.calculation.rewriting import Contexts, Glance, signed
from exactbounds.search.lemmas.context import Context, clash
from exactbounds.search.lemmas.integers import tightened
from exactbounds.search.lemmas.moves import product_of, relation, side, stated
from exactbounds.search.lemmas.steps import Product, by_identity
from exactbounds.search.lemmas.terms import ONE, ZERO, argument, content, degree_in, divided, factored
from exactbounds.search.schedule import Steps

_LONGEST_CHAIN, _LINKS_TRIED = 3, 7


def evident(context: Context) -> Derivation | None:
    """An absurdity from the signs of the terms of the goal, or from the linear facts."""
    for line in context.comparisons:
        if relation(line) == "!=" and not side(line):
            return by_identity(ABSURD, [([line], 1, 1)])
        is_asked = context.goal in (line, None) or relation(line) == "!="
        if is_asked and (denial := context.signs.shows(stated(line).negation)):
            return clash(line, denial)
    return linear_absurdity(context.comparisons)


def by_adding(context: Context) -> Derivation | None:
    """Where the goal and a few other facts add up to a false one about numbers, as in a chain a <= b <= c."""
    if (goal := _inequality(context)) is None:
        return None
    lines = [line for line in _others(context) if not _is_plain(line)][-_LINKS_TRIED:]
    for some in (some for count in range(_LONGEST_CHAIN) for some in combinations(lines, count + 1)):
        total = sum(map(side, some), side(goal)).number
        if total is not None and (total < 0 or (total == 0 and ">" in map(relation, (goal, *some)))):
            rest: list[Product] = [([], -total, 1)] if total else []
            return by_identity(ABSURD, [*(([line], 1, 1) for line in (goal, *some)), *rest])
    return None


def in_halves(context: Context) -> Context:
    """|a| <= b says that a <= b and -a <= b, which need no cases."""
    for line in _others(context):
        for u in (u for u in side(line).unknowns if argument(u, "abs") and degree_in(side(line), u) == 1):
            if factor := context.signs.strongest(-side(line).partial(u)):
                laws = context.signs.by_law("abs", "above", argument(u, "abs") or ZERO)
                halves = [_combined(line, product_of(), law, factor) for law in laws]
                if sum(u in side(each).unknowns for each in context.comparisons) == 1:
                    return in_halves(context.replacing(line, *halves))
                context = context.knowing(*halves)
    return context


def cancelled(context: Context, glance: Glance) -> Contexts:
    """The goal without its squares and its factors of known sign."""
    if (goal := _inequality(context)) is None or (found := factored(side(goal))) is None:
        return context
    powers = sorted(found[1], key=lambda power: (power[0].degree, len(power[0])))
    is_strict, over, root = relation(goal) == ">", list[Derivation](), ONE
    for f, k in powers:
        if is_strict:
            root *= f ** (k // 2)
        elif k > 1 and (nonzero := (yield from glance(Comparison(f, "!="), context))):
            over += [nonzero] * (k // 2)
        # The sign of the last factor is the claim itself, and that of a large one is seldom seen at a glance.
        is_hard = f is powers[-1][0] and (f.degree > 2 or len(over) == len(powers) - 1)
        if k % 2 and (sign := (yield from signed(f, context, None if is_hard else glance, not is_strict))):
            over.append(sign)
    known = prod((side(line) ** (1 + (relation(line) == "!=")) for line in over), start=root * root)
    if known == ONE:
        return context
    rest = divided(side(goal), known) or ZERO
    products: list[Product] = [([goal], 1, 1), ([None, *over], content(rest), root)]
    return context.replacing(
        goal, by_identity(Comparison(rest / content(rest), stated(goal).relation), products)
    )


def by_bounds(cases: list[Context], glance: Glance) -> Steps[Derivation]:
    """Bounds take the place of unknowns in the goal, as in the step of an induction.

    The list starts with one context, and grows by each that this leads to, breadth first.
    """
    if absurdity := evident(first := cases[0]):
        return absurdity
    seen, start = set(), 0
    for _ in range(_LONGEST_CHAIN):
        latest, start = cases[start:], len(cases)
        for case, goal, bound, u in ((each, *move) for each in latest for move in _moves(each)):
            yield 0.3
            new = (yield from _eliminated(goal, bound, u, first, glance)) if u else _shortened(goal, bound)
            if new and new.fact not in seen:
                seen.add(new.fact)
                yield 1 + len(side(new)) / 10
                cases.append(
                    tightened((yield from cancelled(case.retiring([bound]).replacing(goal, new), glance)))
                )
                if absurdity := evident(cases[-1]):
                    return absurdity
    return None


def _moves(context: Context) -> Iterator[tuple[Derivation, Derivation, Unknown | None]]:
    """The goal, a bound, and an unknown in which both are linear, or None. Later bounds come first."""
    if (goal := _inequality(context)) is None:
        return
    lines = _others(context)
    for bound in sorted((line for line in reversed(lines) if len(side(line).unknowns) > 1), key=_is_plain):
        linear = [
            u for u in side(bound).unknowns if degree_in(side(goal), u) == 1 == degree_in(side(bound), u)
        ]
        # A variable that many facts hold is a parameter, which the bound is not about.
        counts = {u: sum(u in side(line).unknowns for line in lines) for u in linear}
        for u in reversed(linear):
            if isinstance(u, NamedValue) or counts[u] == min(counts.values()):
                yield goal, bound, u
        if side(bound).degree > 1:
            yield goal, bound, None


def _eliminated(
    line: Derivation, bound: Derivation, u: Unknown, context: Context, glance: Glance
) -> Steps[Derivation]:
    """Their sum, with such factors that the unknown drops out."""
    a, c = side(line).partial(u), side(bound).partial(u)
    if not (first := (yield from signed(c, context, glance))):
        return None
    a = -a if side(first) == c else a
    second = context.signs.positive(a) or (yield from glance(Comparison(a), context))
    return second and _combined(line, first, bound, second)


def _shortened(line: Derivation, bound: Derivation) -> Derivation | None:
    """Plus the multiple of the bound that cancels its leading term, if that makes it simpler."""
    c, powers = next(side(bound).terms())
    weight = next((-d / c for d, others in side(line).terms() if others == powers), 0)
    total = side(line) + side(bound) * weight
    if weight <= 0 or (total.degree, len(total)) >= (side(line).degree, len(side(line))):
        return None
    return _combined(line, product_of(), bound, product_of(weight))


def _combined(line: Derivation, positive: Derivation, bound: Derivation, factor: Derivation) -> Derivation:
    total = side(line) * side(positive) + side(bound) * side(factor)
    is_strict = relation(line) == ">" or relation(bound) == relation(factor) == ">"
    products: list[Product] = [([line, positive], 1, 1), ([bound, factor], 1, 1), ([None], content(total), 1)]
    return by_identity(Comparison(total / content(total), ">" if is_strict else ">="), products)


def _inequality(context: Context) -> Derivation | None:
    """The goal, if it is one."""
    return context.goal if context.goal and relation(context.goal) in (">", ">=") else None


def _others(context: Context) -> list[Derivation]:
    return [line for line in context.lines if relation(line) in (">", ">=") and line is not context.goal]


def _is_plain(line: Derivation) -> bool:
    return side(line).degree <= 1 and not side(line).named_values()
