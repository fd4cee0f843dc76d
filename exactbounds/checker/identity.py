"""Proofs by identity. Every inequality, lower bound and minimum rests on this page.

The hypotheses are a numbered list of constraints. A *sum* is built from them in a way that shows it to be
nonnegative wherever they hold:

    sum of (product of hypotheses) * weight * root^2   +   sum of (any polynomial) * (an equality).

To prove a claim, add its negation to the hypotheses and refute the list. A refutation is a sum that expands
to 0. Each of its summands must then vanish, which is absurd if one of them is strictly positive. If none is,
their vanishing gives new equalities, with which the refutation goes on. It may also split into two cases.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from math import comb
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactbounds.algebra.cliques import Positions
from exactbounds.algebra.monomials import Monomials, from_ring, height_bits, in_ring, product
from exactbounds.algebra.substitution import occurring
from exactbounds.checker.flaw import require
from exactbounds.domains.domain import Constraint
from exactbounds.limits import require_within

_FEW_VARIABLES = 24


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

    def branches(self, hypotheses: Sequence[Constraint]) -> Iterator[tuple["Refutation", list[Constraint]]]:
        """Each refutation, with what it refutes."""
        yield self.nonnegative, [*hypotheses, Constraint(self.polynomial)]
        yield self.negative, [*hypotheses, Constraint(-self.polynomial, ">")]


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


def local_names(count: int) -> tuple[str, ...]:
    """For the variables of a proof, which have no names of the user's."""
    return tuple(f"t{j}" for j in range(count))


def nodes_of(refutation: Refutation | None) -> Iterator[Refutation]:
    """In the order of the argument."""
    if refutation is not None:
        yield refutation
    if isinstance(refutation, Cases):
        yield from nodes_of(refutation.nonnegative)
        yield from nodes_of(refutation.negative)
    elif isinstance(refutation, Identity):
        yield from nodes_of(refutation.then)


def has_subdivision(refutations: Iterable[Refutation]) -> bool:
    return any(isinstance(node, Conclusion) for root in refutations for node in nodes_of(root))


def check_sum(target: Monomials, summands: Sum, hypotheses: Sequence[Constraint]) -> None:
    """Returns only if the sum expands to the target, which is then nonnegative where the hypotheses hold."""
    require(not less(target, summands, hypotheses).terms, "the two sides of an identity differ")


def less(p: Monomials, summands: Sum, hypotheses: Sequence[Constraint]) -> Monomials:
    """p less the sum, multiplied out. It is at most p wherever the hypotheses hold.

    FLINT keeps an exponent of every variable in each term. So where there are many variables, each product
    is made in a ring of only those that it has.
    """

    def hypothesis(number: int) -> Constraint:
        require(0 <= number < len(hypotheses), f"there is no hypothesis number {number}")
        return hypotheses[number]

    def variables_of(*polynomials: Monomials) -> Positions:
        if len(p.variables) <= _FEW_VARIABLES:
            return tuple(range(len(p.variables)))
        return tuple(sorted(set().union(*map(occurring, polynomials))))

    rest = defaultdict(fmpq, p.terms)
    totals: dict[Positions, fmpq_mpoly] = defaultdict(int)
    for numbers, squares in summands.terms:
        factors = _within_limits([hypothesis(k).polynomial for k in numbers])
        require(all(weight > 0 for weight, _ in squares), "the weight of a square is not positive")
        if all(root.terms.keys() == {()} for _, root in squares):  # The commonest case needs no ring.
            number = sum(weight * root.terms[()] ** 2 for weight, root in squares)
            for index, c in reduce(product, [g.terms for g in factors] or [{(): fmpq(1)}]).items():
                rest[index] -= number * c
            continue
        sigmas: dict[Positions, fmpq_mpoly] = defaultdict(int)
        ring: Positions | None = None
        for weight, root in squares:
            needed = variables_of(root, *factors)
            ring = ring if ring is not None and set(needed).issubset(ring) else needed
            sigmas[ring] += _times(expanded := in_ring(root.terms, ring), expanded) * weight
        for ring, sigma in sigmas.items():
            totals[ring] += reduce(_times, (in_ring(g.terms, ring) for g in factors), sigma)
    for number, q in summands.multiples:
        require(hypothesis(number).relation == "=", f"hypothesis number {number} is not an equality")
        ring = variables_of(q, h := hypothesis(number).polynomial)
        totals[ring] += _times(in_ring(q.terms, ring), in_ring(h.terms, ring))

    for ring, total in totals.items():
        for index, c in from_ring(total, ring).items():
            rest[index] -= c
    return Monomials.from_terms(p.variables, rest)


def check_refutation(refutation: Refutation, hypotheses: Sequence[Constraint]) -> None:
    """Returns only if no real point satisfies all the hypotheses."""
    if isinstance(refutation, Cases):
        for case, assumed in refutation.branches(hypotheses):
            check_refutation(case, assumed)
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
        root.terms.keys() == {()} and all(hypotheses[k].relation == ">" for k in factors)
        for factors, squares in summands.terms
        for _, root in squares
    )


def consequences(summands: Sum, hypotheses: Sequence[Constraint]) -> Iterator[Constraint]:
    """One equality for each square of a sum that is 0: its root, times the factors that may vanish."""
    for factors, squares in summands.terms:
        may_vanish = [hypotheses[k].polynomial for k in factors if hypotheses[k].relation != ">"]
        for _, root in squares:
            yield Constraint(reduce(Monomials.__mul__, may_vanish, root), "=")


def _within_limits(factors: Sequence[Monomials]) -> Sequence[Monomials]:
    """A short list of numbers can name a vast product."""
    if len(factors) > 1:
        require_within("degree", sum(g.degree for g in factors) // 2, "half the degree of a product")
        bits = sum(height_bits(g.terms) for g in factors)
        require_within("number_digits", bits // 33, "a tenth of the digits of a product")
    return factors


def _times(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    n, degree = a.context().nvars(), int(a.total_degree() + b.total_degree())
    if (pairs := len(a) * len(b)) > 10_000:
        require_within("terms", min(pairs, comb(n + degree, n)), "the terms of a product in an identity")
    return a * b
