"""Taking a polynomial in named values apart: its coefficients, factors, groups of terms and functions."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import lru_cache, reduce
from math import prod
from typing import TypeVar

from flint import fmpq

from exactbounds.expressions.functions import root_index
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown, Variable, unknowns_of

ZERO, ONE = Polynomial.of(0), Polynomial.of(1)
Powers = tuple[tuple[Unknown, int], ...]
"""The unknowns of one term, with their degrees."""

_MOST_FACTORED_TERMS, _MOST_FACTORED_DEGREE = 2_000, 60
_Key = TypeVar("_Key", bound=Hashable)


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


@lru_cache(maxsize=1024)
def factored(p: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]] | None:
    """None if it is irreducible, or too large."""
    if len(p) > _MOST_FACTORED_TERMS or not 1 < p.degree <= _MOST_FACTORED_DEGREE:
        return None
    number, powers = factors(p)
    return (number, powers) if sum(power for _, power in powers) > 1 else None


def linear_in(p: Polynomial, name: str) -> tuple[Polynomial, Polynomial] | None:
    """The rest and the slope, if p = rest + slope * x for the variable x."""
    if degree_in(p, Variable(name)) != 1 or any(name in u.variables for u in p.named_values()):
        return None
    rest, slope = coefficients(p, Variable(name))
    return rest, slope


def zeros_in(p: Polynomial, name: str) -> list[Polynomial]:
    """The one zero of p, if it is linear in the variable."""
    return [-pair[0] * applied("reciprocal", pair[1])] if (pair := linear_in(p, name)) else []


def grouped(p: Polynomial, key: Callable[[Powers], _Key]) -> dict[_Key, Polynomial]:
    """For each value of the key, the sum of the terms that have it."""
    groups: dict[_Key, dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for exponents, (c, powers) in zip(p.expanded.monoms(), p.terms(), strict=True):
        groups[key(tuple(powers))][exponents] = c
    return {k: Polynomial(p.unknowns, p.expanded.context().from_dict(terms)) for k, terms in groups.items()}


def summands(p: Polynomial) -> list[Polynomial]:
    return list(grouped(p, lambda powers: powers).values())


def parts_of(p: Polynomial) -> dict[int, Polynomial]:
    """The homogeneous parts, by rising degree."""
    return dict(sorted(grouped(p, lambda powers: sum(k for _, k in powers)).items()))


def terms_by(p: Polynomial, is_chosen: Callable[[Unknown], object]) -> dict[Polynomial, Polynomial]:
    """For each product of the chosen unknowns, the sum of the terms that hold just that."""
    groups = grouped(p, lambda powers: tuple((u, k) for u, k in powers if is_chosen(u)))
    return {prod((Polynomial.of(u) ** k for u, k in powers), start=ONE): q for powers, q in groups.items()}


def argument(p: Polynomial | Unknown, *functions: str) -> Polynomial | None:
    """If it is a value of one of these functions."""
    u = p.unknown if isinstance(p, Polynomial) else p
    return u.arguments[0] if isinstance(u, NamedValue) and u.function in functions else None


def index(u: Unknown) -> int:
    """The n of an n-th root, and 0 for any other unknown."""
    return (root_index(u.function) or 0) if isinstance(u, NamedValue) else 0


def roots_in(p: Polynomial) -> list[NamedValue]:
    """Those that are not within another function."""
    return [u for u in p.unknowns if isinstance(u, NamedValue) and index(u)]


def reciprocals(p: Polynomial) -> list[NamedValue]:
    """Those that are not within another function."""
    return [u for u in p.unknowns if isinstance(u, NamedValue) and u.function == "reciprocal"]


def as_quotient(p: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The numerator and the denominator of a normal form."""
    degrees = {u: multiplicity(p, u) for u in reciprocals(p)}
    common = prod((Polynomial.of(u) ** k for u, k in degrees.items()), start=ONE)
    return divided(p, common) or ZERO, prod((u.arguments[0] ** k for u, k in degrees.items()), start=ONE)


def is_elementary(*values: NamedValue) -> bool:
    """Whether one of them is not algebraic."""
    return any(u.function not in ("reciprocal", "abs", "max") and not index(u) for u in values)
