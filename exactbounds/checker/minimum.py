"""The certificate of a minimum: a witness for one end of the enclosure, and a subdivision for the other."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from flint import fmpq, fmpq_poly

from exactbounds.algebra.chebyshev import STANDARD_RANGE, from_cube
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exact_text
from exactbounds.algebra.sparse import Index, Terms
from exactbounds.algebra.substitution import composed, occurring
from exactbounds.checker.coefficients import termwise_bound
from exactbounds.checker.derivation import Derivation, check_derivations
from exactbounds.checker.flaw import Flaw, require
from exactbounds.checker.identity import Conclusion, local_names
from exactbounds.checker.subdivision import Goal, Step, check_steps
from exactbounds.checker.witness import Curve, Witness, check_curve, value_bound
from exactbounds.domains.domain import Constraint, Domain, Limits
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.problem import Problem

Outcome = Literal["enclosed", "empty", "unbounded"]
Group = tuple[int, ...]
"""The positions of some variables."""


class SummandProof(NamedTuple):
    """The steps show, for each group, that the terms in its variables add up to at least the level."""

    groups: tuple[Group, ...]
    level: fmpq
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class MinimumCertificate:
    """The witness and the summands are about -f if the problem asks for a maximum."""

    problem: Problem
    outcome: Outcome
    enclosure: Limits
    """None is an end about which nothing is claimed."""
    witness: Witness | Curve | None
    summands: tuple[SummandProof, ...]
    search: tuple[fmpq, int]
    """The tolerance and the count of nodes, which are no part of the claim."""
    derivation: Derivation | None = field(default=None, compare=False)
    """It may prove the lower end, or that the set is empty, in the place of the summands."""

    def __str__(self) -> str:
        return f"{self.problem._whole_text()}\n{claim_text(self.problem.sense, self.outcome, self.enclosure)}"


def claim_text(sense: str, outcome: Outcome, enclosure: Limits) -> str:
    if outcome == "empty":
        return "the set is empty"
    if outcome == "unbounded":
        return f"f is unbounded {'above' if sense == 'max' else 'below'} on the set"
    lo, hi = (None if end is None else exact_text(end) for end in enclosure)
    if lo is None or hi is None:
        return (
            f"{sense} f >= {lo}" if lo else f"{sense} f <= {hi}" if hi else f"no bound on {sense} f is proved"
        )
    return f"{sense} f = {lo}" if lo == hi else f"{sense} f in [{lo}, {hi}]"


def check_minimum(certificate: MinimumCertificate) -> None:
    """Returns only if the claim is true."""
    problem, witness = certificate.problem, certificate.witness
    f, lo, hi = lower_claim(certificate)
    is_enclosed = certificate.outcome == "enclosed"
    require(is_enclosed != (certificate.enclosure == (None, None)), "the enclosure does not fit the outcome")
    if certificate.outcome == "unbounded" and isinstance(witness, Curve):
        check_curve(f, problem._domain, witness)
    elif hi is not None and isinstance(witness, Witness):
        require(
            value_bound(f, problem._domain, witness) <= hi, "the value at the point is past the enclosure"
        )
    elif witness is not None or hi is not None or certificate.outcome == "unbounded":
        raise Flaw("the witness does not fit the claim")
    if lo is None:
        is_bare = not (certificate.summands or certificate.derivation)
        return require(is_bare, "there is a proof of a bound that is not claimed")
    if derivation := certificate.derivation:
        room = Polynomial.from_terms(list(map(Variable, f.variables)), (f - lo).terms)
        claimed, is_alone = Comparison(room) if is_enclosed else ABSURD, not certificate.summands
        require(is_alone and derivation.fact == claimed, "the proof is not of this claim")
        return check_derivations([derivation], Optimisation.of(problem).given)
    short = "the bounds of the summands fall short of the enclosure"
    reached = proved_bound(f, problem._domain, certificate.summands)
    require(
        reached is not None and reached >= lo,
        short if certificate.summands else "the terms alone do not give the bound",
    )


def proved_bound(f: Monomials, domain: Domain, summands: Sequence[SummandProof]) -> fmpq | None:
    """Returns only if the steps are sound, with a lower bound for f. Without any, each term is bounded."""
    if not summands:
        return termwise_bound(f, domain.ranges)
    total, goals = separate(f, domain, [group for summand in summands for group in summand.groups])
    remaining = iter(goals)
    for summand in summands:
        for goal in dict.fromkeys(next(remaining) for _ in summand.groups):
            check_steps(replace(goal, p=goal.p - summand.level), summand.steps)
        total += len(summand.groups) * summand.level
    return total


@dataclass(frozen=True)
class Subdivision(Conclusion):
    """Refutes the hypothesis -f >= 0 or -f > 0 by a lower bound for f on a set that other hypotheses give."""

    denied: int | None
    """The number of that hypothesis. Without one it is 0 >= 0, and the set is shown to be empty."""
    sides: tuple[int, ...]
    """The numbers of the hypotheses that give the ranges. Each is linear in one variable."""
    constraints: tuple[int, ...]
    """The numbers of the set's other hypotheses. A strict one counts as a weak one."""
    summands: tuple[SummandProof, ...] = ()

    @property
    def numbers(self) -> tuple[int, ...]:
        return *self.sides, *self.constraints, *([] if self.denied is None else [self.denied])

    def problem(self, hypotheses: Sequence[Constraint]) -> tuple[Monomials, Domain]:
        """f, and a set that holds every point at which the hypotheses are true."""
        require(all(0 <= k < len(hypotheses) for k in self.numbers), "a subdivision names no hypothesis")
        zero = hypotheses[0].polynomial * 0
        ranges: list[list[fmpq | None]] = [[None, None] for _ in zero.variables]
        for k in self.sides:
            i, ends, value = side_of(hypotheses[k])
            for end in ends:
                ranges[i][end] = value
        require(all(lo is None or hi is None or lo <= hi for lo, hi in ranges), "a range is empty")
        stated = (hypotheses[k] for k in self.constraints)
        closed = tuple(replace(g, relation=">=") if g.relation == ">" else g for g in stated)
        f = zero if self.denied is None else -hypotheses[self.denied].polynomial
        return f, Domain(zero.variables, tuple((lo, hi) for lo, hi in ranges), closed)

    def is_reached_by(self, bound: fmpq | None, hypotheses: Sequence[Constraint]) -> bool:
        """Whether f >= bound contradicts the hypothesis that is denied."""
        is_strict = self.denied is not None and hypotheses[self.denied].relation == ">"
        return bound is not None and (bound >= 0 if is_strict else bound > 0)

    def check(self, hypotheses: Sequence[Constraint]) -> None:
        bound = proved_bound(*self.problem(hypotheses), self.summands)
        require(self.is_reached_by(bound, hypotheses), "the bound of a subdivision contradicts nothing")


