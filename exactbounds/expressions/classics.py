"""The statements of classical inequalities: the search proves them, and a printed proof names them."""

from collections.abc import Sequence
from math import prod

from exactbounds.expressions.facts import Comparison, Fact, Kind, Universal
from exactbounds.expressions.polynomials import Polynomial, Variable


def variables(names: Sequence[str]) -> list[Polynomial]:
    return [Polynomial.of(Variable(name)) for name in names]


def inequality_of_means(n: int, kind: Kind) -> Universal:
    """For x1, ..., xn >= 0 and any s: if n*s exceeds their sum, then s^n exceeds their product."""
    names = (*(f"x{k + 1}" for k in range(n)), "s")
    *xs, s = variables(names)
    conditions = (*map(Comparison, xs), Comparison(s * n - sum(xs[1:], xs[0]), kind))
    return Universal(names, conditions, (Comparison(s**n - prod(xs[1:], start=xs[0]), kind),))


def inequality_of_hoelder(count: int, k: int, kind: Kind, *, bounds_u: bool) -> Universal:
    """If g^(k+1) <= u^k * v in each summand, then G^(k+1) <= U^k * V for the sums. Cauchy's is k = 1.

    It is stated with a number r > 0 in the place of U < r if `bounds_u`, and else in the place of G > r. The
    variables are all g, all u, all v, and r.
    """
    names = (*(f"{letter}{i + 1}" for letter in "guv" for i in range(count)), "r")
    *summands, r = variables(names)
    gs, us, vs = (summands[start : start + count] for start in range(0, 3 * count, count))
    big_g, big_u, big_v = (sum(each[1:], each[0]) for each in (gs, us, vs))
    signs = (p for g, u, v in zip(gs, us, vs, strict=True) for p in (u, v, u**k * v - g ** (k + 1)))
    a, b, gap = (big_g, r, r - big_u) if bounds_u else (r, big_u, big_g - r)
    conditions = (*map(Comparison, signs), Comparison(a, ">"), Comparison(b, ">"), Comparison(gap, kind))
    return Universal(names, conditions, (Comparison(b**k * big_v - a ** (k + 1), kind),))


def name_of(fact: Fact) -> str | None:
    """That of the inequality above which this fact is."""
    match fact:
        case Universal(names, conditions, (Comparison(p, kind),)) if len(conditions) >= len(names) > 2:
            count, k = (len(names) - 1) // 3, p.degree - 1
            if names[0] == "x1" and fact == inequality_of_means(len(names) - 1, kind):
                return "the inequality of the means"
            forms = (inequality_of_hoelder(count, k, kind, bounds_u=side) for side in (True, False))
            if names[0] == "g1" and count > 0 and k > 0 and fact in forms:
                return "Cauchy's inequality" if k == 1 else "Hölder's inequality"
    return None
