"""Proving one statement: case by case, each with a certificate, and with more facts and effort in turn."""

from contextlib import suppress
from typing import NamedTuple

from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.checker.flaw import checking_our_own
from exactbounds.checker.inequality import InequalityCertificate, check
from exactbounds.errors import ProofError
from exactbounds.expressions import tree
from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.meaning import formula_of
from exactbounds.expressions.tree import Claim, Expr, Name, relation
from exactbounds.problems.claims import Implication
from exactbounds.results.inequality import inequality_of
from exactbounds.results.inequality_display import AS_TEXT
from exactbounds.steps.abstraction import Abstraction
from exactbounds.steps.counterexamples import Point, at_simple_points, integer_points, least_integer, refutes
from exactbounds.steps.display import written
from exactbounds.steps.knowledge import Knowledge
from exactbounds.steps.statement import Assertion, is_polynomial
from exactbounds.steps.translation import EmptyCase, SplitCase, UndefinedError

QUICK, THOROUGH = 800.0, 6_000.0
"""Efforts. They are counted in work, never by a clock."""
_FIRST_POINTS, _EFFORT_FOR_VACUITY = 24, 30
_MOST_CASES = 2_000
_FIRST_INTEGERS = 4, 12


class Settled(NamedTuple):
    """One case of a proof: what sets it apart, what its new variables mean, and why the claim holds there."""

    conditions: tuple[Claim, ...]
    legend: dict[str, Expr]
    certificate: InequalityCertificate

    def lines(self) -> list[str]:
        meanings = ", ".join(f"{name} = {written(meaning)}" for name, meaning in self.legend.items())
        sentences = inequality_of(self.certificate)._sentences(AS_TEXT, shorten=False)
        proof = [line for sentence in sentences for line in sentence.text().splitlines()]
        return [f"Write {meanings}."] * bool(meanings) + proof


class NoProofError(ProofError):
    """Its text says what was tried, and what would help."""


class FalseAtError(ProofError):
    def __init__(self, point: Point) -> None:
        self.point = point


class _Miss(NamedTuple):
    """Why one attempt at one case failed, and whether more effort is of no use."""

    reason: str
    is_final: bool


