"""`prove` and its result."""

import math
import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq_poly

from exactbounds.algebra.monomials import Monomials, univariate
from exactbounds.algebra.rationals import fraction, rational, shortened
from exactbounds.algebra.real_roots import real_zeros
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Refutation
from exactbounds.checker.inequality import InequalityCertificate, claim_text, negation, parts
from exactbounds.checker.inequality_document import head
from exactbounds.domains.domain import Constraint
from exactbounds.errors import InputError, ProofError
from exactbounds.limits import deadline, time_budget
from exactbounds.problems.claims import Implication, as_implication
from exactbounds.problems.intake import as_problem
from exactbounds.problems.plottable import Plottable
from exactbounds.problems.problem import Problem
from exactbounds.problems.relation import Relation
from exactbounds.problems.text.relations import parse_relation
from exactbounds.problems.types import BoxLike, ConstraintsLike, RelationLike
from exactbounds.results import inequality_display as display
from exactbounds.results.refutation_display import Sentence, equations, numbers_used, sentences_latex
from exactbounds.results.sum_display import Notation
from exactbounds.search.prove import NotFound, settle

if TYPE_CHECKING:
    import sympy

_EFFORT_OF_A_FIRST_LOOK = 300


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
        return claim_text(self._implication)

    @property
    def where(self) -> tuple[str, ...]:
        """All the hypotheses, with those of the box and the domain."""
        return tuple(relation.text for relation in self._implication.hypotheses)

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
        refutations = self._certificate.refutations if self._certificate else ()
        return any(len(self.where) not in numbers_used(refutation) for refutation in refutations)

    @property
    def witness(self) -> dict[str, "Fraction | sympy.Expr"] | None:
        """A point that satisfies the hypotheses and not the claim. An irrational coordinate is SymPy's."""
        if self._certificate is None or (point := self._certificate.counterexample) is None:
            return None
        return dict(zip(self.variables, _coordinates(point), strict=True))

    def to_sympy(self) -> list["sympy.Eq"]:
        """The identities of the proof in their order, with the squares unexpanded. A subdivision has none."""
        if not self._certificate or not self.holds:
            raise InputError(f"there is no identity, as the claim is {self._verdict}")
        hypotheses = [relation.constraint for relation in self._implication.hypotheses]
        pairs = zip(self._certificate.refutations, parts(self._implication), strict=True)
        return [e for proof, part in pairs for e in equations(proof, [*hypotheses, negation(part)])]

    def latex(self) -> str:
        """The claim and the whole argument, as an `aligned` environment."""
        return sentences_latex(self._sentences(display.AS_LATEX, shorten=False))

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        record = head(self._implication) | {"holds": self.holds}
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
        return as_problem(parts(self._implication)[0].polynomial, where=self.where, domain="real")

    def _sentences(self, notation: Notation, shorten: bool) -> list[Sentence]:
        sentences = list(display.headline(self._implication, self._verdict, notation, shorten))
        if self._certificate is None:
            return [
                *sentences,
                Sentence(f"{self._reason.capitalize()}."),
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
    """Settle whether a polynomial inequality holds for all real values that satisfy the hypotheses.

    `claim` is text or a SymPy relation, with >=, <=, >, < or =, or a chain such as "0 <= x*y <= 1". The
    hypotheses are the relations `where`, the set `domain` (ball, sphere, simplex, probability-simplex or
    real) and the ranges `box`. A variable without any is any real number. `max_seconds` bounds the work.

    If the result's `holds` is True, exact identities prove the claim. If it is False, the claim fails at the
    exact point `witness`. None means that neither was found, and says nothing about the claim.

    >>> print(exactbounds.prove("x^2 + y^2 >= 2*x*y"))
    proved: x^2 + y^2 >= 2*x*y
      for real x, y
    Let p = x^2 + y^2 - 2*x*y. We show that p >= 0.
    Expanding shows that
      p = (x - y)^2
    and every term on the right is at least 0.
    >>> exactbounds.prove("x^2 >= x", where="x > 0").witness
    {'x': Fraction(1, 2)}
    """
    with time_budget(_seconds(max_seconds)):
        implication = as_implication(claim, box=box, where=where, domain=domain)
        return _decided(implication)


def _seconds(budget: float | None) -> float:
    if budget is None or budget == math.inf:
        return math.inf
    if isinstance(budget, bool) or budget != budget or rational(budget) <= 0:
        raise InputError("the time budget must be a positive number of seconds")
    return float(min(rational(budget), 10**18))


def _decided(implication: Implication) -> Inequality:
    hypotheses, claims = [relation.constraint for relation in implication.hypotheses], parts(implication)
    links = [link for link in implication.claims for _ in range(1 + (link.relation == "="))]
    absurd = _contradiction(hypotheses)
    proofs = dict.fromkeys(range(len(claims)), absurd) if absurd else {}
    # A hard part must not use up the time in which another would be seen to fail.
    for effort in [_EFFORT_OF_A_FIRST_LOOK] * (len(claims) > 1) + [math.inf]:
        left = [k for k in range(len(claims)) if k not in proofs]
        for turn, k in enumerate(left):
            share = (deadline() - time.monotonic()) / (len(left) - turn if effort == math.inf else 1)
            answer = settle(claims[k], hypotheses, seconds=share, effort=effort, pieces=_pieces(links[k]))
            if isinstance(answer, Counterexample):
                return inequality_of(InequalityCertificate(implication, (), answer))
            if isinstance(answer, NotFound):
                if answer.refusal and not answer.tried and effort == math.inf:
                    raise answer.refusal
                reason = str(answer)
            else:
                proofs[k] = answer
    if len(proofs) < len(claims):
        return Inequality(implication, None, reason)
    return inequality_of(InequalityCertificate(implication, tuple(proofs[k] for k in range(len(claims)))))


def _pieces(link: Relation) -> Iterator[Monomials]:
    """The summands of the greater side less the smaller, as they were typed: expanding hides squares."""
    sides = link.text.split(f" {link.relation} ")
    if link.relation == "=" or len(sides) != 2 or not re.search(r"\)\s*(\^|\*\*)", link.text):
        return
    for side, sign in zip(sides, (1, -1) if link.relation[0] == ">" else (-1, 1), strict=True):
        for term in display.signed_terms(side):
            try:
                yield parse_relation(f"{term} >= 0", link.variables).left * sign
            except InputError:
                return


def _contradiction(hypotheses: list[Constraint]) -> Refutation | None:
    """A refutation of the hypotheses alone, if one is near. 0 >= 0 takes the number of the negated claim."""
    if not hypotheses:
        return None
    zero = Constraint(Monomials(hypotheses[0].polynomial.variables, {}))
    answer = settle(None, [*hypotheses, zero], effort=_EFFORT_OF_A_FIRST_LOOK)
    return None if isinstance(answer, NotFound | Counterexample) else answer


def _exact_text(x: "Fraction | sympy.Expr") -> str:
    # Python refuses to print its own integers past a few thousand digits.
    return str(rational(x) if isinstance(x, Fraction) else x)


def _coordinates(point: Counterexample) -> list["Fraction | sympy.Expr"]:
    if point.root is None:
        return list(map(fraction, point.rational or ()))
    import sympy

    polynomial, lo, _ = point.root
    # SymPy numbers the real zeros in rising order, each as often as it is repeated.
    p = fmpq_poly(list(polynomial))
    p //= p.gcd(p.derivative())
    below = sum(zero.compare(lo) < 0 for zero in real_zeros([p]))
    root = sympy.rootof(univariate("t", p.coeffs()).to_sympy(), below)
    return [
        univariate("t", c).to_sympy().subs("t", root) if any(c[1:]) else fraction(fmpq_poly(list(c))[0])
        for c in point.coordinates
    ]
