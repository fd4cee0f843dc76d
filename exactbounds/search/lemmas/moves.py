"""The moves of school algebra. Each is one `Algebra` line: one identity, with no square in it.

Its first premise is the fact that is rewritten. Then come the factors, and last the equations that it uses.
"""

from collections.abc import Sequence
from functools import reduce
from math import prod

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison, Kind
from exactbounds.expressions.polynomials import Polynomial, Unknown, unknowns_of
from exactbounds.search.lemmas.steps import Product, assume, by_contradiction, by_identity

Multiples = list[tuple[Derivation, Polynomial]]
"""A sum of equations, each times a polynomial."""
ZERO, ONE = Polynomial.of(0), Polynomial.of(1)


def stated(line: Derivation) -> Comparison:
    if not isinstance(line.fact, Comparison):
        raise TypeError("the fact is not a comparison")
    return line.fact


def side(line: Derivation) -> Polynomial:
    """The polynomial that a line compares with 0."""
    return stated(line).polynomial


def relation(line: Derivation) -> Kind | None:
    return line.fact.relation if isinstance(line.fact, Comparison) else None


def content(p: Polynomial) -> fmpq:
    """The positive number by which to divide p for coprime whole coefficients."""
    return reduce(fmpq.gcd, p.expanded.coeffs(), fmpq()) or fmpq(1)


def constant_term(p: Polynomial) -> fmpq:
    last = len(p) - 1
    return fmpq() if not p or any(p.expanded.monomial(last)) else fmpq(p.expanded.coefficient(last))


def degree_in(p: Polynomial, u: Unknown) -> int:
    return int(p.expanded.degrees()[p.unknowns.index(u)]) if u in p.unknowns else 0


def coefficients(p: Polynomial, u: Unknown) -> list[Polynomial]:
    """Of the powers of u, from the constant one up."""
    if u not in p.unknowns:
        return [p]
    rest, x, found = p.expanded, p.expanded.context().gen(p.unknowns.index(u)), []
    while rest:
        rest, low = divmod(rest, x)
        found.append(Polynomial(p.unknowns, low))
    return found


def multiplicity(p: Polynomial, u: Unknown) -> int:
    """The highest power of u that divides p, which is not 0."""
    return next(k for k, c in enumerate(coefficients(p, u)) if c)


def factors(p: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """A number, and the irreducible factors with their powers."""
    number, found = p.expanded.factor()
    return fmpq(number), [(Polynomial(p.unknowns, f), int(k)) for f, k in found]


def divided(p: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """The quotient, if there is no remainder."""
    if not divisor or not set(divisor.unknowns) <= set(p.unknowns):
        return None
    quotient, remainder = divmod(p.expanded, divisor.over(p.unknowns))
    return None if remainder else Polynomial(p.unknowns, quotient)


def with_remainder(p: Polynomial, divisor: Polynomial) -> tuple[Polynomial, Polynomial]:
    unknowns = unknowns_of([p, divisor])
    quotient, remainder = divmod(p.over(unknowns), divisor.over(unknowns))
    return Polynomial(unknowns, quotient), Polynomial(unknowns, remainder)


def rewritten(
    line: Derivation,
    new: Polynomial,
    times: Sequence[Derivation] = (),
    multiples: Multiples | None = None,
    over: Sequence[Derivation] = (),
) -> Derivation:
    """The same comparison for `new`, given that new * over = old * times + multiples.

    The factors are positive. Only an inequality may have `over`. The result has coprime whole coefficients.
    """
    scale, kind, multiples = content(new), stated(line).relation, multiples or []
    fact = Comparison(new / scale, kind)
    if kind in (">", ">="):
        return by_identity(fact, [([line, *times], 1, 1), ([None, *over], scale, 1)], multiples)
    factor = prod(map(_as_factor, times), start=ONE)
    if kind == "=":
        return by_identity(fact, multiples=[(e, q / scale) for e, q in [(line, factor), *multiples]])
    old = side(line) * factor
    parts = [(None, -old * scale), *((equation, q * old) for equation, q in multiples)]
    return by_identity(fact, [([line, *times, *times], 1, 1)], parts)


def _as_factor(line: Derivation) -> Polynomial:
    """In an identity, p != 0 is the factor p^2."""
    return side(line) ** 2 if relation(line) == "!=" else side(line)


def as_inequalities(line: Derivation) -> list[Derivation]:
    """An equation as its two inequalities, and any other line as it is."""
    if relation(line) != "=":
        return [line]
    return [by_identity(Comparison(side(line) * s), [([None], 1, 1)], [(line, s)]) for s in (1, -1)]


def divided_by(line: Derivation, over: Sequence[Derivation]) -> Derivation:
    """The factors of an inequality are positive, and those of an equation are not 0."""
    new = divided(side(line), prod(map(side, over), start=ONE)) or ZERO
    if relation(line) != "=":
        return rewritten(line, new, over=over)
    fact = Comparison(new, "=")
    absurdity = by_identity(ABSURD, [([assume(fact.negation), *over], 1, 1)], [(line, -side(line))])
    return by_contradiction(fact, absurdity)


def raised(line: Derivation, right: Derivation, n: int) -> tuple[Derivation, Derivation]:
    """From L > R and R >= 0, that L > 0 and that L^n > R^n; or the same with >=.

    The second is the first times its conjugate, L + R for a square.
    """
    kind, low, high = stated(line).relation, side(right), side(line) + side(right)
    left = by_identity(Comparison(high, kind), [([line], 1, 1), ([right], 1, 1), ([None], 1, 1)])
    terms: list[Product] = [([*[left] * k, *[right] * (n - 1 - k)], 1, 1) for k in range(n)]
    cofactor = sum((high**k * low ** (n - 1 - k) for k in range(n)), ZERO)
    conjugate = by_identity(Comparison(cofactor, kind), [*terms, ([None], 1, 1)])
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


def multiplied_out(
    line: Derivation, quotients: Sequence[tuple[Unknown, Derivation, Derivation]]
) -> Derivation:
    """Times a power of each positive factor, so that the unknown beside it is gone.

    Each entry is an unknown u, an equation q*u = r with no u in q or r, and that q > 0, q < 0 or q != 0.
    In the last case the power is even.
    """
    p, times, multiples = side(line), list[Derivation](), Multiples()
    for u, equation, positive in quotients:
        if not (degree := degree_in(p, u)):
            continue
        low, q = coefficients(side(equation), u)
        factor, per_fact = side(positive), 1 + (relation(positive) == "!=")
        degree += -degree % per_fact
        image = -low * (divided(factor, q) or ZERO)
        parts = enumerate(coefficients(p, u))
        new = sum((c * image**k * factor ** (degree - k) for k, c in parts), ZERO)
        multiples = [(earlier, multiple * factor**degree) for earlier, multiple in multiples]
        multiples.append((equation, divided(new - p * factor**degree, side(equation)) or ZERO))
        p, times = new, [*times, *[positive] * (degree // per_fact)]
    return rewritten(line, p, times, multiples) if multiples else line
