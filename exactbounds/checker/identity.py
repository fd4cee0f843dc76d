"""Proofs by identity. Every inequality, lower bound and minimum rests on this page.

The hypotheses are a numbered list of constraints. A *sum* is built from them in a way that shows it to be
nonnegative wherever they hold:

    sum of (product of hypotheses) * weight * root^2   +   sum of (any polynomial) * (an equality).

To prove a claim, add its negation to the hypotheses and refute the list. A refutation is a sum that expands
to 0. Each of its summands must then vanish, which is absurd if one of them is strictly positive. If none is,
their vanishing gives new equalities, with which the refutation goes on. It may also split into two cases.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from math import comb
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from exactbounds.algebra.monomials import Monomials, height_bits
from exactbounds.checker.flaw import require
from exactbounds.domains.domain import Constraint
from exactbounds.limits import require_within


class Term(NamedTuple):
    """The product of the hypotheses with these numbers, times the sum of weight * root^2."""

    factors: tuple[int, ...]
    squares: tuple[tuple[fmpq, Monomials], ...]


class Multiple(NamedTuple):
    """Any polynomial, times the equality with this number."""

    equality: int
    polynomial: Monomials


class Sum(NamedTuple):
    """All its polynomials, like the hypotheses, are in one list of variables."""

    terms: tuple[Term, ...]
    multiples: tuple[Multiple, ...] = ()


@dataclass(frozen=True)
class Identity:
    """A sum that is 0. `then` refutes the hypotheses followed by the sum's `consequences`."""

    sum: Sum
    then: "Refutation | None" = None


@dataclass(frozen=True)
class Cases:
    """Refutations of the hypotheses followed by polynomial >= 0, and of them followed by -polynomial > 0."""

    polynomial: Monomials
    nonnegative: "Refutation"
    negative: "Refutation"


class Conclusion(ABC):
    """A leaf of a refutation that follows other rules. `minimum.Subdivision` is the only kind."""

    @property
    @abstractmethod
    def numbers(self) -> tuple[int, ...]:
        """Those of the hypotheses that it uses."""

    @abstractmethod
    def check(self, hypotheses: Sequence[Constraint]) -> None:
        """Returns only if no real point satisfies all the hypotheses."""


Refutation = Identity | Cases | Conclusion


def nodes_of(refutation: Refutation | None) -> Iterator[Refutation]:
    """In the order of the argument."""
    if refutation is not None:
        yield refutation
    if isinstance(refutation, Cases):
        yield from nodes_of(refutation.nonnegative)
        yield from nodes_of(refutation.negative)
    elif isinstance(refutation, Identity):
        yield from nodes_of(refutation.then)


def check_sum(target: Monomials, summands: Sum, hypotheses: Sequence[Constraint]) -> None:
    """Returns only if the sum expands to the target, which is then nonnegative where the hypotheses hold."""
    expanded = target.to_flint()
    require(
        expansion(summands, hypotheses, expanded.context()) == expanded, "the two sides of an identity differ"
    )


def expansion(summands: Sum, hypotheses: Sequence[Constraint], ring: fmpq_mpoly_ctx) -> fmpq_mpoly:
    """The sum multiplied out. It is nonnegative wherever the hypotheses hold."""

    def hypothesis(number: int) -> Constraint:
        require(0 <= number < len(hypotheses), f"there is no hypothesis number {number}")
        return hypotheses[number]

    total = ring.constant(0)
    for factors, squares in summands.terms:
        sigma = ring.constant(0)
        for weight, root in squares:
            require(weight > 0, "the weight of a square is not positive")
            sigma += _times(expanded := root.to_flint(), expanded) * weight
        total += reduce(_times, _within_limits([hypothesis(k).polynomial for k in factors]), sigma)
    for number, polynomial in summands.multiples:
        require(hypothesis(number).relation == "=", f"hypothesis number {number} is not an equality")
        total += _times(polynomial.to_flint(), hypothesis(number).polynomial.to_flint())
    return total


def check_refutation(refutation: Refutation, hypotheses: Sequence[Constraint]) -> None:
    """Returns only if no real point satisfies all the hypotheses."""
    if isinstance(refutation, Cases):
        check_refutation(refutation.nonnegative, [*hypotheses, Constraint(refutation.polynomial)])
        check_refutation(refutation.negative, [*hypotheses, Constraint(-refutation.polynomial, ">")])
        return
    require(hypotheses, "there is nothing to refute")
    if isinstance(refutation, Conclusion):
        refutation.check(hypotheses)
        return
    check_sum(hypotheses[0].polynomial * 0, refutation.sum, hypotheses)
    if refutation.then is None:
        require(is_strict(refutation.sum, hypotheses), "no summand of the last identity is strictly positive")
    else:
        check_refutation(refutation.then, [*hypotheses, *consequences(refutation.sum, hypotheses)])


def is_strict(summands: Sum, hypotheses: Sequence[Constraint]) -> bool:
    """Whether some summand is a positive number times strict hypotheses alone."""
    return any(
        root.degree == 0 and root != 0 and all(hypotheses[k].relation == ">" for k in factors)
        for factors, squares in summands.terms
        for _, root in squares
    )


def consequences(summands: Sum, hypotheses: Sequence[Constraint]) -> Iterator[Constraint]:
    """One equality for each square of a sum that is 0: its root, times the factors that may vanish."""
    for factors, squares in summands.terms:
        may_vanish = [hypotheses[k].polynomial for k in factors if hypotheses[k].relation != ">"]
        for _, root in squares:
            yield Constraint(reduce(Monomials.__mul__, may_vanish, root), "=")


def _within_limits(factors: Sequence[Monomials]) -> Iterator[fmpq_mpoly]:
    """A short list of numbers can name a vast product."""
    if len(factors) > 1:
        require_within("degree", sum(g.degree for g in factors) // 2, "half the degree of a product")
        bits = sum(height_bits(g.terms) for g in factors)
        require_within("number_digits", bits // 33, "a tenth of the digits of a product")
    return (g.to_flint() for g in factors)


def _times(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    n, degree = a.context().nvars(), int(a.total_degree() + b.total_degree())
    if (pairs := len(a) * len(b)) > 10_000:
        require_within("terms", min(pairs, comb(n + degree, n)), "the terms of a product in an identity")
    return a * b
