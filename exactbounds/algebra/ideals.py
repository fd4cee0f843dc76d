"""Computing modulo the equalities among the hypotheses, with a record of how each rule follows from them.

An equality that gives one variable in terms of the others eliminates it. The rest become a Groebner basis, by
Buchberger's algorithm. If that is cut short, remainders are still congruent, but no longer unique.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from heapq import heappop, heappush
from operator import ge
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from exactbounds.limits import check_time

Exponents = tuple[int, ...]
_Parts = list[tuple[fmpq_mpoly, int]]
_MOST_PAIRS = 400
_MOST_TERMS = 600
_MOST_BITS = 4_000
_MOST_SUBSTITUTED_DEGREE = 4


class _Member(NamedTuple):
    """A polynomial of the ideal: a hypothesis, or else a sum of multiples of earlier members."""

    polynomial: fmpq_mpoly
    parts: _Parts
    hypothesis: int | None = None


class Ideal:
    def __init__(self, ring: fmpq_mpoly_ctx) -> None:
        self.ring = ring
        self._members: list[_Member] = []
        self._solved: dict[int, int] = {}  # a variable's position, and the member "variable - value"
        self._basis: dict[int, Exponents] = {}  # a monic member, and its leading exponents

    def extended(self, equalities: Iterable[tuple[int, fmpq_mpoly]]) -> "Ideal":
        """With more equalities, each given with its number among the hypotheses."""
        larger = copy(self)
        larger._members = [*self._members, *(_Member(p, [], number) for number, p in equalities)]
        larger._solved, larger._basis = dict(self._solved), dict(self._basis)
        larger._complete(range(len(self._members), len(larger._members)))
        return larger

    @property
    def basis(self) -> list[fmpq_mpoly]:
        """The equalities that are left among the free variables."""
        return [self._members[k].polynomial for k in self._basis]

    @property
    def free(self) -> list[int]:
        return [position for position in range(self.ring.nvars()) if position not in self._solved]

    def has_rules_of(self, other: "Ideal") -> bool:
        return (self._solved, self._basis) == (other._solved, other._basis)

    def is_standard(self, exponents: Exponents) -> bool:
        """Whether this monomial in the free variables is its own remainder."""
        return not any(all(map(ge, exponents, lead)) for lead in self._basis.values())

    def has_few_solutions(self, positions: Sequence[int], most: int) -> bool:
        """Whether at most so many monomials in these variables are standard, which bounds the solutions."""
        if not all(any(lead[p] == sum(lead) for lead in self._basis.values()) for p in positions):
            return False
        count, layer = 0, {(0,) * self.ring.nvars()}
        while layer and (count := count + len(layer)) <= most:
            following = {(*e[:p], e[p] + 1, *e[p + 1 :]) for e in layer for p in positions}
            layer = set(filter(self.is_standard, following))
        return not layer

    def remainder(self, p: fmpq_mpoly) -> fmpq_mpoly:
        return self._divide(p, None) if self._members else p

    def multiples(self, p: fmpq_mpoly) -> dict[int, fmpq_mpoly] | None:
        """The q_k with p = sum of q_k * (hypothesis k), or None if p is not seen to be in the ideal."""
        parts: _Parts = []
        if self._divide(p, parts):
            return None
        owed = [self.ring.constant(0)] * len(self._members)
        for q, k in parts:
            owed[k] = owed[k] + q
        for k in reversed(range(len(owed))):
            for q, earlier in self._members[k].parts if owed[k] else ():
                check_time()
                owed[earlier] = owed[earlier] + owed[k] * q
        return {
            m.hypothesis: q
            for m, q in zip(self._members, owed, strict=True)
            if q and m.hypothesis is not None
        }

    def _divide(self, p: fmpq_mpoly, parts: _Parts | None) -> fmpq_mpoly:
        for position, k in self._solved.items():
            if p.degrees()[position] > 0:
                check_time()
                images, rule = list(self.ring.gens()), self._members[k].polynomial
                images[position] = images[position] - rule
                before, p = p, p.compose(*images)
                if parts is not None:
                    parts.append(((before - p) / rule, k))
        changed = True
        while changed and p:
            changed = False
            for k in self._basis:
                check_time()
                quotient, p = divmod(p, self._members[k].polynomial)
                if quotient:
                    changed = len(self._basis) > 1
                    if parts is not None:
                        parts.append((quotient, k))
        return p

    def _complete(self, new: Iterable[int]) -> None:
        waiting: list[tuple[int, int, int]] = []
        pairs: set[int] = set()

        def wait(k: int) -> None:
            p = self._members[k].polynomial
            heappush(waiting, (int(p.total_degree()), len(p), k))

        for k in new:
            wait(k)
        while waiting:
            check_time()
            k = heappop(waiting)[2]
            parts: _Parts = []
            if not (p := self._divide(self._members[k].polynomial, parts)):
                continue
            position = self._variable_given_by(p)
            scale = 1 / (p if position is None else p.derivative(position)).leading_coefficient()
            if k in pairs and not _is_small(p * scale):
                continue  # Dividing by it could take minutes, in which FLINT cannot be interrupted.
            parts = [(self.ring.constant(scale), k), *((-scale * q, j) for q, j in parts)]
            k, p, lead = len(self._members), p * scale, exponents_of(p)[0]
            self._members.append(_Member(p, parts))
            for j, other in list(self._basis.items()):
                if position is not None or all(map(ge, other, lead)):
                    del self._basis[j]
                    wait(j)
                elif any(map(min, lead, other)) and len(pairs) < _MOST_PAIRS and _is_small(p):
                    pairs.add(pair := self._cancel_leads(k, lead, j, other))
                    wait(pair)
            if position is None:
                self._basis[k] = lead
            else:
                self._solved[position] = k
            if p.is_constant():
                return

    def _cancel_leads(self, k: int, lead: Exponents, j: int, other: Exponents) -> int:
        """Record the S-polynomial of two members."""
        a = self.ring.term(1, tuple(max(v - u, 0) for u, v in zip(lead, other, strict=True)))
        b = self.ring.term(-1, tuple(max(u - v, 0) for u, v in zip(lead, other, strict=True)))
        p = a * self._members[k].polynomial + b * self._members[j].polynomial
        self._members.append(_Member(p, [(a, k), (b, j)]))
        return len(self._members) - 1

    def _variable_given_by(self, p: fmpq_mpoly) -> int | None:
        degrees = [int(self._members[k].polynomial.total_degree()) for k in self._solved.values()]
        if p.total_degree() > 1 and p.total_degree() * max(degrees, default=1) > _MOST_SUBSTITUTED_DEGREE:
            return None
        return next((k for k in reversed(positions_of(p)) if p.derivative(k).is_constant()), None)


def _is_small(p: fmpq_mpoly) -> bool:
    return len(p) <= _MOST_TERMS and all(c.height_bits() <= _MOST_BITS for c in p.coeffs())


def exponents_of(p: fmpq_mpoly) -> list[Exponents]:
    return [tuple(map(int, exponents)) for exponents in p.monoms()]


def positions_of(p: fmpq_mpoly) -> list[int]:
    """Those of the variables that occur."""
    return [position for position, degree in enumerate(p.degrees()) if degree > 0]


def coefficient_matrix(polynomials: Sequence[fmpq_mpoly]) -> fmpq_mat:
    """A column for each polynomial, and a row for each monomial."""
    row_of: dict[object, int] = {}
    places = [[row_of.setdefault(exponents, len(row_of)) for exponents in p.monoms()] for p in polynomials]
    matrix = fmpq_mat(len(row_of), len(polynomials))
    for column, (rows, p) in enumerate(zip(places, polynomials, strict=True)):
        for row, c in zip(rows, p.coeffs(), strict=True):
            matrix[row, column] = c
    return matrix


def first_relation(polynomials: Sequence[fmpq_mpoly]) -> list[fmpq] | None:
    """The first polynomial that depends on those before it: the weights, ending in 1, that make them 0."""
    echelon, rank = coefficient_matrix(polynomials).rref()
    last = next((k for k in range(rank) if not echelon[k, k]), rank)
    return None if last == len(polynomials) else [*(-echelon[k, last] for k in range(last)), fmpq(1)]
