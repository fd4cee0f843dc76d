"""The questions that one step puts to the engine of `prove`, each asked once, and what came of them."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from flint import fmpq, fmpq_mpoly

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import sparse_index
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Refutation
from exactbounds.checker.inequality import negation
from exactbounds.domains.domain import Constraint
from exactbounds.prover.quotients import positions
from exactbounds.search.prove import NotFound, settle

Sign = Literal[">=", ">", "="]
_EFFORT_FOR_OPEN_QUESTIONS = 2500.0
"""What one step may spend on questions that get no answer. It then gives up."""


class Fact(NamedTuple):
    """polynomial >= 0, polynomial > 0 or polynomial = 0."""

    polynomial: fmpq_mpoly
    relation: Sign
    defines: frozenset[int] = frozenset()
    """The variables that it merely describes. Without one of them, a question has no use for it."""


class Refuted(NamedTuple):
    """The last of the constraints is the negation of what was to be shown."""

    constraints: tuple[Constraint, ...]
    refutation: Refutation


class Engine:
    def __init__(self) -> None:
        self._answers: dict[tuple[Constraint, ...], tuple[float, Refutation | Counterexample | NotFound]] = {}
        self.effort_left = _EFFORT_FOR_OPEN_QUESTIONS
        self.tried: tuple[str, ...] = ()
        self.witnesses: list[dict[str, fmpq]] = []

    def refute(
        self, claim: Fact, facts: Sequence[Fact], names: Mapping[int, str], effort: float
    ) -> Refuted | None:
        used = sorted(positions(*(fact.polynomial for fact in (claim, *facts))), reverse=True)
        goal, *hypotheses = (
            Constraint(monomials(fact.polynomial, used, names), fact.relation) for fact in (claim, *facts)
        )
        question = (*hypotheses, negation(goal))
        earlier_effort, answer = self._answers.get(question, (0, NotFound(())))
        effort = min(effort, self.effort_left)
        if isinstance(answer, NotFound) and effort > earlier_effort:
            answer = settle(goal, hypotheses, effort=effort)
            self._answers[question] = effort, answer
            if isinstance(answer, NotFound):
                self.effort_left -= effort
                self.tried = answer.tried or self.tried
            elif isinstance(answer, Counterexample) and (point := answer.rational):
                self.witnesses.append(dict(zip(goal.polynomial.variables, point, strict=True)))
        return None if isinstance(answer, NotFound | Counterexample) else Refuted(question, answer)


def monomials(p: fmpq_mpoly, used: Sequence[int], names: Mapping[int, str]) -> Monomials:
    terms = {sparse_index(int(exponents[i]) for i in used): c for exponents, c in p.terms()}
    return Monomials.from_terms([names[i] for i in used], terms)
