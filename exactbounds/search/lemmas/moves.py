"""The moves of school algebra. Each is one `Algebra` line with one identity.

Its first premise is the fact that is rewritten. Then come the factors, and last the equations that it uses.
"""

from collections.abc import Sequence
from math import prod
from typing import TypeAlias

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison, Kind
from exactbounds.expressions.polynomials import Polynomial, Unknown
from exactbounds.search.lemmas.steps import Product, assume, by_contradiction, by_identity
from exactbounds.search.lemmas.terms import ONE, ZERO, coefficients, content, degree_in, divided

Multiples = Sequence[tuple[Derivation, Polynomial]]
"""A sum of equations, each times a polynomial."""
Factor: TypeAlias = Derivation | fmpq | int
"""An inequality, or a positive number. A fact p != 0 stands for p^2 > 0."""


def stated(line: Derivation) -> Comparison:
    if not isinstance(line.fact, Comparison):
        raise TypeError("the fact is not a comparison")
    return line.fact


def side(line: Derivation) -> Polynomial:
    """The polynomial that a line compares with 0."""
    return stated(line).polynomial


def relation(line: Derivation) -> Kind | None:
    return line.fact.relation if isinstance(line.fact, Comparison) else None


def is_a_range(line: Derivation) -> bool:
    """Whether it compares one unknown with a number."""
    return len(side(line).unknowns) == side(line).degree == 1


def sum_of(*products: Sequence[Factor], kind: Kind | None = None) -> Derivation:
    """The sum of these products. Unless its kind is given, it is strict if one product is."""
    terms, total, is_strict = list[Product](), ZERO, False
    for product in products:
        lines = [each for each in product if isinstance(each, Derivation)]
        weight = prod(each for each in product if not isinstance(each, Derivation))
        value, is_positive = (
            prod(map(_as_factor, lines), start=ONE * weight),
            ">=" not in map(relation, lines),
        )
        terms += [(lines, weight, 1)] * bool(value or is_positive)
        total, is_strict = total + value, is_strict or is_positive
    fact = Comparison(total, kind or (">" if is_strict else ">="))
    match terms:
        case [([Derivation() as line], _, _)] if line.fact == fact:
            return line
    return by_identity(fact, [*terms, ([None], 1, 1)])


def product_of(*factors: Factor) -> Derivation:
    return sum_of(factors)


def square_of(p: Polynomial) -> Derivation:
    return by_identity(Comparison(p * p), [([None], 1, 1), ([], 1, p)])


def nonzero_of(positive: Derivation, p: Polynomial | None = None) -> Derivation:
    """p != 0, from p > 0 or -p > 0."""
    sign = 1 if p in (None, side(positive)) else -1
    return by_identity(Comparison(side(positive) * sign, "!="), [([positive], 1, 1)], [(None, -sign)])


def rewritten(
    line: Derivation,
    new: Polynomial,
    times: Sequence[Derivation] = (),
    multiples: Multiples = (),
    *,
    is_scaled: bool = True,
) -> Derivation:
    """The same comparison for `new`, which is the old side times the factors, plus the multiples.

    The factors of an inequality are positive, and the others are not 0. If it is scaled, the result has
    coprime whole coefficients.
    """
    scale, kind = content(new) if is_scaled else fmpq(1), stated(line).relation
    fact = Comparison(new / scale, kind)
    if kind in (">", ">="):
        terms: list[Product] = [([line, *times], 1, 1)] * bool(side(line) or kind == ">")
        return by_identity(fact, [*terms, ([None], scale, 1)], multiples)
    factor = prod(map(side, times), start=ONE)
    if kind == "=":
        return by_identity(fact, multiples=[(e, q / scale) for e, q in [(line, factor), *multiples]])
    old, squared = side(line) * factor, [*times, *(each for each in times if relation(each) != "!=")]
    parts = [(None, -old * scale), *((equation, q * old) for equation, q in multiples)]
    return by_identity(fact, [([line, *squared], 1, 1)], parts)


def _as_factor(line: Derivation) -> Polynomial:
    """In an identity, p != 0 is the factor p^2."""
    return side(line) ** 2 if relation(line) == "!=" else side(line)


