"""Certificates that hypotheses imply a claim for all real values of the variables, or that they do not.

A claim is cut into parts of the forms p >= 0 and p > 0: one for each link of a chain, and two for an
equation. It holds if, for each part, the hypotheses followed by its negation are refuted. It fails if a
point satisfies one of those lists.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from exactbounds.algebra.monomials import univariate
from exactbounds.checker.counterexample import (
    Counterexample,
    check_counterexample,
    satisfies,
)
from exactbounds.checker.flaw import require
from exactbounds.checker.identity import Refutation, check_refutation
from exactbounds.domains.domain import Constraint
from exactbounds.problems.claims import Implication


@dataclass(frozen=True)
class InequalityCertificate:
    implication: Implication
    refutations: tuple[Refutation, ...] = ()
    """One for each part, if the claim holds."""
    counterexample: Counterexample | None = None

    def __str__(self) -> str:
        claim, where = claim_text(self.implication), scope(self.implication)
        verdict = f"is false {re.sub('^for', 'for some', where)}" if self.counterexample else f"holds {where}"
        return f"{claim}\n    {verdict}".rstrip()


def negation(claim: Constraint) -> Constraint:
    """Of p >= 0 or p > 0."""
    return Constraint(-claim.polynomial, ">" if claim.relation == ">=" else ">=")


def parts(implication: Implication) -> list[Constraint]:
    found = []
    for claim in (link.constraint for link in implication.claims):
        found += (
            [Constraint(claim.polynomial), Constraint(-claim.polynomial)]
            if claim.relation == "="
            else [claim]
        )
    return found


def check(certificate: InequalityCertificate) -> None:
    hypotheses = [relation.constraint for relation in certificate.implication.hypotheses]
    denials = [negation(part) for part in parts(certificate.implication)]
    if point := certificate.counterexample:
        check_counterexample(point, hypotheses)
        require(
            any(satisfies(point, denial) for denial in denials),
            "the claim is not shown to fail at the witness",
        )
        return
    require(len(certificate.refutations) == len(denials), "each part of the claim needs one refutation")
    for refutation, denial in zip(certificate.refutations, denials, strict=True):
        check_refutation(refutation, [*hypotheses, denial])


def claim_text(implication: Implication) -> str:
    return " and ".join(chains_of(implication))


def scope(implication: Implication, shown: Callable[[str], str] = str) -> str:
    """The set that the claim is about, in words. `shown` may shorten the names and each hypothesis."""
    names = ", ".join(str(univariate(name, [0, 1])) for name in implication.variables)
    where = ", ".join(shown(relation.text) for relation in implication.hypotheses)
    return " ".join([f"for real {shown(names)}"] * bool(names) + [f"with {where}"] * bool(where))


def chains_of(implication: Implication) -> list[str]:
    """The links as they were typed, joined again where one begins with the words that end the one before."""
    chains = [implication.claims[0].text]
    for before, link in pairwise(implication.claims):
        left, sign, right = link.text.partition(f" {link.relation} ")
        is_next = before.right == link.left and before.text.endswith(f" {before.relation} {left}")
        if is_next and not {"<", ">"} <= set(chains[-1] + sign):
            chains[-1] += sign + right
        else:
            chains.append(link.text)
    return chains