class ProofSearch:
    """One step's search. Nothing in it outlives the step, so no step depends on an earlier one."""

    def __init__(self, printed: Assertion) -> None:
        self._printed = printed
        self._cases = 0
        self._has_glanced = self._has_looked = False
        self._defined: set[Assertion] = set()

    def prove(self, statement: Assertion, *, quickly: bool = False) -> list[Settled]:
        """Raises FalseAtError only with a point that refutes the printed statement."""
        return self._prove(statement, (), QUICK if quickly else THOROUGH)

    def is_vacuous(self) -> bool:
        """Whether the hypotheses are seen to contradict each other."""
        absurdity = self._printed._replace(claim=tree.FALSE)
        if absurdity.hypotheses and at_simple_points(absurdity, _FIRST_POINTS) is None:
            with suppress(NoProofError):
                return bool(self._prove(absurdity, (), _EFFORT_FOR_VACUITY))
        return False

    def look_for_counterexample(self) -> None:
        """At simple points, and then by the prover where the integers are small. It is done only once."""
        if self._has_looked:
            return
        self._has_looked = True
        if (point := at_simple_points(self._printed)) is not None:
            raise FalseAtError(point)
        for integers in integer_points(self._printed):
            try:
                ProofSearch(special := self._printed.at(integers)).prove(special, quickly=True)
            except FalseAtError as error:
                raise FalseAtError({**error.point, **integers}) from None
            except NoProofError:
                continue

    def _glance_at_points(self) -> None:
        if not self._has_glanced:
            self._has_glanced = True
            if (point := at_simple_points(self._printed, _FIRST_POINTS)) is not None:
                raise FalseAtError(point)

    def _prove(self, statement: Assertion, conditions: tuple[Claim, ...], effort: float) -> list[Settled]:
        self._cases += 1
        if self._cases > _MOST_CASES:
            raise NoProofError(
                f"it has more than {_MOST_CASES} cases; state the signs of some terms in `given`"
            )
        for each in dict.fromkeys([min(effort, QUICK), effort]):
            if not isinstance(outcome := self._attempt(statement, conditions, effort, each), _Miss):
                return outcome
            reason = outcome.reason
            if each < effort:
                self.look_for_counterexample()
                if outcome.is_final:
                    break
                if settled := self._by_first_integers(statement, conditions):
                    return settled
        raise NoProofError(reason)

    def _attempt(
        self, statement: Assertion, conditions: tuple[Claim, ...], most: float, effort: float
    ) -> list[Settled] | _Miss:
        # Polynomials are defined everywhere, so these hypotheses may come first.
        hypotheses, met = sorted(statement.hypotheses, key=lambda h: not is_polynomial(h)), 0
        case = Abstraction(statement, Knowledge(effort, self._glance_at_points))
        try:
            for hypothesis in hypotheses:
                case.assume(hypothesis)
                met += 1
            claim = case.image(statement.claim)
        except EmptyCase:
            claim = tree.FALSE
        except UndefinedError as error:
            return _Miss(str(error), case.is_hopeless)
        except SplitCase as split:
            settled = []
            for side in split.args:
                part = statement._replace(hypotheses=(*hypotheses[:met], side, *hypotheses[met:]))
                settled += self._prove(part, (*conditions, side), most)
            return settled
        answer = _settle(claim, case.known)
        if not isinstance(answer, InequalityCertificate) and case.say_more():
            answer = _settle(claim, case.known)
        if isinstance(answer, Example):
            self._try_example(answer)
        if not isinstance(answer, InequalityCertificate):
            return _Miss(_advice(case, conditions), case.is_hopeless)
        for part in (each for each in case.obligations if each not in self._defined):
            if not is_polynomial(part.claim):
                self._prove(part, (*conditions, *part.hypotheses[-2:]), most)
            self._defined.add(part)
        return [Settled(conditions, case.legend, answer)]

    def _try_example(self, example: Example) -> None:
        point = {
            x: formula_of(example.point[x]) if x in example.point else tree.ONE
            for x in self._printed.variables
        }
        if example.root is None and refutes(self._printed, point):
            raise FalseAtError(point)

    def _by_first_integers(self, statement: Assertion, conditions: tuple[Claim, ...]) -> list[Settled] | None:
        """A claim may fail between small integers: take those one by one, and the rest together."""
        for name in statement.variables:
            if (least := least_integer(statement, name)) is None:
                continue
            for number in _FIRST_INTEGERS:
                n, values = Name(name), [tree.number(least + k) for k in range(number + 1)]
                sides = relation(n, "<", values[0]), relation(n, ">=", values[-1])
                parts = {side: statement._replace(hypotheses=(side, *statement.hypotheses)) for side in sides}
                parts |= {relation(n, "=", value): statement.at({name: value}) for value in values[:-1]}
                with suppress(NoProofError):
                    return [
                        c for side, p in parts.items() for c in self._prove(p, (*conditions, side), QUICK)
                    ]
        return None


def _settle(claim: Claim, known: Knowledge) -> InequalityCertificate | Example | None:
    """A certificate has passed the checker."""
    variables = tree.free_names(claim, *known.hypotheses)
    implication = Implication(variables=variables, claim=claim, hypotheses=tuple(known.hypotheses))
    answer = []
    for fact in (*facts_of(claim), *implication.implied_conditions):
        if not isinstance(outcome := known.proofs.get(fact) or known.settle(fact), Derivation):
            return outcome
        answer.append(outcome)
    with checking_our_own():
        check(certificate := InequalityCertificate(implication, derivations=tuple(answer)))
    return certificate


def _advice(case: Abstraction, conditions: tuple[Claim, ...]) -> str:
    where = f" in the case {', '.join(map(written, conditions))}" if conditions else ""
    tried = "; ".join(["factoring", *case.known.context.inquiry.tried, "a search for a counterexample"])
    text = f"no proof was found{where}, which does not make it false. Tried: {tried}. "
    if case.legend:
        text += f"It took {', '.join(map(written, case.legend.values()))} as unknowns, with simple facts. "
    return (
        text + "It would help to prove a part first, perhaps by `induction`, and to pass that step in `using`"
    )
