"""A list of constraints as the search sees it: inequalities, simplified modulo the equalities."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cached_property, reduce
from math import prod
from typing import Literal, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from exactbounds.algebra.floats import coefficient_columns, nonnegative_fit
from exactbounds.algebra.ideals import Ideal, positions_of
from exactbounds.algebra.monomials import Monomials, flint_terms
from exactbounds.algebra.sparse import Index, Terms, dense_index
from exactbounds.checker.identity import Multiple, Sum, Term, consequences
from exactbounds.domains.domain import Constraint
from exactbounds.limits import check_time

Relation = Literal[">=", ">", "="]
_MOST_COMPARED = 200  # Linear hypotheses, each with all the others.


class Summand(NamedTuple):
    """The product of the hypotheses with these numbers, times weight * root^2."""

    factors: tuple[int, ...]
    weight: fmpq
    root: fmpq_mpoly


class System:
    """Hypotheses keep their numbers as the system grows. `goal` is the number of the negated claim."""

    def __init__(self, variables: Sequence[str], constraints: Sequence[Constraint], goal: int | None) -> None:
        self.variables, self.goal = tuple(variables), goal
        self.ring = fmpq_mpoly_ctx.get(("x", max(len(variables), 1)), "degrevlex")
        self.one = self.ring.constant(1)
        self.stated: list[tuple[fmpq_mpoly, Relation]] = []
        self.ideal = Ideal(self.ring)
        self.inequalities: dict[int, fmpq_mpoly] = {}
        """The remainders of those that say something, and that no other one repeats."""
        self._add([(self.polynomial(c.polynomial), c.relation) for c in constraints])

    def assuming(self, *constraints: tuple[fmpq_mpoly, Relation]) -> "System":
        larger = copy(self)
        larger.__dict__.pop("positions", None)
        larger._add(constraints)
        return larger

    def with_goal(self, p: fmpq_mpoly) -> "System":
        """With another polynomial in the negated claim."""
        stated, other = list(self.stated), copy(self)
        stated[self.goal or 0] = p, stated[self.goal or 0][1]
        other.stated, other.inequalities = stated, self.inequalities | {self.goal or 0: p}
        return other.assuming()

    def mapped(self, change: Callable[[fmpq_mpoly], fmpq_mpoly]) -> "System":
        """With the image of each stated polynomial in its place."""
        constraints = [Constraint(self.monomials(change(p)), relation) for p, relation in self.stated]
        return System(self.variables, constraints, self.goal)

    def after(self, vanishing: Sum) -> "System":
        """With the consequences of a sum that is 0."""
        return self.assuming(
            *((self.polynomial(c.polynomial), "=") for c in consequences(vanishing, self.constraints()))
        )

    def _add(self, constraints: Sequence[tuple[fmpq_mpoly, Relation]]) -> None:
        new = list(enumerate(constraints, start=len(self.stated)))
        self.stated = [*self.stated, *constraints]
        if equalities := [(k, p) for k, (p, relation) in new if relation == "="]:
            self.ideal = self.ideal.extended(equalities)
        candidates = self.inequalities | {k: p for k, (p, relation) in new if relation != "="}
        distinct: dict[str, tuple[int, fmpq_mpoly]] = {}
        for k in sorted(candidates, key=lambda k: (not self.is_strict(k), k != self.goal)):
            p = self.ideal.remainder(candidates[k])
            if not p.is_constant():
                distinct.setdefault(repr(p / content(p)), (k, p))
            elif p.leading_coefficient() < 0 if p else self.is_strict(k):
                distinct.setdefault("false", (k, p))
        self.inequalities = dict(sorted(distinct.values(), key=lambda pair: pair[0]))

    def is_strict(self, *numbers: int) -> bool:
        return all(self.stated[k][1] == ">" for k in numbers)

    def positive(self) -> list[tuple[int, fmpq_mpoly]]:
        """The strict inequalities with their numbers, both as remainders and as they were stated."""
        pairs = [*self.inequalities.items(), *enumerate(p for p, _ in self.stated)]
        return [(k, p) for k, p in pairs if self.is_strict(k)]

    @cached_property
    def positions(self) -> list[int]:
        """Those of the variables that still occur."""
        return sorted({k for p in [*self.inequalities.values(), *self.ideal.basis] for k in positions_of(p)})

    @property
    def denial(self) -> fmpq_mpoly | None:
        """The remainder of the negated claim, if that still says something."""
        return None if self.goal is None else self.inequalities.get(self.goal)

    def product(self, factors: Iterable[int]) -> fmpq_mpoly:
        return self.ideal.remainder(prod((self.inequalities[k] for k in factors), start=self.one))

    def remainder(self, index: Index) -> Terms:
        """Of a monomial, modulo the equalities."""
        return flint_terms(self.ideal.remainder(self.ring.term(1, dense_index(index, self.ring.nvars()))))

    def constraints(self) -> list[Constraint]:
        return [Constraint(self.monomials(p), relation) for p, relation in self.stated]

    def polynomial(self, p: Monomials) -> fmpq_mpoly:
        return self.ring.from_dict({dense_index(index, self.ring.nvars()): c for index, c in p.terms.items()})

    def monomials(self, p: fmpq_mpoly) -> Monomials:
        return Monomials.from_terms(self.variables, flint_terms(p))

    def vanishing_sum(self, summands: Iterable[Summand]) -> Sum | None:
        """The summands, with the multiples of the equalities that make them 0, if there are such."""
        grouped: dict[tuple[int, ...], list[tuple[fmpq, fmpq_mpoly]]] = {}
        for factors, weight, root in summands:
            if weight and root:
                scale = content(root) * (1 if root.leading_coefficient() > 0 else -1)
                grouped.setdefault(factors, []).append((weight * scale**2, root / scale))
        # The weights of the claim's multiplier become coprime integers.
        leading = [s for factors, s in grouped.items() if self.goal in factors] or [*grouped.values()][:1]
        unit = reduce(fmpq.gcd, (weight for squares in leading for weight, _ in squares), fmpq())
        grouped = {factors: [(w / unit, root) for w, root in squares] for factors, squares in grouped.items()}
        total = self.one * 0
        for factors, squares in grouped.items():
            sigma = self.one * 0
            for weight, root in squares:
                check_time()
                sigma += weight * root**2
            total -= prod((self.stated[k][0] for k in factors), start=sigma)
        if (multiples := self.ideal.multiples(total)) is None:
            return None
        return Sum(
            tuple(
                Term(factors, tuple((weight, self.monomials(root)) for weight, root in squares))
                for factors, squares in grouped.items()
            ),
            tuple(Multiple(k, self.monomials(q)) for k, q in multiples.items()),
        )

    def is_absurd(self, summands: Iterable[Summand]) -> bool:
        """Whether one of the summands is strictly positive."""
        return any(
            s.weight and s.root and s.root.is_constant() and self.is_strict(*s.factors) for s in summands
        )


def content(p: fmpq_mpoly) -> fmpq:
    """The positive number by which to divide p for coprime integer coefficients."""
    return reduce(fmpq.gcd, p.coeffs(), fmpq())


def follows_linearly(p: fmpq_mpoly, known: Sequence[fmpq_mpoly]) -> bool:
    columns = coefficient_columns([p, p.context().constant(1), *known])
    return _is_combination(columns[:, 1:], columns[:, 0])


def needed_inequalities(system: System) -> dict[int, fmpq_mpoly]:
    """Without the linear hypotheses that follow from the other linear ones."""
    linear = [k for k, p in system.inequalities.items() if p.total_degree() == 1 and k != system.goal]
    needed = dict(system.inequalities)
    if 2 <= len(linear) <= _MOST_COMPARED:
        columns = coefficient_columns([*(needed[k] for k in linear), system.one])
        kept = np.ones(len(linear) + 1, dtype=bool)
        for column, k in enumerate(linear):
            kept[column] = False
            if _is_combination(columns[:, kept], columns[:, column]):
                del needed[k]
            else:
                kept[column] = True
    return needed


def _is_combination(columns: np.ndarray, target: np.ndarray) -> bool:
    weights = nonnegative_fit(columns, target)
    weights[weights < 1e-13] = 0
    return bool((abs(columns @ weights - target) <= 1e-14 * (abs(columns) @ weights + abs(target))).all())
