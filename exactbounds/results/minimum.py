"""The minimum itself: a proved enclosure, a point that attains it, and a certificate of both."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from time import monotonic
from typing import TYPE_CHECKING, Any

from flint import fmpq

from exactbounds.algebra.rationals import (
    decimal_exponent,
    exact_text,
    float_to_side,
    fraction,
    rational,
    shortened,
)
from exactbounds.checker.attainment import AnyMinimumCertificate, ExactCertificate
from exactbounds.checker.counterexample import Root
from exactbounds.checker.documents import read_minimum, write_minimum
from exactbounds.checker.example import Example
from exactbounds.checker.fields import Field
from exactbounds.checker.files import write_certificate
from exactbounds.checker.minimum import Outcome
from exactbounds.checker.optimisation import OptimisationCertificate
from exactbounds.checker.witness import Curve, Witness
from exactbounds.domains.domain import clipped
from exactbounds.errors import InputError, ProofError
from exactbounds.expressions.meaning import substituted
from exactbounds.limits import require_within, time_budget, whole_number
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.objectives import as_objective
from exactbounds.problems.problem import Plottable, Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, NumberLike, PolynomialLike
from exactbounds.results.minimum_display import MinimumView, decimal_near
from exactbounds.search.branching.tree import Budget
from exactbounds.search.extrema import Aim, extremum
from exactbounds.search.minimise import Report

if TYPE_CHECKING:
    from exactbounds.results.exact import ExactValue

_COARSEST_COORDINATE = fmpq(1, 10**16)
_SECONDS_FOR_READING = 2.0
"""Reading a problem may take this long however small the budget is, since without it there is no result."""


@dataclass(frozen=True, repr=False)
class Minimum(Plottable):
    """A proved enclosure of min f, or of max f, and a point whose value lies in it. Made by `minimum`.

    On an unbounded set, min f stands for the infimum. What could not be proved or found is None.
    """

    problem: Problem | Optimisation
    enclosure: tuple[Any, Any]
    """Two `Fraction`s. An end is None if it is not proved, or if the outcome is not "enclosed"."""
    value: Any
    """The exact value of f at the point, as a `Fraction`, or None without a point. In the place of an
    irrational value stands the end of the enclosure that the point proves."""
    tolerance: Fraction
    nodes: int = field(compare=False)
    """How many parts of the set were examined."""
    _coordinates: tuple[Fraction, ...]
    outcome: Outcome = "enclosed"
    """Or else "empty", if the set is proved to be, or "unbounded", if f is proved to have no bound on it."""
    radius: Fraction = Fraction(0)
    """If it is not 0, the point is off an equality or is rounded, and the true one lies this close to it."""
    _curve: Curve | None = field(default=None, compare=False)
    _certify: Callable[[], AnyMinimumCertificate | ExactCertificate] | None = field(
        default=None, compare=False
    )
    _ran_out: bool = field(default=True, compare=False)
    _root: Root | None = field(default=None, compare=False)
    _wants_exact: bool = field(default=False, compare=False)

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

    def exact(self) -> "ExactValue | None":
        """The optimum as an algebraic number, if that is proved. `minimum(..., exact=True)` seeks it."""
        from exactbounds.results.exact import exact_root

        lo, hi = (end if end is None else rational(end) for end in self.enclosure)
        if self._root is None:
            return exact_root((-lo, fmpq(1)), lo, hi) if lo is not None and lo == hi else None
        coefficients, below, above = self._root
        return exact_root(coefficients, clipped(below, (lo, hi)), clipped(above, (lo, hi)))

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
            **self._view.conditions(),
            **({"exact": (exact := self.exact()) and exact.to_dict()} if self._wants_exact else {}),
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
        return state | {"_document": self._certificate and write_minimum(self._certificate)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        document = state.pop("_document", None)
        vars(self).update(state, _certify=document and partial(read_minimum, Field(document)))

    @cached_property
    def _certificate(self) -> AnyMinimumCertificate | ExactCertificate | None:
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
            self._evidence,
            self._wants_exact and self.outcome == "enclosed",
            self.exact() if self._wants_exact else None,
        )

    @property
    def _evidence(self) -> AnyMinimumCertificate | None:
        """The certificate that has the point in formulas."""
        certificate = self._certificate if isinstance(self.problem, Optimisation) else None
        if not isinstance(certificate, ExactCertificate):
            return certificate
        return None if self.enclosure[0] == self.enclosure[1] else certificate.enclosed


def minimum(
    f: PolynomialLike,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    tolerance: NumberLike = "auto",
    digits: int | None = None,
    exact: bool = False,
    maximize: bool = False,
    max_seconds: float | None = 60,
    max_nodes: int | None = None,
) -> Minimum:
    """A proved enclosure of the minimum of f on a set, a point of the set, and a certificate of both.

    With `maximize` it is the maximum.
    `f` and the constraints may have quotients, roots, elementary functions and logic, as in `prove`.
    `box`, `where` and `domain` give the set, which is [-1, 1]^n if none of them is given. `tolerance` is
    the absolute width to reach. By default it is 1e-6, and less in proportion if f varies by less than 0.1.
    In its place, `digits` asks for that many significant digits.
    The two ends are equal if the minimum is taken at a rational point and a short search proves that.
    With `exact`, the result's `exact()` names the minimum as an algebraic number, if one is proved to be it.

    If `max_seconds` or `max_nodes` runs out first, the result is the wider enclosure proved by then, and its
    `closed` is False. None means no limit. An empty set or an unbounded f shows in the result's `outcome`.

    >>> print(exactbounds.minimum("x*y", box=(0, "inf"), where="x^2 + 4*y^2 <= 2", maximize=True))
    maximize x*y
        over x in [0, inf), y in [0, inf)
        subject to x^2 + 4*y^2 <= 2
    max f = 0.5
    f = 0.5 at x = 1, y = 0.5
    >>> exactbounds.minimum("sin(x)/x", box=(1, 10), digits=10).to_dict()["enclosure"]
    ['-0.217233628212', '-0.217233628211']
    """
    read = partial(as_objective, f, box=box, where=where, domain=domain, maximize=maximize)
    return search_minimum(read, tolerance, max_seconds, max_nodes, digits=digits, exact=exact)


def search_minimum(
    read: Callable[[], Problem | Optimisation],
    tolerance: NumberLike,
    max_seconds: float | None,
    max_nodes: int | None,
    report: Report | None = None,
    digits: int | None = None,
    exact: bool = False,
) -> Minimum:
    start, seconds, aim = monotonic(), _seconds(max_seconds), _aim(tolerance, digits)
    budget = Budget(math.inf if max_nodes is None else whole_number(max_nodes, "the node budget", least=1))
    with time_budget(max(seconds, _SECONDS_FOR_READING)):
        problem = read()
        if isinstance(problem, Problem):
            problem.polynomial  # noqa: B018  Leaving the Chebyshev basis is a part of reading.
    found = extremum(problem, aim, seconds - (monotonic() - start), budget, report)
    result = _result(found.claim, found.certify)
    if exact and found.certify and result.value is not None and result.enclosure[0] != result.enclosure[1]:
        from exactbounds.search.exact import exact_certificate

        point = {name: rational(x) for name, x in result.point.items()}
        certificate = exact_certificate(found, point, seconds - (monotonic() - start))
        result = minimum_of(certificate) if certificate else result
    return replace(result, _ran_out=found.ran_out, _wants_exact=bool(exact))


def minimum_of(certificate: AnyMinimumCertificate | ExactCertificate) -> Minimum:
    """The result that a valid certificate stands for."""
    if not isinstance(certificate, ExactCertificate):
        return _result(certificate, lambda: certificate)
    result, (root, _, witness, _) = minimum_of(certificate.enclosed), certificate.attainment
    if root.lo == root.hi:
        value = fraction(root.lo)
        result = _at(replace(result, enclosure=(value, value), value=value), witness, fmpq(0))
    return replace(result, _certify=lambda: certificate, _root=root, _wants_exact=True)


def _result(claim: AnyMinimumCertificate, certify: Callable[[], AnyMinimumCertificate] | None) -> Minimum:
    lo, hi = (None if end is None else fraction(end) for end in claim.enclosure)
    tolerance, nodes = claim.search
    result = Minimum(
        claim.problem, (lo, hi), None, fraction(tolerance), nodes, (), claim.outcome, _certify=certify
    )
    if isinstance(claim, OptimisationCertificate):
        return _with_example(result, claim, claim.witness) if isinstance(claim.witness, Example) else result
    if not isinstance(point := claim.witness, Witness):
        return replace(result, _curve=point)
    return replace(
        result,
        value=claim.problem.polynomial(*point.point),
        _coordinates=tuple(map(fraction, point.point)),
        radius=fraction(max(point.radii, default=fmpq(0))),
    )


def _with_example(result: Minimum, claim: OptimisationCertificate, example: Example) -> Minimum:
    exact = None if claim.radii else substituted(claim.problem._expanded, example.point).number
    value = result.enclosure[not claim.problem.maximize] if exact is None else fraction(exact)
    return _at(replace(result, value=value), example, max(claim.radii.values(), default=fmpq(0)))


def _at(result: Minimum, example: Example, radius: fmpq) -> Minimum:
    """A coordinate that is not rational is rounded, and the radius covers that."""
    step, coordinates = min(rational(result.tolerance), _COARSEST_COORDINATE), []
    for name in result.problem.variables:
        x, error = decimal_near(example, example.point[name], step)
        radius = max(radius, error)
        coordinates.append(fraction(x))
    return replace(result, _coordinates=tuple(coordinates), radius=fraction(radius))


def _aim(tolerance: object, digits: object) -> Aim:
    is_automatic = isinstance(tolerance, str) and tolerance == "auto"
    if digits is not None:
        if not is_automatic:
            raise InputError("give either a tolerance or a number of digits, not both")
        require_within("digits", count := whole_number(digits, "the number of digits", least=1), "the digits")
        return Aim(digits=count)
    if is_automatic:
        return Aim()
    width = _positive(tolerance, "the tolerance")
    require_within("digits", -decimal_exponent(width), "the decimal places of the tolerance")
    return Aim(width)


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
