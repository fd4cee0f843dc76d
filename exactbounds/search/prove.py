"""Settling a claim: refute its negation among the hypotheses, or find a point that satisfies them all.

The constraints form a `System`, and `_Search.decide` is the plan:

1. Look for a reason that needs no search, and for a point with small coordinates.
2. If one parameter describes the system, the signs along the line decide it.
3. Otherwise the searches for an identity and for a point take turns, and the first answer wins.

An identity that is no contradiction yet gives new equalities, and a split gives new inequalities. The larger
system is then decided by the same plan. All of this only proposes, and the checker has the last word.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from exactbounds.algebra.monomials import Monomials
from exactbounds.blas import one_blas_thread
from exactbounds.checker.counterexample import Counterexample, check_counterexample
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.identity import Cases, Identity, Refutation, check_refutation
from exactbounds.checker.inequality import negation
from exactbounds.domains.domain import Constraint
from exactbounds.errors import LimitError, OutOfTimeError, ProofError
from exactbounds.limits import require_within, time_budget
from exactbounds.points.exact import simple_witness
from exactbounds.search.charts import LinearChart, chart_of
from exactbounds.search.counterexamples import find_on_curves, find_witness, simpler_nearby
from exactbounds.search.identities import Log, evident_identity, find_identity
from exactbounds.search.rescaling import Zoom, zooms
from exactbounds.search.schedule import Entrant, Steps, race, run, within
from exactbounds.search.splits import polynomial_to_split
from exactbounds.sos.factors import (
    Cofactor,
    cofactor,
    evident_sum,
    sum_of_pieces,
    with_strict_factors,
)
from exactbounds.sos.line import as_line
from exactbounds.sos.shapes import Shapes
from exactbounds.sos.system import Summand, System

Answer = Refutation | Counterexample
_BRIEFLY = 60  # The effort in which most easy claims are settled.
_EFFORT_WHEN_TOO_LARGE = 1_000


@dataclass(frozen=True)
class NotFound:
    """Neither a refutation nor a witness, which says nothing about the claim."""

    tried: tuple[str, ...]
    out_of_time: bool = False
    refusal: LimitError | None = None
    """The size limit that kept an identity from being tried."""

    def __str__(self) -> str:
        end = "the time ran out" if self.out_of_time else "the search ended"
        tried = ", after " * bool(self.tried) + ", ".join(self.tried)
        return f"{end} without a proof or a counterexample{tried}"


def settle(
    claim: Constraint | None,
    hypotheses: Sequence[Constraint],
    *,
    seconds: float = math.inf,
    effort: float = math.inf,
    pieces: Iterable[Monomials] = (),
) -> Refutation | Counterexample | NotFound:
    """A checked refutation of [*hypotheses, negation(claim)], or a checked point that satisfies them all.

    Without a claim, it is the hypotheses alone. All polynomials are in one list of variables. `effort`
    bounds the work in nominal milliseconds, the same on every machine. `pieces` is a hint: polynomials that
    add up to that of the claim, and may each be seen to be nonnegative.
    """
    constraints = [*hypotheses, negation(claim)] if claim else list(hypotheses)
    variables = constraints[0].polynomial.variables if constraints else ()
    search = _Search()
    try:
        with time_budget(seconds), one_blas_thread(), np.errstate(all="ignore"):
            if refusal := _refusal(constraints):
                return NotFound((), refusal=refusal)
            system = System(variables, constraints, len(hypotheses) if claim else None)
            answer = run(within(effort, search.unless_too_large(search.begin(system, pieces))))
        if answer is None:
            return NotFound(search.log.entries(), refusal=search.log.refusal)
        if isinstance(answer, Counterexample):
            check_counterexample(answer, constraints)
        else:
            check_refutation(answer, constraints)
    except OutOfTimeError:
        return NotFound(search.log.entries(), out_of_time=True)
    except RecursionError:  # Cases within cases, hundreds deep.
        return NotFound(search.log.entries())
    except Flaw as flaw:
        raise ProofError(f"the answer that was found failed its check: {flaw}") from None
    return answer


def _refusal(constraints: Sequence[Constraint]) -> LimitError | None:
    """FLINT keeps an exponent of every variable in each term, and its steps cannot be interrupted."""
    exponents = sum(len(c.polynomial.terms) * len(c.polynomial.variables) for c in constraints)
    try:
        require_within("terms", exponents // 10, "a tenth of the terms times the variables")
    except LimitError as refusal:
        return refusal
    return None


def steps_to_settle(claim: Constraint, hypotheses: Sequence[Constraint]) -> Steps[Answer]:
    """The search of `settle` as a strategy, to be raced against others. Its answer is not yet checked."""
    system = System(claim.polynomial.variables, [*hypotheses, negation(claim)], len(hypotheses))
    return _Search().decide(system)


class _Search:
    def __init__(self) -> None:
        self.log = Log()

    def begin(self, system: System, pieces: Iterable[Monomials]) -> Steps[Answer]:
        summands = sum_of_pieces(system, pieces)
        answer = (yield from self._conclude(system, summands)) if summands else None
        return answer or (yield from self.decide(system))

    def decide(self, system: System, among_cases: bool = False) -> Steps[Answer]:
        yield 0.2
        if summands := evident_sum(system):
            return (yield from self._conclude(system, summands, among_cases))
        if witness := simple_witness(system):
            return witness
        if line := as_line(system):
            # The line's own refutation never fails, but an identity is most often shorter.
            return (
                line.without_zeros()
                or line.witness()
                or (yield from within(_BRIEFLY, self._by_identity(system)))
                or line.refutation()
            )
        if among_cases and polynomial_to_split(system):
            return (yield from self._by_cases(system))
        answer = yield from race(
            Entrant(self._by_identity(system)),
            Entrant[Answer](find_witness(system), 0.3),
            Entrant[Answer](find_on_curves(system), 0.1, start=20),
            Entrant(self._at_other_scales(system), 0.7, start=_BRIEFLY),
            Entrant(self._by_cases(system), 0.5, start=3 * _BRIEFLY),
        )
        return (yield from _simplest(system, answer)) if isinstance(answer, Counterexample) else answer

    def _by_identity(self, system: System) -> Steps[Answer]:
        """Of the claim, or sooner of what is left of it without the factors whose sign is known."""

        def search(smaller: Cofactor | None) -> Steps[Answer]:
            if not (summands := (yield from self._summands(smaller.system if smaller else system))):
                return None
            return (yield from self._conclude(system, smaller.back(summands) if smaller else summands))

        if smaller := cofactor(system):
            return race(Entrant(search(smaller)), Entrant(search(None), 0.3, start=_BRIEFLY))
        return search(None)

    def _summands(self, system: System) -> Steps[list[Summand]]:
        """Summands that add up to 0, sought in the variables as they are and in a chart."""

        def in_chart(chart: LinearChart) -> Steps[list[Summand]]:
            summands = yield from find_identity(Shapes(chart.system, chart.unit), self.log)
            return summands and chart.back(summands)

        yield 0.5
        if summands := evident_sum(system):
            return summands
        plain = find_identity(shapes := Shapes(system), self.log)
        if (chart := chart_of(system)) is None:
            return (yield from plain)
        if summands := evident_sum(chart.system):
            return chart.back(summands)
        both = race(Entrant(in_chart(chart)), Entrant(plain, 0.3, start=3 * _BRIEFLY))
        return (yield from evident_identity(shapes)) or (yield from both)

    def _at_other_scales(self, system: System) -> Steps[Answer]:
        def prove(zoom: Zoom) -> Steps[Answer]:
            summands = yield from self._summands(zoom.system)
            return (yield from self._conclude(system, zoom.back(summands))) if summands else None

        def disprove(zoom: Zoom) -> Steps[Answer]:
            witness = simple_witness(zoom.system) or (yield from find_witness(zoom.system))
            return witness and zoom.point(witness)

        return (yield from race(*(Entrant(go(zoom)) for zoom in zooms(system) for go in (disprove, prove))))

    def _by_cases(self, system: System) -> Steps[Answer]:
        if (p := polynomial_to_split(system)) is None:
            return None
        self.log.has_split, refutations = True, []
        for case in ((p, ">="), (-p, ">")):
            answer = yield from self.decide(system.assuming(case), among_cases=True)
            if not isinstance(answer, Identity | Cases):
                return answer
            refutations.append(answer)
        return Cases(system.monomials(p), *refutations)

    def _conclude(self, system: System, summands: list[Summand], among_cases: bool = False) -> Steps[Answer]:
        """The refutation that begins with these summands, which add up to 0 modulo the equalities."""
        if not system.is_absurd(summands):
            summands = [with_strict_factors(system, summand) for summand in summands]
        if (total := system.vanishing_sum(summands)) is None:
            return None
        if system.is_absurd(summands):
            return Identity(total)
        if (following := system.after(total)).ideal.has_rules_of(system.ideal):
            return None
        rest = yield from self.decide(following, among_cases)
        return Identity(total, rest) if isinstance(rest, Identity | Cases) else rest

    def unless_too_large(self, strategy: Steps[Answer]) -> Steps[Answer]:
        """A system that is too large for any identity gets only a short search."""
        spent = 0.0
        try:
            while spent < _EFFORT_WHEN_TOO_LARGE or self.log.degrees or not self.log.refusal:
                spent += (cost := next(strategy))
                yield cost
        except StopIteration as finished:
            return finished.value
        return None


def _simplest(system: System, witness: Counterexample) -> Steps[Counterexample]:
    """A short point nearby, or else a rational one anywhere, if there is one at hand."""
    if not (witness := simpler_nearby(system, witness)).root:
        return witness
    rational = race(Entrant(find_witness(system, True)), Entrant(find_on_curves(system, True)))
    return (yield from within(_BRIEFLY, rational)) or witness
