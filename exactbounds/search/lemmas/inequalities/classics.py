"""The inequalities of the means, of Cauchy and of Hölder, as derivations that hold for all values."""

from collections.abc import Sequence
from functools import cache
from math import prod

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison, Kind
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.moves import ONE, ZERO, raised, side
from exactbounds.search.lemmas.signs import SignTable
from exactbounds.search.lemmas.steps import Product, assume, by_contradiction, by_identity, for_all, instances


def _variables(names: Sequence[str]) -> list[Polynomial]:
    return [Polynomial.of(Variable(name)) for name in names]


def _lemma(names: Sequence[str], conditions: Sequence[Derivation], proof: Derivation) -> Derivation:
    return for_all(names, [line.fact for line in conditions], proof)


def _sum(p: Polynomial, kind: Kind, products: Sequence[Product]) -> Derivation:
    """p is the sum of the products."""
    return by_identity(Comparison(p, kind), [*products, ([None], 1, 1)])


def _nonnegative(*ps: Polynomial) -> list[Derivation]:
    return [assume(Comparison(p)) for p in ps]


@cache
def _two_means(k: int) -> Derivation:
    """((k*u + v)/(k + 1))^(k + 1) >= u^k * v. The difference is (u - v)^2 times a sum of positive terms."""
    u, v = _variables("uv")
    conditions = _nonnegative(u, v)
    proof = SignTable(conditions).nonnegative(((u * k + v) / (k + 1)) ** (k + 1) - u**k * v)
    return for_all("uv", [line.fact for line in conditions], *filter(None, [proof]))


@cache
def means(n: int, kind: Kind) -> Derivation:
    """For x1, ..., xn >= 0 and any s: if n*s exceeds their sum, then s^n exceeds their product.

    The induction replaces all but the last by their bound, so that no power of a long sum is expanded.
    """
    names = [*(f"x{k + 1}" for k in range(n)), "s"]
    *xs, s = _variables(names)
    signs, bound = _nonnegative(*xs), assume(Comparison(s * n - sum(xs, ZERO), kind))
    if n == 1:
        return _lemma(names, [*signs, bound], bound)
    rest = (s * n - xs[-1]) / (n - 1)
    sign = _sum(rest, ">=", [([line], fmpq(1, n - 1), 1) for line in (*signs[:-1], bound)])
    (fewer,) = instances(means(n - 1, kind), [*xs[:-1], rest], *signs[:-1], bound)
    (step,) = instances(_two_means(n - 1), [rest, xs[-1]], sign, signs[-1])
    claim = Comparison(s**n - prod(xs, start=ONE))
    weak = _sum(claim.polynomial, ">=", [([step], 1, 1), ([fewer, signs[-1]], 1, 1)])
    return _lemma(
        names, [*signs, bound], weak if kind == ">=" else _strictly(xs, s, signs, bound, step, fewer)
    )


def _strictly(
    xs: list[Polynomial], s: Polynomial, signs: list[Derivation], bound: Derivation, *steps: Derivation
) -> Derivation:
    """The last step, where the last number may be 0: s^n times it is a product of strict facts."""
    (step, fewer), n, first = steps, len(xs), prod(xs[:-1], start=ONE)
    fact = Comparison(s**n - first * xs[-1], ">")
    mean = _sum(s, ">", [([line], fmpq(1, n), 1) for line in (*signs, bound)])
    products: list[Product] = [
        ([*[mean] * n, fewer], 1, 1),
        ([None, fewer], 1, 1),
        ([None, *signs[:-1]], 1, 1),
        ([step, *signs[:-1]], 1, 1),
    ]
    return by_identity(fact, products)


@cache
def _young(k: int) -> Derivation:
    """If g^(k+1) <= u^k * v, then (k + 1)*g * a^k * b <= k*u * a^(k+1) + v * b^(k+1)."""
    g, u, v, a, b = _variables("guvab")
    conditions = _nonnegative(u, v, a, b, u**k * v - g ** (k + 1))
    signs, first, second = SignTable(conditions), u * a ** (k + 1), v * b ** (k + 1)
    fact = Comparison(first * k + second - g * a**k * b * (k + 1))
    parts = [line for p in (first, second, first * k + second) if (line := signs.nonnegative(p))]
    (mean,) = instances(_two_means(k), [first, second], *parts[:2])
    power = raised(assume(fact.negation), parts[2], k + 1)[1]
    _, _, has_a, has_b, hypothesis = conditions
    scaled = [hypothesis, *[has_a] * (k * (k + 1)), *[has_b] * (k + 1)]
    products: list[Product] = [([power], fmpq(1, (k + 1) ** (k + 1)), 1), ([mean], 1, 1), (scaled, 1, 1)]
    return _lemma("guvab", conditions, by_contradiction(fact, by_identity(ABSURD, products)))


@cache
def hoelder(count: int, k: int, kind: Kind, *, bounds_u: bool) -> Derivation:
    """If g^(k+1) <= u^k * v in each summand, then G^(k+1) <= U^k * V for the sums. Cauchy's is k = 1.

    It is stated with a number r > 0 in the place of U < r if `bounds_u`, and else in the place of G > r. The
    variables are all g, all u, all v, and r.
    """
    names = [*(f"{letter}{i + 1}" for letter in "guv" for i in range(count)), "r"]
    *summands, r = _variables(names)
    gs, us, vs = (summands[start : start + count] for start in range(0, 3 * count, count))
    big_g, big_u, big_v = (sum(each, ZERO) for each in (gs, us, vs))
    each = [_nonnegative(u, v, u**k * v - g ** (k + 1)) for g, u, v in zip(gs, us, vs, strict=True)]
    a, b = (assume(Comparison(p, ">")) for p in ((big_g, r) if bounds_u else (r, big_u)))
    bound = assume(Comparison(r - big_u if bounds_u else big_g - r, kind))
    weak = [_sum(side(line), ">=", [([line], 1, 1)]) for line in (a, b)]
    products: list[Product] = [
        ([bound, *[a] * (k + 1)], k, 1) if bounds_u else ([bound, *[a] * k, b], k + 1, 1)
    ]
    for g, u, v, (*signs, power) in zip(gs, us, vs, each, strict=True):
        products.append((instances(_young(k), [g, u, v, side(a), side(b)], *signs, *weak, power), 1, 1))
    fact = Comparison(side(b) ** k * big_v - side(a) ** (k + 1), kind)
    proof = by_identity(fact, [*products, ([None, b], 1, 1)])
    return _lemma(names, [*(line for lines in each for line in lines), a, b, bound], proof)
