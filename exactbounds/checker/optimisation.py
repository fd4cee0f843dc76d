"""The certificate of a minimum in the wide language: an example for one end, a derivation for the other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq

from exactbounds.checker.derivation import Derivation, check_derivations
from exactbounds.checker.example import Example
from exactbounds.checker.flaw import Flaw, require
from exactbounds.checker.inequality import check_setting, guards, remarks
from exactbounds.checker.minimum import Outcome, claim_text
from exactbounds.checker.tiny_box import check_example_near
from exactbounds.domains.domain import Limits
from exactbounds.expressions.facts import ABSURD, Comparison, Fact, with_terms
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.problems.claims import Optimisation


class Ray(NamedTuple):
    """For each value of the parameter from the start on, the point is in the set and f <= -parameter."""

    point: Mapping[str, Polynomial]
    parameter: str
    start: fmpq
    proofs: tuple[Derivation, ...] = ()

    @property
    def given(self) -> Comparison:
        return Comparison(Polynomial.of(Variable(self.parameter)) - self.start)

    def claims(self, f: Polynomial, the_set: tuple[Fact, ...]) -> tuple[Fact, ...]:
        *inside, low = with_terms([*the_set, Comparison(-f)], self.point)
        return *inside, Comparison(low.polynomial - Variable(self.parameter))  # type: ignore[union-attr]


@dataclass(frozen=True)
class OptimisationCertificate:
    """The evidence is about -f if the problem asks for a maximum."""

    problem: Optimisation
    outcome: Outcome
    enclosure: Limits
    """None is an end about which nothing is claimed."""
    witness: Example | Ray | None
    derivations: tuple[Derivation, ...]
    """Of the lower end, or of an absurdity if the set is empty. Those of the implied conditions follow."""
    search: tuple[fmpq, int]
    """The tolerance and the count of steps, which are no part of the claim."""
    radii: Mapping[str, fmpq] = field(default_factory=dict)
    """By how much some coordinates of the example may have to move to reach the set."""

    def __str__(self) -> str:
        claim = claim_text(self.problem.sense, self.outcome, self.enclosure)
        return (
            "\n    ".join([self.problem.written(), *guards(self.problem), *remarks(self.problem)])
            + f"\n{claim}"
        )


def minimand(problem: Optimisation) -> Polynomial:
    return -problem._expanded if problem.maximize else problem._expanded


def mirrored(ends: Limits, maximize: bool) -> Limits:
    """An enclosure of max f as one of min -f, and the other way round."""
    lo, hi = ends
    return (hi and -hi, lo and -lo) if maximize else ends


def check_optimisation(certificate: OptimisationCertificate) -> None:
    """Returns only if the claim is true."""
    problem, witness, outcome = certificate.problem, certificate.witness, certificate.outcome
    check_setting(problem)
    f, (lo, hi) = minimand(problem), mirrored(certificate.enclosure, problem.maximize)
    require((outcome == "enclosed") != (lo is None and hi is None), "the enclosure does not fit the outcome")
    lower: list[Fact] = [ABSURD] if outcome == "empty" else [] if lo is None else [Comparison(f - lo)]
    concluded = tuple(derivation.fact for derivation in certificate.derivations)
    require(concluded == (*lower, *problem.implied_conditions), "the proof is not of this claim")
    check_derivations(certificate.derivations, problem.given)
    if witness is not None:
        require(
            witness.point.keys() == set(problem.variables), "the witness must give each variable one value"
        )
    if isinstance(witness, Example) and hi is not None:
        check_example_near(witness, certificate.radii, [*problem.given, Comparison(hi - f)])
    elif isinstance(witness, Ray) and outcome == "unbounded":
        require(all(x.variables <= {witness.parameter} for x in witness.point.values()), "a ray is no curve")
        shown = tuple(proof.fact for proof in witness.proofs)
        require(shown == witness.claims(f, problem.given), "f is not shown to run off along the ray")
        check_derivations(witness.proofs, [witness.given])
    elif witness is not None or hi is not None or outcome == "unbounded":
        raise Flaw("the witness does not fit the claim")
