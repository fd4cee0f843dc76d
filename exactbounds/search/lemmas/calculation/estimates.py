"""What the laws say of the values in a context: their signs, and their order."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial
from itertools import combinations

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison, free_variables
from exactbounds.expressions.meaning import PI, applied
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.search.lemmas.calculation.glances import glance
from exactbounds.search.lemmas.calculation.rewriting import Contexts
from exactbounds.search.lemmas.context import Context, instances_by, sign_of
from exactbounds.search.lemmas.moves import side
from exactbounds.search.lemmas.steps import quoted
from exactbounds.search.lemmas.terms import ONE, ZERO, argument, factors

_Lines = Generator[float, None, list[Derivation]]


def with_estimates(context: Context) -> Contexts:
    """The order of its powers, and the signs of its sines and cosines."""
    known, lines = context, []
    for a, b in combinations([ONE, *_bases(context)], 2):
        known = known.noting(*(yield from _in_order("log", a, b, context)))
    exponents = _arguments(context, "exp")
    landmarks = ZERO, *(applied("log", base) for base in _bases(context))
    for a, b in combinations(dict.fromkeys([*exponents, *landmarks]), 2):
        # The normal form knows how x^(n + 1) and x^n differ.
        if a in exponents and not all(argument(u, "log") for u in (a - b).unknowns):
            lines += yield from _in_order("exp", a, b, known)
    for function in ("sin", "cos"):
        for angle in _arguments(context, function):
            lines += yield from _in_a_half_turn(function, angle, context)
    return _before(lines, context)


def with_bounds(context: Context) -> Contexts:
    """On each sine and cosine: its range, its Taylor polynomials, and how far it is from the others."""
    lines: list[Derivation] = []
    for function in ("sin", "cos"):
        angles = _arguments(context, function)
        for a, b in combinations([ZERO, *angles], 2):
            if order := (yield from sign_of(b - a, context, glance, ">=")):
                ends = (a, b) if side(order) == b - a else (b, a)
                lines += yield from _strongest(function, ("slope", "strict slope"), ends, context)
        for angle in angles:
            lines += context.signs.by_law(function, "range", angle)
            other = ("series", -angle) if function == "sin" else ("below one", angle)
            for name, term in (other, ("series", angle)):
                lines += yield from _strongest(function, (name,), (term,), context)
    return _before(lines, context)


def _before(lines: list[Derivation], context: Context) -> Context:
    """Before the other facts, so that those are tried first as bounds."""
    fresh = {line.fact: line for line in (*lines, *context.lines)}
    return replace(context, lines=tuple(fresh.values())) if len(fresh) > len(context.lines) else context


def signs_that_matter(context: Context) -> list[Polynomial]:
    """The differences of the bases of powers and 1, and with several variables the angles of sines."""
    bases = sorted(_bases(context), key=lambda base: (not base.variables, len(base)))
    angles = _arguments(context, "sin") if len(free_variables(*context.assumed)) > 1 else []
    return [*(a - b for a, b in combinations([*bases, ONE], 2)), *angles]


def _arguments(context: Context, function: str) -> list[Polynomial]:
    return [a for u in context.values if (a := argument(u, function)) and a.variables]


def _bases(context: Context) -> list[Polynomial]:
    unknowns = (u for exponent in _arguments(context, "exp") for u in exponent.unknowns)
    return list(dict.fromkeys(a for u in unknowns if (a := argument(u, "log"))))


def _in_order(function: str, a: Polynomial, b: Polynomial, context: Context) -> _Lines:
    """The values of an increasing function, if the signs of the factors of a - b are seen."""
    for f, _ in factors(a - b)[1]:
        if any(argument(u, "log") for u in f.unknowns):
            weak = context.signs.of(f, ">=")
        elif weak := (yield from sign_of(f, context, glance, ">=")):
            context = context.noting(weak, (yield from glance(Comparison(side(weak), ">"), context)))
        if not weak:
            return []
    terms = (b, a) if context.signs.nonnegative(a - b) else (a, b)
    return (yield from _strongest(function, ("nondecreasing", "increasing"), terms, context))


def _in_a_half_turn(function: str, angle: Polynomial, context: Context) -> _Lines:
    """In the first half turn, or in one of its neighbours."""
    for p in (PI * 2 - angle, PI * 2 + angle):
        if not (yield from glance(Comparison(p), context)):
            return []
    for turned in (angle, angle - PI, angle + PI):
        if sign := (yield from _strongest(function, ("nonnegative", "positive"), (turned,), context)):
            return sign
    return []


def _strongest(owner: str, names: tuple[str, ...], terms: tuple[Polynomial, ...], context: Context) -> _Lines:
    """By the last of these laws that applies. Each asks more than the one before."""
    found, prove = list[Derivation](), partial(glance, context=context)
    for name in names:
        if not (lines := (yield from instances_by(prove, quoted(owner, name), *terms))):
            break
        found = lines
    return found
