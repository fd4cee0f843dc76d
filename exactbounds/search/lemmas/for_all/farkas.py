"""The other end: finitely many instances, added up so that the unknowns cancel, as in Farkas's lemma."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from exactbounds.algebra.rationals import exactly, exponent_of, round_down, round_up
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison, Either
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.landscape import resolved, rounded
from exactbounds.search.lemmas.constants import constant_fact
from exactbounds.search.lemmas.extension import combination
from exactbounds.search.lemmas.moves import ZERO, side
from exactbounds.search.lemmas.steps import Product, assume, by_cases, by_identity, instances, quoted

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
    names = sorted({name for line in lines for name in side(line).variables})
    unknowns, bits = list(map(Variable, names)), 64 - 2 * exponent_of(error)
    size = sum((applied("abs", u) for u in unknowns), ZERO)
    slopes, rational = [], []
    for p in map(side, lines):
        *row, level = (
            near(c, bits) for c in (*map(p.partial, unknowns), p.composed(dict.fromkeys(unknowns, ZERO)))
        )
        step = round_down(max(map(abs, (*row, level))) * error, 1)
        slopes.append([rounded(c, step) for c in row])
        linear = sum((Polynomial.of(u) * c for u, c in zip(unknowns, slopes[-1], strict=True)), ZERO)
        fact = Comparison(linear + rounded(level, step) + (size + 1) * step)
        rational.append(added_up(fact, [(lines[len(rational)], fmpq(1))]))
    if len(lines) != len(names) + 1 or None in rational or not (basis := fmpq_mat(slopes[1:])).det():
        return None
    inverse, digits = basis.inv(), bits // 6
    balance = [fmpq(1), *(-fmpq_mat(slopes[:1]) * inverse).entries()]
    if min(balance) <= 0:
        return None

    def weighted(shift: Sequence[fmpq]) -> Weighted:
        """The balance cancels all unknowns. Enough of it makes any weights positive."""
        pairs = list(zip(balance, (fmpq(), *shift), strict=True))
        share = max(2 * abs(s) / b for b, s in pairs) or 1
        return [
            (line, round_up(b * share + s, digits))
            for line, (b, s) in zip(rational, pairs, strict=True)
            if line
        ]

    def constant(terms: Weighted) -> fmpq:
        return -remainder(ZERO, terms).composed(dict.fromkeys([*unknowns, *size.unknowns], ZERO)).number

    bounds = []
    for u, row in zip(unknowns, inverse.tolist(), strict=True):
        sums = {sign: weighted([-sign * c for c in row]) for sign in (1, -1)}
        room = size / (2 * len(names)) + round_up(max(fmpq(1), *map(constant, sums.values())), 1)
        bounds.append(
            _in_both_cases(
                u, room, [added_up(Comparison(room - Polynomial.of(u) * s), sums[s]) for s in sums]
            )
        )
    total = weighted([fmpq()] * len(names))
    if None in bounds or (gap := -constant(total)) <= 0:
        return None
    share = round_down(gap / (2 * constant([(line, fmpq(1)) for line in bounds if line])), 1)
    impossible = added_up(
        Comparison(Polynomial.of(-(gap := round_down(gap / 4, 1)))),
        [*total, *((line, share) for line in bounds if line)],
    )
    return impossible and by_identity(ABSURD, [([impossible], 1, 1), ([], gap, 1)])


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
