"""What each kind of certificate claims, as a theorem with its proof."""

from collections.abc import Callable, Sequence
from itertools import count, islice
from typing import Any

from flint import fmpq

from exactbounds.algebra.monomials import univariate
from exactbounds.checker import decomposition
from exactbounds.checker.counterexample import Counterexample, satisfies
from exactbounds.checker.decomposition import IntervalCertificate
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.checker.identity import Sum, Term
from exactbounds.checker.inequality import InequalityCertificate, multiplied_out, negation, parts
from exactbounds.checker.minimum import MinimumCertificate, lower_claim
from exactbounds.checker.optimisation import OptimisationCertificate, Ray
from exactbounds.checker.relaxation import RelaxationCertificate
from exactbounds.checker.witness import Curve
from exactbounds.domains.domain import Constraint, Domain
from exactbounds.errors import InputError
from exactbounds.exports.coq import formulas
from exactbounds.exports.coq.derivations import derived_for_all
from exactbounds.exports.coq.detours import exportable
from exactbounds.exports.coq.evidence import Facts, product
from exactbounds.exports.coq.examples import along_ray, at_example
from exactbounds.exports.coq.formulas import IMPOSSIBLE, Formula, Printer, comparison, conjunction, number
from exactbounds.exports.coq.subdivision import refutation_term, refute_failure
from exactbounds.exports.coq.theorems import Theorem
from exactbounds.exports.coq.witnesses import far_along, true_at
from exactbounds.expressions import tree
from exactbounds.expressions.facts import facts_of
from exactbounds.problems.claims import Optimisation, Setting
from exactbounds.problems.constraints import as_claim, claims_of_ranges, constraints_in
from exactbounds.problems.problem import Problem

_OPPOSITE = {">=": "<", ">": "<=", "<=": ">", "<": ">="}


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
        for sign in ("<>" if link.signs == ("=",) else [_OPPOSITE[link.signs[0]]])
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
    failure, summands = len(facts.strict), facts.renumbered(certificate.identity or Sum(()))
    proof = theorem.definitions.absurdity(product(failure), summands, known=failure + 1)
    return theorem.for_all(hypotheses, conclusion, [proof])


def of_minimum(certificate: MinimumCertificate) -> str:
    problem, theorem = certificate.problem, Theorem(certificate.problem.variables)
    if proof := certificate.derivation:
        claim = certificate.outcome, certificate.enclosure, None, (proof,), certificate.search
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
    sizes += [1] * len(domain.constraints)
    numbers = count()
    return hypotheses, Facts(tuple(tuple(islice(numbers, size)) for size in sizes), (False,) * sum(sizes))


THEOREM_OF: dict[type, Callable[[Any], str]] = {
    InequalityCertificate: of_inequality,
    IntervalCertificate: of_decomposition,
    RelaxationCertificate: of_relaxation,
    MinimumCertificate: of_minimum,
    OptimisationCertificate: of_optimisation,
}
