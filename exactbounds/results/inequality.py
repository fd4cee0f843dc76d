"""`prove` and its result."""

import math
import os
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactbounds.algebra.rationals import rational, shortened
from exactbounds.checker.derivation import is_vacuous
from exactbounds.checker.example import Example
from exactbounds.checker.inequality import InequalityCertificate, multiplied_out, negation, parts
from exactbounds.errors import InputError, ProofError
from exactbounds.limits import time_budget
from exactbounds.problems.claims import Implication
from exactbounds.problems.hypotheses import as_implication
from exactbounds.problems.problem import Plottable, Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, RelationLike
from exactbounds.results import inequality_display as display
from exactbounds.results.identity_display import Notation, Sentence, equations, numbers_used, sentences_latex
from exactbounds.results.symbolic import coordinates, identities_of
from exactbounds.search.statements import decided

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True, repr=False)
class Inequality(Plottable):
    """A claim with its proof, with a counterexample, or with neither. Made by `prove` and `load`.

    As a truth value it is `holds`. If that is None, asking for a truth value raises `ProofError`.
    """

    _implication: Implication
    _certificate: InequalityCertificate | None
    _reason: str = ""

    @property
    def claim(self) -> str:
        return self._implication.text(self._implication.claim)

    @property
    def where(self) -> tuple[str, ...]:
        """All the hypotheses, with those of the box and the domain."""
        return tuple(map(self._implication.text, self._implication.hypotheses))

    @property
    def defined_where(self) -> tuple[str, ...]:
        """The conditions that were added to the hypotheses, so that all formulas have real values."""
        return tuple(map(self._implication.text, self._implication.defined_where))

    @property
    def variables(self) -> tuple[str, ...]:
        return self._implication.variables

    @property
    def holds(self) -> bool | None:
        """True or False if that is proved, and None if nothing was found."""
        return None if self._certificate is None else self._certificate.counterexample is None

    @property
    def vacuous(self) -> bool:
        """Whether the hypotheses were shown to contradict each other. False does not show that they agree."""
        if self._certificate is None:
            return False
        if derivations := self._certificate.derivations:
            return is_vacuous(derivations, self._implication.given)
        return any(len(self.where) not in numbers_used(r) for r in self._certificate.refutations)

    @property
    def witness(self) -> dict[str, "Fraction | sympy.Expr"] | None:
        """A point that satisfies the hypotheses and not the claim. An irrational coordinate is SymPy's."""
        if self._certificate is None or (point := self._certificate.counterexample) is None:
            return None
        return coordinates(point if isinstance(point, Example) else Example.of(point, self.variables))

    def to_sympy(self) -> list["sympy.Eq"]:
        """The identities of the proof in their order, with the squares unexpanded. A subdivision has none."""
        if not self._certificate or not self.holds:
            raise InputError(f"there is no identity, as the claim is {self._verdict}")
        if self._certificate.derivations is not None:
            return identities_of(self._certificate.derivations)
        polynomial = multiplied_out(self._implication)
        pairs = zip(self._certificate.refutations, parts(polynomial), strict=True)
        return [
            e for proof, part in pairs for e in equations(proof, [*polynomial.hypotheses, negation(part)])
        ]

    def latex(self) -> str:
        """The claim and the whole argument, as an `aligned` environment."""
        return sentences_latex(self._sentences(display.AS_LATEX, shorten=False))

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        from exactbounds.checker.claimed import claim_json

        record = claim_json(self._implication, is_short=self._implication.polynomial is not None)
        record["holds"] = self.holds
        if self.holds is None:
            return record | {"reason": self._reason}
        if (witness := self.witness) is None:
            return record | {"vacuous": self.vacuous}
        return record | {"witness": {name: _exact_text(x) for name, x in witness.items()}}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a certificate, which `check` verifies and `load` reads back."""
        if self._certificate is None:
            raise ProofError(f"there is no certificate to save: {self._reason}")
        from exactbounds.checker.files import write_certificate  # It brings the checkers of every kind.

        write_certificate(path, self._certificate)

    def __bool__(self) -> bool:
        if self.holds is None:
            raise ProofError(f"the claim is neither proved nor refuted: {self._reason}")
        return self.holds

    def __str__(self) -> str:
        return "\n".join(sentence.text() for sentence in self._sentences(display.AS_TEXT, shorten=True))

    def __repr__(self) -> str:
        where = f" for {shortened(', '.join(self.where), 80)}" if self.where else ""
        return f"<Inequality: {shortened(self.claim, 120)}{where} is {self._verdict}>"

    def _repr_latex_(self) -> str:
        return f"${sentences_latex(self._sentences(display.AS_LATEX, shorten=True))}$"

    @property
    def _verdict(self) -> str:
        return {True: "proved", False: "false", None: "not decided"}[self.holds]

    @property
    def _problem(self) -> Problem:
        """The greater side less the smaller, on the closure of the set. A chain gives its first link."""
        from exactbounds.problems.intake import as_problem

        difference = parts(multiplied_out(self._implication))[0].polynomial
        return as_problem(difference, where=self.where, domain="real")

    def _sentences(self, notation: Notation, shorten: bool) -> list[Sentence]:
        sentences = list(display.headline(self._implication, self._verdict, notation, shorten))
        if self._certificate is None:
            return [
                *sentences,
                Sentence(f"{self._reason[:1].upper()}{self._reason[1:]}."),
                Sentence("The claim may be true or false."),
            ]
        if self.vacuous:
            sentences.append(Sentence("The hypotheses contradict each other, so they imply every claim."))
        return [*sentences, *display.evidence(self._certificate, notation, shorten)]


def inequality_of(certificate: InequalityCertificate) -> Inequality:
    return Inequality(certificate.implication, certificate)


def prove(
    claim: RelationLike,
    *,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    box: BoxLike | None = None,
    max_seconds: float | None = 60,
) -> Inequality:
    """Settle whether a claim holds for all real values that satisfy the hypotheses.

    `claim` is text or a SymPy object: a relation, a chain such as "0 <= x*y <= 1", or several joined by
    `and`, `or`, `not` and `implies`. Its formulas may have quotients, roots and elementary functions. The
    hypotheses are the claims `where`, the set `domain` (ball, sphere, simplex, probability-simplex or
    real) and the ranges `box`. A variable without any is any real number. `max_seconds` bounds the work.

    If the result's `holds` is True, the claim is proved at all those points at which its formulas are
    defined. If it is False, the claim fails at the exact point `witness`. None means that neither was
    found, and says nothing about the claim.

    >>> print(exactbounds.prove("x^2 + y^2 >= 2*x*y"))
    proved: x^2 + y^2 >= 2*x*y
      for real x, y
    Let p = x^2 + y^2 - 2*x*y. We show that p >= 0.
    Expanding shows that
      p = (x - y)^2
    and every term on the right is at least 0.
    >>> exactbounds.prove("x^2 >= x", where="x > 0").witness
    {'x': Fraction(1, 2)}
    >>> exactbounds.prove("a/b + b/a >= 2", where="a, b > 0").holds
    True
    """
    with time_budget(_seconds(max_seconds)):
        implication = as_implication(claim, box=box, where=where, domain=domain)
        return Inequality(*decided(implication))


def _seconds(budget: float | None) -> float:
    if budget is None or budget == math.inf:
        return math.inf
    if isinstance(budget, bool) or budget != budget or rational(budget) <= 0:
        raise InputError("the time budget must be a positive number of seconds")
    return float(min(rational(budget), 10**18))


def _exact_text(x: "Fraction | sympy.Expr") -> str:
    # Python refuses to print its own integers past a few thousand digits.
    return str(rational(x) if isinstance(x, Fraction) else x)
