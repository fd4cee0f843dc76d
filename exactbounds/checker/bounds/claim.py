"""The claim of a bound's certificate."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, Interval
from exactbounds.algebra.measures import Jacobi
from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import exact_text, shortened
from exactbounds.checker.bounds.evidence import Evidence, JacksonEvidence, Subset
from exactbounds.checker.flaw import Flaw, require
from exactbounds.domains.region import Region
from exactbounds.problems.problem import Problem, objective


def enclosure_text(r: int, lo: str, hi: str) -> str:
    """The ends one above the other, so that their digits line up."""
    name = f"f^({r})"
    return f"{name} = {lo}" if lo == hi else f"{name} in [{lo},\n{' ' * len(name)}     {hi}]"


def optimum_relation(sense: str) -> str:
    return "min f <=" if sense == "min" else "max f >="


def subset_text(names: Iterable[str], variables: Container[str]) -> str:
    """A factor's name is a variable, or else already the text of a polynomial."""
    return "{" + ", ".join(name_text(name) if name in variables else name for name in names) + "}"


def method_text(method: str, measure: str | None, region: Region) -> str:
    return f"method {method}{region.mention}" + (
        f", measure {region.measure_name(measure)}" if measure else ""
    )


@dataclass(frozen=True)
class Claim:
    """That the method's bound at degree r lies in the enclosure.

    The checks read it as: `lo` <= the bound on the minimum of `g` over the standard set <= `hi`.
    """

    problem: Problem
    r: int
    method: str
    measure: Jacobi | None
    enclosure: Interval

    @cached_property
    def g(self) -> ChebyshevPolynomial:
        return objective(self.problem)

    @property
    def region(self) -> Region:
        if not isinstance(region := self.problem._domain, Region):
            raise Flaw(str(region.refusal()))
        return region

    @property
    def jacobi(self) -> Jacobi:
        if self.measure is None:
            raise Flaw(f"the method {self.method} needs a measure")
        return self.measure

    @property
    def n(self) -> int:
        return len(self.g.variables)

    @property
    def lo(self) -> fmpq:
        return -self.enclosure[1] if self.problem.maximize else self.enclosure[0]

    @property
    def hi(self) -> fmpq:
        return -self.enclosure[0] if self.problem.maximize else self.enclosure[1]

    def require_attained(self, value: fmpq, what: str) -> None:
        """The end that bounds the optimum, given an exact mean or value of g."""
        side = "below the lower" if self.problem.maximize else "above the upper"
        require(value <= self.hi, f"{what} is {side} end of the enclosure")

    def other_end_flaw(self, cause: str) -> Flaw:
        return Flaw(f"the {'upper' if self.problem.maximize else 'lower'} end is not proved: {cause}")

    def subset_text(self, subset: Subset) -> str:
        return shortened(
            subset_text((self.region.factor_names[i] for i in subset), self.problem.variables), 120
        )


@dataclass(frozen=True)
class BoundCertificate:
    claim: Claim
    digits: int
    """As asked of the solver. It is no part of the claim, and no check uses it."""
    evidence: Evidence

    def __str__(self) -> str:
        claim = self.claim
        value = enclosure_text(claim.r, *map(exact_text, claim.enclosure))
        method = method_text(claim.method, claim.measure.name if claim.measure else None, claim.region)
        if isinstance(self.evidence, JacksonEvidence):
            centre = ", ".join(map(exact_text, self.evidence.centre))
            method += f", about the centre ({centre}) of the box mapped onto [-1, 1]^n"
        return f"{claim.problem._whole_text()}\n{method}\n{value}"
