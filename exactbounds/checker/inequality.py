"""Certificates that hypotheses imply a claim for all real values of the variables, or that they do not.

The claim holds if each of its facts has a derivation from the hypotheses. It fails if a point satisfies the
hypotheses and its negation.

A claim about polynomials alone has a shorter form. It is cut into parts p >= 0 and p > 0: one for each link
of a chain, and two for an equation. For each part, the hypotheses followed by its negation are refuted.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from exactbounds.checker.counterexample import Counterexample, check_counterexample, satisfies
from exactbounds.checker.derivation import Derivation, check_derivations
from exactbounds.checker.example import Example, check_example
from exactbounds.checker.flaw import Flaw, require
from exactbounds.checker.identity import Refutation, check_refutation
from exactbounds.domains.domain import Constraint
from exactbounds.expressions import facts
from exactbounds.expressions.tree import PI, ForAll, Name, free_names
from exactbounds.problems.claims import Implication, PolynomialImplication, Setting, guarded


@dataclass(frozen=True)
class InequalityCertificate:
    implication: Implication
    refutations: tuple[Refutation, ...] = ()
    """One for each part, in the short form."""
    counterexample: Counterexample | Example | None = None
    derivations: tuple[Derivation, ...] | None = field(default=None, compare=False)
    """Of the facts of the claim, and then of the implied conditions."""

    @property
    def is_short(self) -> bool:
        return self.derivations is None and not isinstance(self.counterexample, Example)

    def __str__(self) -> str:
        claim, where = self.implication.text(self.implication.claim), scope(self.implication)
        verdict = f"is false {re.sub('^for', 'for some', where)}" if self.counterexample else f"holds {where}"
        return "\n    ".join([claim, verdict.rstrip(), *guards(self.implication), *remarks(self.implication)])


def check(certificate: InequalityCertificate) -> None:
    implication, point = certificate.implication, certificate.counterexample
    check_setting(implication)
    if certificate.is_short:
        return _check_short(certificate, multiplied_out(implication))
    claimed = facts.facts_of(implication.claim)
    if isinstance(point, Example):
        require(
            point.point.keys() == set(implication.variables), "the witness must give each variable one value"
        )
        return check_example(
            point, [*implication.given, *implication.implied_conditions, *facts.negation(*claimed)]
        )
    derivations = certificate.derivations or ()
    concluded = tuple(derivation.fact for derivation in derivations)
    require(concluded == (*claimed, *implication.implied_conditions), "the proof is not of this claim")
    return check_derivations(derivations, implication.given)


def check_setting(setting: Setting) -> None:
    """Returns only if all that it prints about its variables and conditions is so."""
    used = free_names(setting.subject, *setting.hypotheses)
    require(set(used) <= set(setting.variables), "a variable is not among the variables")
    for assumed in setting.defined_where:
        require(assumed in setting.conditions, "a condition is assumed that no formula needs")


def multiplied_out(implication: Implication) -> PolynomialImplication:
    if implication.polynomial is None:
        raise Flaw("a claim that is not about polynomials alone needs a derivation")
    return implication.polynomial


def _check_short(certificate: InequalityCertificate, polynomial: PolynomialImplication) -> None:
    denials = [negation(part) for part in parts(polynomial)]
    if isinstance(point := certificate.counterexample, Counterexample):
        check_counterexample(point, polynomial.hypotheses)
        fails = any(satisfies(point, denial) for denial in denials)
        return require(fails, "the claim is not shown to fail at the witness")
    require(len(certificate.refutations) == len(denials), "each part of the claim needs one refutation")
    for refutation, denial in zip(certificate.refutations, denials, strict=True):
        check_refutation(refutation, [*polynomial.hypotheses, denial])
    return None


def negation(claim: Constraint) -> Constraint:
    """Of p >= 0 or p > 0."""
    return Constraint(-claim.polynomial, ">" if claim.relation == ">=" else ">=")


def parts(polynomial: PolynomialImplication) -> list[Constraint]:
    return [
        part for c in polynomial.links for part in (map(Constraint, c.sides) if c.relation == "=" else [c])
    ]


def scope(setting: Setting, shown: Callable[[str], str] = str) -> str:
    """The set that the claim is about, in words. `shown` may shorten the names and each hypothesis."""
    names = ", ".join(setting.text(Name(name)) for name in setting.variables)
    where = ", ".join(shown(setting.text_in_list(hypothesis)) for hypothesis in setting.hypotheses)
    return " ".join([f"for real {shown(names)}"] * bool(names) + [f"with {where}"] * bool(where))


def guards(setting: Setting) -> list[str]:
    """What narrows the hypotheses for all values, beyond the conditions that they state."""
    return [
        f"where `for all {', '.join(setting.text(Name(name)) for name in each.variables)}` "
        f"keeps to the values with {setting.text(condition)}"
        for each in setting.hypotheses
        if isinstance(each, ForAll) and isinstance(whole := guarded(each), ForAll)
        for condition in whole.conditions
        if condition not in each.conditions
    ]


def remarks(setting: Setting, shown: Callable[[str], str] = str) -> list[str]:
    """What a reader must know beside the hypotheses."""
    conditions = ", ".join(shown(setting.text(condition)) for condition in setting.defined_where)
    defined = [f"where its formulas are defined, which needs {conditions}"] * bool(conditions)
    return defined + ["(pi is the constant 3.14159...)"] * setting.mentions(PI)
