"""The other end: finitely many instances, added up so that the unknowns cancel, as in Farkas's lemma."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from exactbounds.algebra.rationals import exactly, exponent_of, round_down, round_up
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison, Either
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.landscape import resolved
from exactbounds.points.rounding import rounded
from exactbounds.search.lemmas.constants import constant_fact
from exactbounds.search.lemmas.moves import side
from exactbounds.search.lemmas.number_fields import combination
from exactbounds.search.lemmas.steps import Product, assume, by_cases, by_identity, instances, quoted
from exactbounds.search.lemmas.terms import ONE, ZERO, constant_term

Weighted = Sequence[tuple[Derivation, fmpq]]


def rational_weights(target: Polynomial, lines: Sequence[Derivation]) -> Weighted | None:
    """Positive ones, with which the lines add up to the target less a constant."""
    slopes = (
        p - p.composed({u: ZERO for u in p.unknowns if u.variables}) for p in (*map(side, lines), target)
    )
    *columns, wanted = slopes
    weights = combination(columns, wanted)
    if weights is None or any(weight < 0 for weight in weights):
        return None
    return [(line, weight) for line, weight in zip(lines, weights, strict=True) if weight]


def remainder(target: Polynomial, weighted: Weighted) -> Polynomial:
    return target - sum((side(line) * weight for line, weight in weighted), ZERO)


def near(constant: Polynomial, bits: int) -> fmpq:
    """The constant itself, if it is rational."""
    return exactly(resolved(constant, {}, bits, 4 * bits)[0]) if constant.number is None else constant.number


def added_up(fact: Comparison, weighted: Weighted) -> Derivation | None:
    """The remainder must be a nonnegative constant, plus terms a*u + b*abs(u) with constants |a| <= b."""
    products: list[Product] = [([None], 1, 1), *(([line], weight, 1) for line, weight in weighted)]
    rest, parts = remainder(fact.polynomial, weighted), []
    for u in map(Variable, sorted(rest.variables)):
        a, b = rest.partial(u), rest.partial(applied("abs", u).unknowns[0])
        above, below = instances(quoted("abs", "above"), [u])
        parts += [([above], (b - a) / 2), ([below], (b + a) / 2)]
        rest -= a * u + b * applied("abs", u)
    for factors, c in (*parts, ([], rest)):
        if c.number is not None and c.number >= 0:
            products += [(factors, c.number, 1)] * bool(c)
        elif not c.variables and (sign := constant_fact(Comparison(c))):
            products.append(([*factors, sign], 1, 1))
        else:
            return None
    return by_identity(fact, products)


def absurdity(lines: Sequence[Derivation], error: fmpq) -> Derivation | None:
    """From n + 1 inequalities in n unknowns, whose coefficients need not be rational.

    Then no rational weights cancel the unknowns, but what they leave is a tiny multiple of the size
    |u_1| + ... + |u_n|. Other weights show in the same way that each |u_i| is at most C + size / 2n.
    """
    unknowns = list(map(Variable, sorted({name for line in lines for name in side(line).variables})))
    n, size = len(unknowns), sum((applied("abs", u) for u in unknowns), ZERO)
    rational = [each for line in lines if (each := _rationalised(line, unknowns, size, error))]
    slopes = [[side(line).partial(u).number for u in unknowns] for line in rational]
    if not n or len(rational) != n + 1 or not (basis := fmpq_mat(slopes[1:])).det():
        return None
    inverse, digits = basis.inv(), 10 - exponent_of(error) // 3
    balance = [fmpq(1), *(-fmpq_mat(slopes[:1]) * inverse).entries()]
    if min(balance) <= 0:
        return None

    def weighted(shift: Sequence[fmpq]) -> Weighted:
        """The balance cancels all unknowns, and enough of it makes any weights positive."""
        pairs = list(zip(balance, (fmpq(), *shift), strict=True))
        share = max(2 * abs(s) / b for b, s in pairs) or 1
        return list(zip(rational, (round_up(b * share + s, digits) for b, s in pairs), strict=True))

    bounds = []
    for u, row in zip(unknowns, inverse.tolist(), strict=True):
        above, below = weighted([-c for c in row]), weighted(row)
        room = size / (2 * n) + round_up(max(fmpq(1), _constant(above), _constant(below)), 1)
        sides = added_up(Comparison(room - u), above), added_up(Comparison(room + u), below)
        if (bound := _in_both_cases(u, room, sides)) is None:
            return None
        bounds.append(bound)
    if (gap := round_down(-_constant(total := weighted([fmpq()] * n)) / 4, 1)) <= 0:
        return None
    share = round_down(gap / _constant([(line, fmpq(1)) for line in bounds]), 1)
    impossible = added_up(Comparison(Polynomial.of(-gap)), [*total, *((line, share) for line in bounds)])
    return impossible and by_identity(ABSURD, [([impossible], 1, 1), ([], gap, 1)])


def _constant(weighted: Weighted) -> fmpq:
    return sum((constant_term(side(line)) * weight for line, weight in weighted), fmpq())


def _rationalised(
    line: Derivation, unknowns: Sequence[Variable], size: Polynomial, error: fmpq
) -> Derivation | None:
    """With its coefficients rounded, at the cost of a tiny multiple of the size."""
    p, bits = side(line), 64 - 2 * exponent_of(error)
    exact = [*map(p.partial, unknowns), p.composed(dict.fromkeys(unknowns, ZERO))]
    numbers = [near(c, bits) for c in exact]
    step = round_down(max(map(abs, numbers)) * error, 1)
    terms = (u * rounded(c, step) for u, c in zip([*map(Polynomial.of, unknowns), ONE], numbers, strict=True))
    return added_up(Comparison(sum(terms, (size + 1) * step)), [(line, fmpq(1))])


def _in_both_cases(u: Variable, room: Polynomial, sides: Sequence[Derivation | None]) -> Derivation | None:
    """room >= abs(u), from room >= u and room >= -u."""
    (split,), fact, cases = instances(quoted("abs", "cases"), [u]), Comparison(room - applied("abs", u)), []
    for line, (_, equation) in zip(
        sides, split.fact.alternatives if isinstance(split.fact, Either) else (), strict=True
    ):
        if line is None:
            return None
        cases.append(by_identity(fact, [([line], 1, 1), ([None], 1, 1)], [(assume(equation), -1)]))
    return by_cases(split, cases, fact)
