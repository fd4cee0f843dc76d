"""The function `export`, and what each kind of certificate claims, as a theorem with its proof."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from flint import fmpq

from exactbounds.algebra.monomials import univariate
from exactbounds.atomic import require_writable, source_identity, write_atomically
from exactbounds.checker import decomposition
from exactbounds.checker.attainment import ExactCertificate
from exactbounds.checker.counterexample import Counterexample, satisfies
from exactbounds.checker.decomposition import IntervalCertificate
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.checker.files import Certified
from exactbounds.checker.identity import Sum, Term
from exactbounds.checker.inequality import InequalityCertificate, multiplied_out, negation, parts
from exactbounds.checker.minimum import MinimumCertificate, lower_claim
from exactbounds.checker.optimisation import OptimisationCertificate, Ray
from exactbounds.checker.relaxation import RelaxationCertificate
from exactbounds.checker.verdict import valid_certificate
from exactbounds.checker.witness import Curve
from exactbounds.domains.domain import Constraint, Domain
from exactbounds.errors import InputError
from exactbounds.exports.coq import formulas
from exactbounds.exports.coq.derivations import derived_for_all, exportable
from exactbounds.exports.coq.evidence import Facts, product
from exactbounds.exports.coq.examples import along_ray, at_example, far_along, true_at
from exactbounds.exports.coq.formulas import IMPOSSIBLE, Formula, Printer, comparison, conjunction, number
from exactbounds.exports.coq.subdivision import refutation_term, refute_failure
from exactbounds.exports.coq.theorems import Theorem
from exactbounds.expressions import tree
from exactbounds.expressions.facts import facts_of
from exactbounds.problems.claims import Optimisation, Setting
from exactbounds.problems.constraints import as_claim, claims_of_ranges, constraints_in
from exactbounds.problems.doubts import warn
from exactbounds.problems.problem import Problem


def export(certificate: Certified, to: str = "coq", output: str | os.PathLike[str] | None = None) -> str:
    """A certificate of `prove`, `decompose`, `relax` or `minimum` as one self-contained Coq file.

    `certificate` is a saved file or the result itself, and `to` is "coq", the only target. The text of the
    file is returned, and is written to `output` too if that is given. Its last theorem, `claim`, states the
    inequality, the counterexample or the safe end of the enclosure over the real numbers. Once `coqc` has
    accepted the file, that statement depends on nothing in exactbounds.

    An invalid certificate is refused with `InputError`. So is one of a density bound, and one that needs
    elementary functions or enclosures.

    >>> text = exactbounds.export(exactbounds.decompose("1 - x^3"), to="coq")
    >>> print(text[text.index("Theorem claim") : text.rindex("Proof.")])
    Theorem claim : forall x : R,
      -1 <= x <= 1 ->
      -x^3 + 1 >= 0.
    <BLANKLINE>
    """
    if to != "coq":
        raise InputError(f"cannot export to {to!r}: the only target is 'coq'")
    if output is not None:
        sources = [source_identity(certificate)] if isinstance(certificate, str | os.PathLike) else []
        require_writable(output, beside=sources)
    valid = valid_certificate(certificate)
    valid = valid.enclosed if isinstance(valid, ExactCertificate) else valid
    if type(valid) not in _THEOREM_OF:
        raise InputError(
            "a density bound cannot be exported: it is a statement about integrals, not an "
            "inequality. The certificates of prove, decompose, relax and minimum can be"
        )
    text = _THEOREM_OF[type(valid)](valid)
    if output is not None:
        write_atomically(output, text)
        if Path(output).is_file() and not re.fullmatch(r"[^\W\d][\w']*\.v", name := Path(output).name):
            warn(f"coqc will refuse the name {name!r}: it needs an identifier and .v, as in my_claim.v")
    return text


def of_inequality(certificate: InequalityCertificate) -> str:
    implication = certificate.implication
    if isinstance(certificate.counterexample, Example):
        return at_example(implication, certificate.counterexample)
    if certificate.derivations is not None:
        return _derived(implication, implication.claim, certificate.derivations)
    theorem, polynomial = Theorem(implication.variables), multiplied_out(implication)
    printer = Printer(dict(zip(implication.variables, theorem.variables, strict=True)))
    hypotheses = list(map(printer.claim, implication.hypotheses))
    constraints = polynomial.hypotheses
    denials = [negation(part) for part in parts(polynomial)]
    if not isinstance(witness := certificate.counterexample, Counterexample):
        proofs = [
            refutation_term(refutation, [*constraints, denial], theorem.definitions)
            for refutation, denial in zip(certificate.refutations, denials, strict=True)
        ]
        return theorem.for_all(hypotheses, printer.claim(implication.claim), proofs)
    opposites = [
        (link, sign)
        for link in implication.links
        for sign in ("<>" if link.signs == ("=",) else [tree.OPPOSITE[link.signs[0]]])
    ]
    (link, sign), denial = next(
        pair for pair in zip(opposites, denials, strict=True) if satisfies(witness, pair[1])
    )
    failure = comparison(list(map(printer.formula, link.operands)), [sign])
    proofs = true_at(witness, [*constraints, denial], theorem.definitions)
    return theorem.exists(witness, conjunction([*hypotheses, failure]), proofs)


def of_decomposition(certificate: IntervalCertificate) -> str:
    p, (lo, hi) = decomposition.univariate(certificate.problem)
    (name,) = certificate.problem.variables or ("x",)
    theorem = Theorem([name])
    interval = comparison([number(lo), *theorem.variables, number(hi)], ["<=", "<="])
    sides = formulas.polynomial(univariate(name, p.coeffs()), theorem.variables), number(fmpq(0))
    if certificate.witness is not None:
        conditions = conjunction([interval, comparison(sides, ["<"])])
        return theorem.exists(Counterexample(((certificate.witness,),)), conditions, ["Absurd 0"] * 3)
    # The facts are x - a >= 0, b - x >= 0 and -p > 0.
    multipliers = ((0,), (1,)) if certificate.form == "markov" else ((), (0, 1))
    terms = (
        Term(factors, tuple((s.weight, univariate(name, s.coefficients)) for s in squares if s.weight))
        for factors, squares in zip(multipliers, certificate.sums, strict=True)
    )
    proof = theorem.definitions.absurdity(product(2), Sum(tuple(terms)), known=3)
    return theorem.for_all([interval], comparison(sides, [">="]), [proof])


def of_relaxation(certificate: RelaxationCertificate) -> str:
    problem, theorem = certificate.problem, Theorem(certificate.problem.variables)
    conclusion = _safe_end(problem, certificate.enclosure[problem.maximize], theorem.variables)
    hypotheses, facts = _stated_set(problem._domain, theorem.variables)
    failure, summands = facts.total, facts.renumbered(certificate.identity or Sum(()))
    proof = theorem.definitions.absurdity(product(failure), summands, known=failure + 1)
    return theorem.for_all(hypotheses, conclusion, [proof])


def of_minimum(certificate: MinimumCertificate) -> str:
    problem, theorem = certificate.problem, Theorem(certificate.problem.variables)
    if derivation := certificate.derivation:
        claim = certificate.outcome, certificate.enclosure, None, (derivation,), certificate.search
        return of_optimisation(OptimisationCertificate(Optimisation.of(problem), *claim))
    hypotheses, facts = _stated_set(problem._domain, theorem.variables)
    if isinstance(curve := certificate.witness, Curve):
        f, sign = lower_claim(certificate)[0], -1 if problem.maximize else 1
        point, proofs = far_along(curve, f, sign, _constraints(problem._domain), theorem.definitions)
        past = _bounded(problem, theorem.any_number, theorem.variables, below=problem.maximize)
        return theorem.for_any_number(point, conjunction([*hypotheses, past]), proofs)
    end = certificate.enclosure[problem.maximize]
    conclusion = IMPOSSIBLE if certificate.outcome == "empty" else _safe_end(problem, end, theorem.variables)
    if not certificate.summands:
        return theorem.for_all(hypotheses, conclusion, None)
    f, lo, _ = lower_claim(certificate)
    proof = refute_failure(f - lo, problem._domain, certificate.summands, facts, theorem.definitions)
    return theorem.for_all(hypotheses, conclusion, [proof])


def of_optimisation(certificate: OptimisationCertificate) -> str:
    problem = certificate.problem
    if isinstance(certificate.witness, Ray):
        return along_ray(problem, certificate.witness)
    if certificate.outcome == "empty":
        return _derived(problem, tree.FALSE, certificate.derivations)
    end = tree.number(_proved(certificate.enclosure[problem.maximize], problem.maximize))
    bound = tree.relation(problem.objective, "<=" if problem.maximize else ">=", end)
    return _derived(problem, bound, certificate.derivations)


def _derived(setting: Setting, conclusion: tree.Claim, proofs: Sequence[Derivation]) -> str:
    chosen = [exportable(fact, proofs, setting.given) for fact in facts_of(conclusion)]
    return derived_for_all(setting, conclusion, chosen)


def _proved(end: fmpq | None, maximize: bool) -> fmpq:
    if end is None:
        side = "upper" if maximize else "lower"
        raise InputError(f"there is nothing to export: the certificate proves no {side} bound on f")
    return end


def _safe_end(problem: Problem, end: fmpq | None, variables: Sequence[Formula]) -> Formula:
    return _bounded(problem, number(_proved(end, problem.maximize)), variables, below=not problem.maximize)


def _bounded(problem: Problem, by: Formula, variables: Sequence[Formula], below: bool) -> Formula:
    return comparison([formulas.polynomial(problem.polynomial, variables), by], [">=" if below else "<="])


def _constraints(domain: Domain) -> list[Constraint]:
    """The facts of `_stated_set`."""
    sides = constraints_in(claims_of_ranges(domain.variables, domain.ranges), domain.variables)
    return [*sides, *domain.constraints]


def _stated_set(domain: Domain, variables: Sequence[Formula]) -> tuple[list[Formula], Facts]:
    """The hypotheses, and the facts that make up each of the set's generators."""
    hypotheses: list[Formula] = []
    sizes = []
    for x, (lo, hi) in zip(variables, domain.ranges, strict=True):
        if lo is not None and lo == hi:
            sides, signs = [x, number(lo)], ["="]
        else:
            sides = [*([] if lo is None else [number(lo)]), x, *([] if hi is None else [number(hi)])]
            signs = ["<="] * (len(sides) - 1)
        if signs:
            hypotheses.append(comparison(sides, signs))
            sizes.append(len(signs))
    printer = Printer(dict(zip(domain.variables, variables, strict=True)))
    hypotheses += (printer.claim(as_claim(g)) for g in domain.constraints)
    return hypotheses, Facts.of(sizes + [1] * len(domain.constraints))


_THEOREM_OF: dict[type, Callable[[Any], str]] = {
    InequalityCertificate: of_inequality,
    IntervalCertificate: of_decomposition,
    RelaxationCertificate: of_relaxation,
    MinimumCertificate: of_minimum,
    OptimisationCertificate: of_optimisation,
}
