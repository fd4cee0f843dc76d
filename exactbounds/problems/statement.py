"""A problem as its source states it, and how the caller's set and sense complete it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import SparsePolynomial, reindexed
from exactbounds.domains.domain import Constraint, Domain, Limits
from exactbounds.domains.kinds import recognised
from exactbounds.domains.ranges import with_ranges_found
from exactbounds.errors import InputError
from exactbounds.problems.box import given_ranges, listed
from exactbounds.problems.constraints import extended, joined
from exactbounds.problems.doubts import warn, warn_about_further_names
from exactbounds.problems.hypotheses import domain_name, named_set, stated_constraints
from exactbounds.problems.problem import Problem

_Polynomial = TypeVar("_Polynomial", bound=SparsePolynomial)
REAL: Limits = None, None
STANDARD: Limits = fmpq(-1), fmpq(1)


@dataclass(frozen=True)
class Statement:
    polynomial: Monomials | ChebyshevPolynomial
    ranges: Mapping[str, Limits] = field(default_factory=dict)
    maximize: bool = False
    constraints: tuple[Constraint, ...] = ()
    """Each is in the variables of the polynomial."""
    is_model: bool = False
    """From a format in which a variable without a range is free. There, no box is the default."""

    @classmethod
    def of_model(cls, objective: Monomials, domain: Domain, maximize: bool) -> "Statement":
        """Its ranges are found at once, so that a caller's box replaces them however they were written."""
        domain = with_ranges_found(domain)
        ranges = dict(zip(domain.variables, domain.ranges, strict=True))
        return cls(objective, ranges, maximize, domain.constraints, is_model=True)

    def problem(self, box: object, maximize: object, where: object = None, domain: object = None) -> Problem:
        """The caller's ranges replace those stated, name by name, and the caller's constraints are added.

        `maximize` can only turn min to max.
        """
        maximize = checked_sense(maximize)
        own = self.polynomial.variables
        stated = stated_constraints(where, [*own, *self.ranges])
        variables, _ = joined(own, stated)
        warn_about_further_names(own, variables)
        ranges = {**self.ranges, **given_ranges(box, variables)}
        if not (stated or self.constraints or self.is_model or domain is not None):
            ranges = ranges or dict.fromkeys(variables, STANDARD)
            _require_all(variables, ranges)
        if self.is_model:
            self._warn_if_wider(ranges)
        variables = with_extra_variables(variables, ranges)
        _, added = joined(variables, stated + named_set(domain, variables))
        kept = (Constraint(over(c.polynomial, variables), c.relation) for c in self.constraints)
        ends = tuple(ranges.get(name, REAL) for name in variables)
        found = with_ranges_found(Domain(variables, ends, (*kept, *added)))
        return Problem(
            over(self.polynomial, variables),
            recognised(found, prefer=domain_name(domain)),
            self.maximize or maximize,
        )

    def _warn_if_wider(self, ranges: Mapping[str, Limits]) -> None:
        def is_wider(new: Limits, old: Limits) -> bool:
            ends = zip((-1, 1), new, old, strict=True)
            return any(b is not None and (a is None or sign * (a - b) > 0) for sign, a, b in ends)

        if outside := [name for name, ends in self.ranges.items() if is_wider(ranges[name], ends)]:
            warn(f"the given box replaces the file's ranges, and goes beyond those on {listed(outside)}")


def checked_sense(maximize: object) -> bool:
    if hasattr(maximize, "__len__") or maximize not in (False, True):
        raise InputError("maximize must be True or False")
    return bool(maximize)


def over(polynomial: _Polynomial, variables: tuple[str, ...]) -> _Polynomial:
    if polynomial.variables is variables or polynomial.variables == variables:
        return polynomial
    return polynomial.from_terms(variables, reindexed(polynomial, variables))


def with_extra_variables(own: tuple[str, ...], names: Iterable[str]) -> tuple[str, ...]:
    variables = extended(own, names)
    if len(variables) == len(own):
        return own
    extra = listed(extended((), set(variables) - set(own)))
    warn(f"the box names {extra}, which the polynomial lacks: each is taken as an extra variable")
    return variables


def _require_all(variables: Sequence[str], ranges: Mapping[str, Limits]) -> None:
    if missing := [name for name in variables if name not in ranges]:
        raise InputError(
            f"the box leaves out {listed(missing)} while it names {listed(list(ranges))}: give every "
            "variable a range, or one range for all; with the domain real, the others are any real numbers"
        )
