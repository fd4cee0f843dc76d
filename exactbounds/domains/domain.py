"""A set of real points, given by a range for each variable and by polynomial constraints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exact_text
from exactbounds.algebra.substitution import occurring
from exactbounds.errors import InputError

Limits = tuple[fmpq | None, fmpq | None]
"""A lower and an upper end. A missing end is infinite."""


class Degenerate(Exception):
    """The constraints have the form of a known kind of set, but it is empty, flat or too large to tell."""


@dataclass(frozen=True)
class Constraint:
    """polynomial >= 0, polynomial > 0 or polynomial = 0."""

    polynomial: Monomials
    relation: Literal[">=", ">", "="] = ">="

    @property
    def sides(self) -> tuple[Monomials, ...]:
        """Polynomials that are all nonnegative exactly where the weak form of the constraint holds."""
        return (self.polynomial, -self.polynomial) if self.relation == "=" else (self.polynomial,)

    @cached_property
    def positions(self) -> frozenset[int]:
        """Of the variables on which it depends."""
        return frozenset(occurring(self.polynomial))

    def holds_at(self, point: Sequence[fmpq]) -> bool:
        value = self.polynomial._at(point)
        return self.relation != ">" if value == 0 else value > 0 and self.relation != "="

    def __str__(self) -> str:
        return f"{self.polynomial} {self.relation} 0"


@dataclass(frozen=True)
class Domain:
    """Any closed set of this form. A `Region` has measures and orthogonal bases too."""

    variables: tuple[str, ...]
    ranges: tuple[Limits, ...]
    constraints: tuple[Constraint, ...] = ()
    """Each is a polynomial in all the variables, in their order."""
    obstacle: str = field(default="this set is none of them", compare=False, kw_only=True)
    """Why it has no densities, if it has none."""

    @cached_property
    def generators(self) -> tuple[Constraint, ...]:
        """The whole set as constraints: one for each variable with an end, and then the others."""
        found = []
        for position, (lo, hi) in enumerate(self.ranges):
            x = affine(self.variables, {position: fmpq(1)})
            if lo is not None and hi is not None:
                found.append(Constraint(x - lo, "=") if lo == hi else Constraint((x - lo) * -(x - hi)))
            elif lo is not None or hi is not None:
                found.append(Constraint(x - lo if hi is None else -(x - hi)))
        return (*found, *self.constraints)

    def contains(self, point: Sequence[fmpq]) -> bool:
        return all(generator.holds_at(point) for generator in self.generators)

    def standard_form(self, f: Monomials | ChebyshevPolynomial) -> ChebyshevPolynomial:
        """f in the coordinates in which densities on this set are written."""
        raise self.refusal()

    def refusal(self) -> InputError:
        return InputError(
            f"a density needs a box, a ball, a sphere or a simplex, and {self.obstacle}. "
            "Give one with --box or --domain, or use relax or minimum, which take other sets."
        )


def written(p: Monomials) -> str:
    """As text, and with the constant first where a minus sign would be, as in 1 - x - y."""
    constant = p.terms.get((), 0)
    text = str(p - constant)
    return f"{exact_text(constant)} - {text[1:]}" if constant > 0 and text.startswith("-") else str(p)


def affine(variables: Sequence[str], slopes: Mapping[int, fmpq], constant: fmpq | int = 0) -> Monomials:
    """The slopes are keyed by the variable's position."""
    return Monomials.from_terms(variables, {((i, 1),): c for i, c in slopes.items()} | {(): fmpq(constant)})


def clipped(x: fmpq, ends: Limits) -> fmpq:
    lo, hi = ends
    return lo if lo is not None and x < lo else hi if hi is not None and x > hi else x
