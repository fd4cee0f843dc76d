"""The inequalities of the means, of Cauchy and of Hölder, as derivations that hold for all values."""

from collections.abc import Sequence
from functools import cache
from math import prod
from typing import cast

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.classics import inequality_of_hoelder, inequality_of_means, variables
from exactbounds.expressions.facts import ABSURD, Comparison, Kind
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.search.lemmas.moves import raised, side, sum_of
from exactbounds.search.lemmas.signs import SignTable
from exactbounds.search.lemmas.steps import Product, assume, by_contradiction, by_identity, for_all, instances
from exactbounds.search.lemmas.terms import ONE


def _lemma(names: Sequence[str], conditions: Sequence[Derivation], proof: Derivation) -> Derivation:
    return for_all(names, [line.fact for line in conditions], proof)


def _nonnegative(*ps: Polynomial) -> list[Derivation]:
    return [assume(Comparison(p)) for p in ps]


@cache
def _two_means(k: int) -> Derivation:
    """((k*u + v)/(k + 1))^(k + 1) >= u^k * v. The difference is (u - v)^2 times a sum of positive terms."""
    u, v = variables("uv")
    conditions = _nonnegative(u, v)
    proof = SignTable(conditions).nonnegative(((u * k + v) / (k + 1)) ** (k + 1) - u**k * v)
    return for_all("uv", [line.fact for line in conditions], *filter(None, [proof]))


@cache
def means(n: int, kind: Kind) -> Derivation:
    """The induction replaces all but the last by their bound, so that no power of a long sum is expanded."""
    statement = inequality_of_means(n, kind)
    *xs, s = variables(names := statement.variables)
    *signs, bound = map(assume, statement.conditions)
    if n == 1:
        return _lemma(names, [*signs, bound], bound)
    rest = (s * n - xs[-1]) / (n - 1)
    sign = sum_of(*([line, fmpq(1, n - 1)] for line in (*signs[:-1], bound)), kind=">=")
    (fewer,) = instances(means(n - 1, kind), [*xs[:-1], rest], *signs[:-1], bound)
    (step,) = instances(_two_means(n - 1), [rest, xs[-1]], sign, signs[-1])
    weak = sum_of([step], [fewer, signs[-1]])
    return _lemma(
        names, [*signs, bound], weak if kind == ">=" else _strictly(xs, s, signs, bound, step, fewer)
    )


def _strictly(
    xs: list[Polynomial], s: Polynomial, signs: list[Derivation], bound: Derivation, *steps: Derivation
) -> Derivation:
    """The last step, where the last number may be 0: s^n times it is a product of strict facts."""
    (step, fewer), n, first = steps, len(xs), prod(xs[:-1], start=ONE)
    fact = Comparison(s**n - first * xs[-1], ">")
    mean = sum_of(*([line, fmpq(1, n)] for line in (*signs, bound)))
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
    g, u, v, a, b = variables("guvab")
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
    """The sum of Young's inequality over the summands."""
    statement = inequality_of_hoelder(count, k, kind, bounds_u=bounds_u)
    summands = variables(statement.variables)
    *signs, a, b, bound = conditions = list(map(assume, statement.conditions))
    weak = [sum_of([line], kind=">=") for line in (a, b)]
    products: list[Product] = [
        ([bound, *[a] * (k + 1)], k, 1) if bounds_u else ([bound, *[a] * k, b], k + 1, 1)
    ]
    for i in range(count):
        has_u, has_v, power = signs[3 * i : 3 * i + 3]
        terms = [*summands[i:-1:count], side(a), side(b)]
        products.append((instances(_young(k), terms, has_u, has_v, *weak, power), 1, 1))
    proof = by_identity(cast(Comparison, statement.conclusions[0]), [*products, ([None, b], 1, 1)])
    return _lemma(statement.variables, conditions, proof)