def side_of(hypothesis: Constraint) -> tuple[int, tuple[int, ...], fmpq]:
    """The variable of a x + b >= 0, the ends of its range that this gives (0 is the lower), and -b/a."""
    p = hypothesis.polynomial
    require(p.degree == len(occurring(p)) == 1, "a side of a range is not linear in one variable")
    [i] = occurring(p)
    slope = p.terms[((i, 1),)]
    ends = (0, 1) if hypothesis.relation == "=" else (int(slope < 0),)
    return i, ends, -p.terms.get((), fmpq(0)) / slope


def lower_claim(certificate: MinimumCertificate) -> tuple[Monomials, fmpq | None, fmpq | None]:
    """The claim as lo <= min f <= hi. A set is empty if 1 <= 0 holds on it."""
    f, (lo, hi) = certificate.problem.polynomial, certificate.enclosure
    if certificate.outcome == "empty":
        return f * 0, fmpq(1), None
    if certificate.problem.maximize:
        return -f, None if hi is None else -hi, None if lo is None else -lo
    return f, lo, hi


def separate(f: Monomials, domain: Domain, groups: Sequence[Group]) -> tuple[fmpq, list[Goal]]:
    """f as a constant plus a polynomial for each group, with the constraints that stay within that group."""
    places = {i: (number, j) for number, group in enumerate(groups) for j, i in enumerate(group)}
    is_disjoint = len(places.keys() & range(len(f.variables))) == sum(map(len, groups))
    require(is_disjoint, "the summands share a variable, or name one that the problem lacks")
    f, constraints = without_fixed(f, domain)

    summands: dict[int, dict[Index, fmpq]] = defaultdict(dict)
    for index, c in f.terms.items():
        if index:
            owners = {places[i][0] if i in places else -1 for i, _ in index}
            require(len(owners) == 1 and -1 not in owners, "a term of the polynomial is in no summand")
            summands[owners.pop()][index] = c
    needs = [occurring(g.polynomial) for g in constraints]

    def goal(number: int, group: Group) -> Goal:
        names, ranges = local_names(len(group)), [domain.ranges[i] for i in group]
        images, members = list(map(user_coordinate, ranges)), set(group)

        def local(terms: Terms) -> Monomials:
            renamed = {tuple(sorted((places[i][1], k) for i, k in index)): c for index, c in terms.items()}
            return composed(Monomials.from_terms(names, renamed), images)

        own = (g for g, needed in zip(constraints, needs, strict=True) if members.issuperset(needed))
        return Goal(
            local(summands[number]),
            tuple(ends if None in ends else STANDARD_RANGE for ends in ranges),
            tuple(Constraint(local(g.polynomial.terms), g.relation) for g in own),
        )

    return f.terms.get((), fmpq(0)), [goal(*numbered) for numbered in enumerate(groups)]


def without_fixed(f: Monomials, domain: Domain) -> tuple[Monomials, Sequence[Constraint]]:
    """f and the constraints, with each variable whose range is one point replaced by that number."""
    images = [fmpq_poly([lo] if lo is not None and lo == hi else [0, 1]) for lo, hi in domain.ranges]
    if all(image.degree() == 1 for image in images):
        return f, domain.constraints
    return composed(f, images), [
        Constraint(composed(g.polynomial, images), g.relation) for g in domain.constraints
    ]


def user_coordinate(ends: Limits) -> fmpq_poly:
    """x as a polynomial in the local coordinate t."""
    lo, hi = ends
    return fmpq_poly([0, 1]) if lo is None or hi is None else from_cube((lo, hi))
