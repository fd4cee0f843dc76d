"""The plan of `minimum`: from a problem as it was read to its certificate."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any, NamedTuple

from flint import fmpq

from exactbounds.algebra.rationals import exponent_of, fraction, round_down, round_up
from exactbounds.checker.attainment import AnyMinimumCertificate
from exactbounds.checker.flaw import checking_our_own
from exactbounds.checker.minimum import MinimumCertificate, check_minimum
from exactbounds.checker.optimisation import (
    OptimisationCertificate,
    Ray,
    check_optimisation,
    minimand,
    mirrored,
)
from exactbounds.domains.domain import Limits
from exactbounds.errors import LimitError, OutOfTimeError
from exactbounds.limits import time_budget
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.doubts import warn
from exactbounds.problems.problem import Problem
from exactbounds.search.branching.tree import Budget, OutOfBudgetError
from exactbounds.search.lemmas.steps import with_lemmas
from exactbounds.search.minimise import WIDEST_DEFAULT, Report
from exactbounds.search.models import ModelSearch
from exactbounds.search.schedule import Steps, run
from exactbounds.search.statements import warn_about_e, with_definedness

_SECONDS_FOR_CONDITIONS = 1.0
_SPARE_DIGITS = 2
_NEGLIGIBLE_DIGITS = 60
"""So far below the scale of f, or twice the digits asked for, a value is no longer told from 0."""


@dataclass(frozen=True)
class Aim:
    """An absolute width, or significant digits, or with neither a width that follows the scale of f."""

    width: fmpq | None = None
    digits: int | None = None

    def width_at(self, value: fmpq, scale: fmpq) -> fmpq:
        """The width to search for, if the minimum is about this value."""
        if self.digits is None:
            return self.width or WIDEST_DEFAULT * scale
        negligible = scale / fmpq(10) ** max(2 * self.digits + _SPARE_DIGITS, _NEGLIGIBLE_DIGITS)
        return (
            negligible
            if abs(value) * 2 < negligible
            else abs(value) / fmpq(10) ** (self.digits + _SPARE_DIGITS)
        )

    def settled(self, ends: Limits, scale: fmpq) -> tuple[Limits, fmpq]:
        """The ends as they are shown, and the tolerance that they meet if the aim is reached."""
        (lo, hi), width = ends, self.width or WIDEST_DEFAULT * scale
        if self.digits is None:
            is_loose = (
                not self.width and lo is not None and hi is not None and width < hi - lo <= WIDEST_DEFAULT
            )
            return ends, WIDEST_DEFAULT if is_loose else width
        if lo != hi:
            places = self.digits + _SPARE_DIGITS
            lo, hi = lo and round_down(lo, places), hi and round_up(hi, places)
        known = [end for end in (lo, hi) if end is not None] or [fmpq()]
        if min(known) <= 0 <= max(known):
            return (lo, hi), scale / fmpq(10) ** (2 * self.digits)
        return (lo, hi), round_down(min(map(abs, known)), 2) / fmpq(10) ** self.digits


class Extremum(NamedTuple):
    claim: AnyMinimumCertificate
    """It may still lack its proof."""
    certify: Callable[[], AnyMinimumCertificate] | None
    """None if nothing is claimed."""
    ran_out: bool
    """Whether a larger budget would have let the search go on."""


def extremum(
    problem: Problem | Optimisation, aim: Aim, seconds: float, budget: Budget, report: Report | None
) -> Extremum:
    if isinstance(problem, Problem):
        return _of_polynomial(problem, aim, monotonic() + seconds, budget, report)
    return _of_formula(problem, aim, monotonic() + seconds, budget, report)


def _of_polynomial(problem: Problem, aim: Aim, end: float, budget: Budget, report: Report | None) -> Extremum:
    """Digits are relative to the minimum, so a first search finds its size."""
    search = ModelSearch(problem, aim.width, budget, report)
    search.run(end - monotonic())
    found, scale = search.found(), search.tolerance / WIDEST_DEFAULT
    ends, tolerance = found.enclosure, search.tolerance
    while aim.digits is not None:
        (lo, hi), (ends, tolerance) = found.enclosure, aim.settled(found.enclosure, scale)
        if lo is None or hi is None or search.ran_out or _width(ends) <= fraction(tolerance):
            break
        width = tolerance / 10**_SPARE_DIGITS
        if width >= search.tolerance or _width(found.enclosure) > fraction(search.tolerance):
            break
        search = ModelSearch(problem, width, budget, report)
        search.run(end - monotonic())
        found = min(found, search.found(), key=lambda each: _width(each.enclosure))
    effort = tolerance, budget.nodes_used
    claim = MinimumCertificate(
        problem,
        found.outcome,
        mirrored(ends, problem.maximize),
        found.witness,
        (),
        effort,
        *found.derivations(ends[0]),
    )
    if claim.derivation:
        with checking_our_own():
            check_minimum(claim)
    has_claim = found.outcome != "enclosed" or ends != (None, None)
    return Extremum(
        claim, (lambda: replace(claim, summands=found.summands())) if has_claim else None, search.ran_out
    )


def _width(ends: Limits) -> Any:
    lo, hi = ends
    return math.inf if lo is None or hi is None else fraction(hi - lo)


def _of_formula(
    problem: Optimisation, aim: Aim, end: float, budget: Budget, report: Report | None
) -> Extremum:
    """The certificate has passed the checker."""
    from exactbounds.search.optimise import Optimiser

    with time_budget(max(end - monotonic(), _SECONDS_FOR_CONDITIONS)):
        problem, implied = with_definedness(problem)
    warn_about_e(problem)
    given = tuple(dict.fromkeys([*problem.given, *(lemma.fact for lemma in implied)]))
    search = Optimiser(minimand(problem), given, problem.variables, aim.width_at)

    def counted(steps: Steps[None]) -> Steps[None]:
        for cost in steps:
            budget.spend_node()
            if report and None not in (ends := search.enclosure):
                report(_progress(ends, aim.width_at(ends[1], search.scale), search.scale))
            yield cost
        return None

    ran_out = True
    try:
        with suppress(OutOfTimeError, OutOfBudgetError, RecursionError), time_budget(end - monotonic()):
            run(counted(search.steps()))
            ran_out = False
    except LimitError as refusal:
        if search.enclosure == (None, None):
            raise
        warn(f"the search stopped early: {refusal}")
        ran_out = False
    ends, tolerance = aim.settled(search.enclosure, search.scale)
    best = search.incumbent if search.outcome == "enclosed" else None
    claim = OptimisationCertificate(
        problem,
        search.outcome,
        mirrored(ends, problem.maximize),
        _within(search.ray, problem) if search.ray else best and best.example,
        (*with_lemmas(search.levels.proofs(ends[0]), implied), *implied),
        (tolerance, budget.nodes_used),
        best.radii if best else {},
    )
    if search.outcome == "enclosed" and ends == (None, None):
        return Extremum(claim, None, ran_out)
    with checking_our_own():
        check_optimisation(claim)
    return Extremum(claim, lambda: claim, ran_out)


def _within(ray: Ray, problem: Optimisation) -> Ray:
    """With the proofs that a certificate needs. The search also had the implied conditions as facts."""
    proofs = {proof.fact: proof for proof in ray.proofs}
    return ray._replace(proofs=tuple(proofs[fact] for fact in ray.claims(minimand(problem), problem.given)))


def _progress(ends: Any, width: fmpq, scale: fmpq) -> float:
    left, whole = (
        max(exponent_of(gap / width), 0) for gap in (ends[1] - ends[0] + width, scale + abs(ends[1]))
    )
    return max(1 - left / max(whole, 1), 0)
