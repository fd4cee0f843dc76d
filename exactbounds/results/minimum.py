"""The minimum itself: a proved enclosure, a point that attains it, and a certificate of both."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from time import monotonic
from typing import Any

from flint import fmpq

from exactbounds.algebra.rationals import (
    decimal_exponent,
    exact_text,
    float_to_side,
    fraction,
    rational,
    shortened,
)
from exactbounds.checker.fields import Field
from exactbounds.checker.files import write_certificate
from exactbounds.checker.minimum import MinimumCertificate, Outcome
from exactbounds.checker.minimum_document import from_document, to_document
from exactbounds.checker.witness import Curve, Witness
from exactbounds.errors import InputError, ProofError
from exactbounds.limits import require_within, time_budget, whole_number
from exactbounds.problems.intake import as_problem
from exactbounds.problems.plottable import Plottable
from exactbounds.problems.problem import Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, NumberLike, PolynomialLike
from exactbounds.results.minimum_display import MinimumView
from exactbounds.search.branching.tree import Budget
from exactbounds.search.minimise import Minimiser, Report

_SECONDS_FOR_READING = 2.0
"""Reading a problem may take this long however small the budget is, since without it there is no result."""


@dataclass(frozen=True, repr=False)
class Minimum(Plottable):
    """A proved enclosure of min f, or of max f, and a point whose value lies in it. Made by `minimum`.

    On an unbounded set, min f stands for the infimum. What could not be proved or found is None.
    """

    problem: Problem
    enclosure: tuple[Any, Any]
    """Two `Fraction`s. An end is None if it is not proved, or if the outcome is not "enclosed"."""
    value: Any
    """The exact value of f at the point, as a `Fraction`, or None without a point."""
    tolerance: Fraction
    nodes: int = field(compare=False)
    """How many parts of the set were examined."""
    _coordinates: tuple[Fraction, ...]
    outcome: Outcome = "enclosed"
    """Or else "empty", if the set is proved to be, or "unbounded", if f is proved to have no bound on it."""
    radius: Fraction = Fraction(0)
    """If it is not 0, the point is off an equality, and one of the set is proved to lie this close to it."""
    _curve: Curve | None = field(default=None, compare=False)
    _certify: Callable[[], MinimumCertificate] | None = field(default=None, compare=False)
    _ran_out: bool = field(default=True, compare=False)

    @property
    def sense(self) -> str:
        return self.problem.sense

    @property
    def point(self) -> dict[str, Fraction]:
        """From name to number. It is empty if no point of the set is known."""
        return dict(zip(self.problem.variables, self._coordinates, strict=False))

    @property
    def closed(self) -> bool:
        """Whether the enclosure is no wider than the tolerance. If not, it is proved all the same."""
        lo, hi = self.enclosure
        return lo is not None and hi is not None and bool(hi - lo <= self.tolerance)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a certificate of whatever is proved, which `check` verifies and `load` reads back."""
        if self._certificate is None:
            raise ProofError(
                "this result has no certificate: nothing was proved, or an earlier release made it"
            )
        write_certificate(path, self._certificate)

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        has_point = self.value is not None
        return {
            "sense": self.sense,
            "enclosure": [None if end is None else exact_text(end) for end in self.enclosure],
            "point": {name: exact_text(x) for name, x in self.point.items()} if has_point else None,
            "value": exact_text(self.value) if has_point else None,
            "tolerance": exact_text(self.tolerance),
            "closed": self.closed,
            "nodes": self.nodes,
            "outcome": self.outcome,
            **({"radius": exact_text(self.radius)} if self.radius else {}),
        }

    def __float__(self) -> float:
        """The safe end: at most the minimum, or at least the maximum."""
        sign, end = (-1, self.enclosure[1]) if self.problem.maximize else (1, self.enclosure[0])
        if end is None:
            return sign * (math.inf if self.outcome == "empty" else -math.inf)
        return float_to_side(end, up=self.problem.maximize)

    def __str__(self) -> str:
        return f"{self.problem}\n{self._view.text()}"

    def __repr__(self) -> str:
        return f"<Minimum: {self._view.summary()}>"

    def _repr_latex_(self) -> str:
        return self._view.latex()

    def __getstate__(self) -> dict[str, Any]:
        """The certificate is stored in the form of its file, which every release reads."""
        state = {
            name: value for name, value in vars(self).items() if name not in ("_certify", "_certificate")
        }
        return state | {"_document": self._certificate and to_document(self._certificate)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        document = state.pop("_document", None)
        vars(self).update(state, _certify=document and partial(from_document, Field(document)))

    @cached_property
    def _certificate(self) -> MinimumCertificate | None:
        return self._certify() if self._certify else None

    @property
    def _view(self) -> MinimumView:
        missed = None if self.closed or self.outcome != "enclosed" else self.tolerance
        return MinimumView(
            self.problem,
            self.outcome,
            self.enclosure,
            missed,
            self.point,
            self.value,
            self.radius,
            self._curve,
        )


def minimum(
    f: PolynomialLike,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    tolerance: NumberLike = "auto",
    maximize: bool = False,
    max_seconds: float | None = 60,
    max_nodes: int | None = None,
) -> Minimum:
    """A proved enclosure of the minimum of f on a set, a point of the set, and a certificate of both.

    `box`, `where` and `domain` give the set, which is [-1, 1]^n if none of them is given. `tolerance` is
    the absolute width to reach. By default it is 1e-6, and less in proportion if f varies by less than 0.1.
    The two ends are equal if the minimum is taken at a rational point and a short search proves that.

    If `max_seconds` or `max_nodes` runs out first, the result is the wider enclosure proved by then, and its
    `closed` is False. None means no limit. An empty set or an unbounded f shows in the result's `outcome`.

    >>> print(exactbounds.minimum("x*y", box=(0, "inf"), where="x^2 + 4*y^2 <= 2", maximize=True))
    maximize x*y
        over x in [0, inf), y in [0, inf)
        subject to x^2 + 4*y^2 <= 2
    max f = 0.5
    f = 0.5 at x = 1, y = 0.5
    """
    read = partial(as_problem, f, box=box, where=where, domain=domain, maximize=maximize)
    return search_minimum(read, tolerance, max_seconds, max_nodes)


def search_minimum(
    read: Callable[[], Problem],
    tolerance: NumberLike,
    max_seconds: float | None,
    max_nodes: int | None,
    report: Report | None = None,
) -> Minimum:
    start, seconds = monotonic(), _seconds(max_seconds)
    width = (
        None if isinstance(tolerance, str) and tolerance == "auto" else _positive(tolerance, "the tolerance")
    )
    if width is not None:
        require_within("digits", -decimal_exponent(width), "the decimal places of the tolerance")
    budget = Budget(math.inf if max_nodes is None else whole_number(max_nodes, "the node budget", least=1))
    with time_budget(max(seconds, _SECONDS_FOR_READING)):
        problem = read()
        objective = -problem.polynomial if problem.maximize else problem.polynomial

    minimiser = Minimiser(objective, problem._domain, width, budget, report)
    minimiser.run(seconds - (monotonic() - start))
    found = minimiser.found()
    lo, hi = found.enclosure
    ends = (hi and -hi, lo and -lo) if problem.maximize else (lo, hi)
    search = minimiser.tolerance, budget.nodes_used
    claim = MinimumCertificate(problem, found.outcome, ends, found.witness, (), search)
    has_claim = found.outcome != "enclosed" or ends != (None, None)
    result = _result(claim, (lambda: replace(claim, summands=found.summands())) if has_claim else None)
    return replace(result, _ran_out=minimiser.ran_out)


def minimum_of(certificate: MinimumCertificate) -> Minimum:
    """The result that a valid certificate stands for."""
    return _result(certificate, lambda: certificate)


def _result(claim: MinimumCertificate, certify: Callable[[], MinimumCertificate] | None) -> Minimum:
    point = claim.witness if isinstance(claim.witness, Witness) else None
    lo, hi = (None if end is None else fraction(end) for end in claim.enclosure)
    return Minimum(
        claim.problem,
        (lo, hi),
        point and claim.problem.polynomial(*point.point),
        fraction(claim.search[0]),
        claim.search[1],
        tuple(map(fraction, point.point)) if point else (),
        claim.outcome,
        fraction(max(point.radii if point else (), default=fmpq(0))),
        claim.witness if isinstance(claim.witness, Curve) else None,
        certify,
    )


def _positive(value: object, what: str) -> fmpq:
    try:
        number = rational(value)
    except InputError as error:
        raise type(error)(f"{what} must be a positive number: {error}") from None
    if isinstance(value, bool) or number <= 0:
        raise InputError(f"{what} must be a positive number, not {shortened(exact_text(number), 40)}")
    return number


def _seconds(value: object) -> float:
    if value is None or (isinstance(value, float) and value == math.inf):
        return math.inf
    return float(min(_positive(value, "the time budget"), 10**18))
