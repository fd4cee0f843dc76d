"""Settling a claim: refute its negation among the hypotheses, or find a point that satisfies them all.

The plan of `strategies.py` takes turns with the search of `minimum`, which bounds the claim from below.
"""

import math
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from typing import Any

from exactbounds.algebra.cliques import MANY_VARIABLES, cliques_of
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.substitution import occurring
from exactbounds.checker.counterexample import Counterexample, check_counterexample
from exactbounds.checker.flaw import checking_our_own
from exactbounds.checker.identity import Refutation, check_refutation
from exactbounds.checker.inequality import negation
from exactbounds.domains.domain import Constraint
from exactbounds.domains.ranges import finite_values
from exactbounds.errors import LimitError, OutOfTimeError
from exactbounds.limits import require_within, time_budget
from exactbounds.search.schedule import Entrant, Steps, race, run, within
from exactbounds.search.strategies import BRIEFLY, Answer, Prover
from exactbounds.sos.factors import sum_of_pieces
from exactbounds.sos.system import System

_FEW_CHOICES = 8  # Variables with finitely many values.
_EFFORT_WHEN_TOO_LARGE = 1_000
_EXPONENTS_IN_A_MILLISECOND = 200  # The first steps on a system go through its terms many times.
_FEW_CONSTRAINTS, _FEW_VARIABLES = 4, 7
# The share and the start of subdivision. An identity reads better, so it mostly has a head start.
_AS_A_CLAIM, _AS_A_MODEL = (0.3, 5 * BRIEFLY), (8, BRIEFLY / 4)


@dataclass(frozen=True)
class NotFound:
    """Neither a refutation nor a witness, which says nothing about the claim."""

    tried: tuple[str, ...]
    out_of_time: bool = False
    refusal: LimitError | None = None
    """The size limit that kept an identity from being tried."""
    hints: tuple[str, ...] = ()
    """Sentences on where the search stuck, and on what would help."""

    def __str__(self) -> str:
        end = "the time ran out" if self.out_of_time else "the search ended"
        tried = ", after " * bool(self.tried) + ", ".join(self.tried)
        return ". ".join([f"{end} without a proof or a counterexample{tried}", *self.hints])


@checking_our_own()
def settle(
    claim: Constraint | None,
    hypotheses: Sequence[Constraint],
    *,
    seconds: float = math.inf,
    effort: float = math.inf,
    pieces: Iterable[Monomials] = (),
    rivals: Sequence[Entrant[Any]] = (),
) -> Refutation | Counterexample | NotFound:
    """A checked refutation of [*hypotheses, negation(claim)], or a checked point that satisfies them all.

    Without a claim, it is the hypotheses alone. All polynomials are in one list of variables. `effort`
    bounds the work in nominal milliseconds, the same on every machine. `pieces` is a hint: polynomials that
    add up to that of the claim, and may each be seen to be nonnegative. `rivals` take turns with it.
    """
    constraints = [*hypotheses, negation(claim)] if claim else list(hypotheses)
    prover = Prover()
    try:
        with time_budget(seconds):
            own = Entrant(steps_to_settle(claim, hypotheses, pieces, prover))
            answer = run(within(effort, race(own, *rivals) if rivals else own.strategy))
        if answer is None:
            return NotFound(prover.log.entries(), refusal=prover.log.refusal)
        if isinstance(answer, Counterexample):
            check_counterexample(answer, constraints)
        else:
            check_refutation(answer, constraints)
    except OutOfTimeError:
        return NotFound(prover.log.entries(), out_of_time=True)
    except RecursionError:  # Cases within cases, hundreds deep.
        return NotFound(prover.log.entries())
    return answer


def steps_to_settle(
    claim: Constraint | None,
    hypotheses: Sequence[Constraint],
    pieces: Iterable[Monomials] = (),
    prover: Prover | None = None,
) -> Steps[Answer]:
    """The search of `settle` as a strategy, to be raced against others. Its answer is not yet checked."""
    constraints, prover = [*hypotheses, negation(claim)] if claim else list(hypotheses), prover or Prover()
    is_first = claim is not None and suits_minimum(claim, hypotheses)
    if is_first and (answer := (yield from _by_subdivision(prover, constraints, True))):
        return answer
    # FLINT keeps an exponent of every variable in each term, and its steps cannot be interrupted.
    exponents = sum(len(c.polynomial.terms) * len(c.polynomial.variables) for c in constraints)
    try:
        require_within("terms", exponents // 10, "a tenth of the terms times the variables")
    except LimitError as refusal:
        prover.log.refusal = refusal
        return (yield from _by_subdivision(prover, constraints, claim is not None))
    yield exponents / _EXPONENTS_IN_A_MILLISECOND
    variables = constraints[0].polynomial.variables if constraints else ()
    system = System(variables, constraints, len(hypotheses) if claim else None)
    summands = sum_of_pieces(system, pieces)
    if summands and (answer := (yield from prover.conclude(system, summands))):
        return answer
    plan, subdivision = (
        _unless_too_large(prover, system),
        _by_subdivision(prover, constraints, claim is not None),
    )
    turn = _AS_A_MODEL if is_model([(h.polynomial.degree, h.positions) for h in hypotheses]) else _AS_A_CLAIM
    return (yield from race(Entrant(plan), Entrant(subdivision, *turn)))


def is_model(shapes: Sequence[tuple[int, Set[Any]]]) -> bool:
    """Given the degree and the variables of each hypothesis: whether they suit the methods of `minimum`.

    A lemma seldom has many linear constraints on many variables, and a model mostly has.
    """
    linear = sum(degree == 1 < len(variables) for degree, variables in shapes)
    return linear > _FEW_CONSTRAINTS and len(set().union(*(each for _, each in shapes))) > _FEW_VARIABLES


def suits_minimum(claim: Constraint, hypotheses: Sequence[Constraint]) -> bool:
    """Whether only its search is quick: on many two-point sets, or many variables in small cliques."""
    if sum(finite_values(h) is not None for h in hypotheses) > _FEW_CHOICES:
        return True
    if len(occurring(claim.polynomial)) <= MANY_VARIABLES:
        return False
    cliques = cliques_of(claim.polynomial, [h.polynomial for h in hypotheses])
    return max(len(clique.positions) for clique in cliques) <= MANY_VARIABLES // 2


def _unless_too_large(prover: Prover, system: System) -> Steps[Answer]:
    """A system that is too large for any identity gets only a short search."""
    spent, log, strategy = 0.0, prover.log, prover.decide(system)
    try:
        while spent < _EFFORT_WHEN_TOO_LARGE or log.degrees or not log.refusal:
            spent += (cost := next(strategy))
            yield cost
    except StopIteration as finished:
        return finished.value
    return None


def _by_subdivision(prover: Prover, constraints: list[Constraint], has_claim: bool) -> Steps[Answer]:
    from exactbounds.search.subdivision import by_subdivision  # A small claim does not wait for this import.

    return (yield from by_subdivision(prover, constraints, len(constraints) - 1 if has_claim else None))