def as_inequalities(line: Derivation) -> list[Derivation]:
    """An equation as its two inequalities, and any other line as it is."""
    if relation(line) != "=":
        return [line]
    return [by_identity(Comparison(side(line) * s), [([None], 1, 1)], [(line, s)]) for s in (1, -1)]


def divided_by(line: Derivation, over: Sequence[Derivation]) -> Derivation:
    """The factors of an equation are not 0. Those of an inequality are positive, or else it is strict."""
    if relation(line) == "=":
        fact = Comparison(divided(side(line), prod(map(side, over), start=ONE)) or ZERO, "=")
        absurdity = by_identity(ABSURD, [([assume(fact.negation), *over], 1, 1)], [(line, -side(line))])
        return by_contradiction(fact, absurdity)
    new = divided(side(line), prod(map(_as_factor, over), start=ONE)) or ZERO
    fact = Comparison(new / content(new), stated(line).relation)
    return by_identity(fact, [([line], 1, 1), ([None, *over], content(new), 1)])


def raised(line: Derivation, right: Derivation, n: int) -> tuple[Derivation, Derivation]:
    """From L > R and R >= 0, that L > 0 and that L^n > R^n; or the same with >=.

    The second is the first times its conjugate, L + R for a square.
    """
    kind, low, high = stated(line).relation, side(right), side(line) + side(right)
    left = sum_of([line], [right], kind=kind)
    conjugate = sum_of(*([left] * k + [right] * (n - 1 - k) for k in range(n)), kind=kind)
    return left, rewritten(line, high**n - low**n, [conjugate])


def reduced(p: Polynomial, equation: Derivation, u: Unknown) -> tuple[Polynomial, Polynomial]:
    """For an equation c*u^n + (lower powers) = 0: the remainder of p, and the multiple that it adds to p."""
    *lower, leading = coefficients(side(equation), u)
    rest, multiple = coefficients(p, u), ZERO
    while len(rest) > len(lower):
        top = rest.pop() / (leading.number or 1)
        shift = len(rest) - len(lower)
        multiple -= top * Polynomial.of(u) ** shift
        for k, c in enumerate(lower):
            rest[shift + k] -= top * c
    return p + multiple * side(equation), multiple


def substituting(line: Derivation, equations: Sequence[tuple[Derivation, Unknown]]) -> Derivation:
    """With each equation used in turn to lower the degree of its unknown, as in u^2 = p or x = p."""
    p, multiples = side(line), []
    for equation, u in equations:
        if degree_in(p, u) >= degree_in(side(equation), u):
            p, multiple = reduced(p, equation, u)
            multiples.append((equation, multiple))
    return rewritten(line, p, multiples=multiples) if multiples else line


def eliminating(line: Derivation, equation: Derivation, u: Unknown, factor: Derivation | None) -> Derivation:
    """With the unknown solved for. The factor is about its leading coefficient, unless that is a number."""
    return multiplied_out(line, [(u, equation, factor)]) if factor else substituting(line, [(equation, u)])


def multiplied_out(
    line: Derivation, quotients: Sequence[tuple[Unknown, Derivation, Derivation]]
) -> Derivation:
    """Times a power of each positive factor, so that the unknown beside it is gone.

    Each entry is an unknown u, an equation q*u = r with no u in q or r, and that q > 0, q < 0 or q != 0.
    In the last case an inequality takes an even power.
    """
    p, times, multiples = side(line), list[Derivation](), list[tuple[Derivation, Polynomial]]()
    for u, equation, positive in quotients:
        if not (degree := degree_in(p, u)):
            continue
        low, q = coefficients(side(equation), u)
        factor, per_fact = side(positive), 1 + (relation(positive) == "!=" and relation(line) in (">", ">="))
        degree += -degree % per_fact
        image = -low * (divided(factor, q) or ZERO)
        parts = enumerate(coefficients(p, u))
        new = sum((c * image**k * factor ** (degree - k) for k, c in parts), ZERO)
        multiples = [(earlier, multiple * factor**degree) for earlier, multiple in multiples]
        multiples.append((equation, divided(new - p * factor**degree, side(equation)) or ZERO))
        p, times = new, [*times, *[positive] * (degree // per_fact)]
    return rewritten(line, p, times, multiples) if multiples else line
