"""The exact value of a minimum: f is nowhere below a certain algebraic number, and takes it at a point."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq_poly

from exactbounds.algebra.monomials import univariate
from exactbounds.algebra.rationals import exact_text
from exactbounds.checker.counterexample import Counterexample, Root, check_counterexample
from exactbounds.checker.derivation import Derivation, check_derivations
from exactbounds.checker.example import Example, check_example
from exactbounds.checker.flaw import require
from exactbounds.checker.minimum import MinimumCertificate, check_minimum
from exactbounds.checker.optimisation import OptimisationCertificate, check_optimisation
from exactbounds.expressions.facts import Comparison, Fact
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.problem import Problem

AnyMinimumCertificate = MinimumCertificate | OptimisationCertificate


class Attainment(NamedTuple):
    value: Root
    """The optimum, by its minimal polynomial. The two ends are equal if it is rational."""
    level: Polynomial
    """The same number, as a polynomial in the root of the witness."""
    witness: Example
    proof: Derivation
    """That the level bounds f. It may assume what is known about that root."""


class ExactCertificate(NamedTuple):
    enclosed: AnyMinimumCertificate
    attainment: Attainment

    def __str__(self) -> str:
        coefficients, lo, hi = self.attainment.value
        root = f"the only root in [{exact_text(lo)}, {exact_text(hi)}] of {univariate('t', coefficients)}"
        value = exact_text(lo) if lo == hi else root
        return f"{self.enclosed}\n{self.enclosed.problem.sense} f is exactly {value}"


def check_exact(certificate: ExactCertificate) -> None:
    if isinstance(enclosed := certificate.enclosed, MinimumCertificate):
        check_minimum(enclosed)
    else:
        check_optimisation(enclosed)
    check_attainment(certificate.attainment, enclosed.problem)


def as_facts(problem: Problem | Optimisation) -> tuple[Polynomial, tuple[Fact, ...]]:
    """The objective and the set."""
    setting = problem if isinstance(problem, Optimisation) else Optimisation.of(problem)
    return setting._expanded, setting.given


def naming(value: Root, level: Polynomial) -> Sequence[Comparison]:
    """The facts which say that the level is this root."""
    height = Polynomial.of(0)
    for c in reversed(value.polynomial):
        height = height * level + c
    return Comparison(height, "="), Comparison(level - value.lo), Comparison(value.hi - level)


def check_attainment(attainment: Attainment, problem: Problem | Optimisation) -> None:
    """Returns only if the value is the minimum, or the maximum if the problem asks for that."""
    (value, level, witness, proof), (f, given) = attainment, as_facts(problem)
    polynomial = fmpq_poly(list(value.polynomial))
    factors = polynomial.factor()[1]
    require(len(factors) == 1 and factors[0][1] == 1, "the polynomial of the exact value is not irreducible")
    if polynomial.degree() > 1 or value.lo != value.hi:
        check_counterexample(Counterexample((), value), [])
    root = {witness.root_name} if witness.root else set()
    require(root.isdisjoint(problem.variables) and level.variables <= root, "the exact value is no constant")
    require(witness.point.keys() == set(problem.variables), "the witness must give each variable one value")
    extended = replace(witness, point={**witness.point, **{t: Polynomial.of(Variable(t)) for t in root}})
    check_example(extended, [*given, Comparison(f - level, "="), *naming(value, level)])
    bound = Comparison(level - f if problem.maximize else f - level)
    require(proof.fact == bound, "the proof is not of the exact value")
    check_derivations([proof], [*given, *witness.about_the_root])
