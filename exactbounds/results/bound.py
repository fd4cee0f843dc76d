"""`bound` and its result, which is that of every method."""

import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import tee
from typing import TYPE_CHECKING, Any

from flint import arb

from exactbounds.algebra.measures import parse_measure
from exactbounds.algebra.names import latex_text, name_latex
from exactbounds.algebra.rationals import (
    decimal_exponent,
    displayed,
    exact_text,
    float_to_side,
    fraction,
    number_latex,
    rational,
    sympy_rational,
)
from exactbounds.algebra.typesetting import TERMS_DISPLAYED, aligned
from exactbounds.checker.bounds.claim import (
    BoundCertificate,
    Claim,
    enclosure_text,
    method_text,
    optimum_relation,
    subset_text,
)
from exactbounds.checker.bounds.evidence import Evidence, SpectralEvidence
from exactbounds.checker.files import write_certificate
from exactbounds.density.source import chart_of
from exactbounds.domains.kinds import region_of
from exactbounds.errors import InputError
from exactbounds.limits import whole_number
from exactbounds.precision import working_precision
from exactbounds.problems.intake import as_problem
from exactbounds.problems.problem import Plottable, Problem
from exactbounds.problems.text.parser import parse_polynomial
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.results.density import Density
from exactbounds.results.exact import ExactValue, exact_value
from exactbounds.results.sampling import Samples, checked_request
from exactbounds.upper.jobs import Progress, solve_in_order
from exactbounds.upper.methods import METHODS, SCHMUDGEN
from exactbounds.upper.task import Answer, Centre, Task, make_task

if TYPE_CHECKING:
    import sympy
    from mpmath.ctx_iv import ivmpf


@dataclass(frozen=True, repr=False)
class Bound(Plottable):
    """A proved enclosure of one method's bound at degree r. Made by `bound` and `load`.

    For a minimum, the upper end is a proved upper bound on min f, and the lower end says nothing about
    min f. For a maximum the ends change roles.
    """

    problem: Problem
    """The polynomial, its set and the sense."""
    r: int
    """The degree of the densities."""
    method: str
    """The name of the hierarchy."""
    measure: str | None
    """The name of the measure, or None for `grid`."""
    digits: int
    """The significant digits that are proved."""
    enclosure: tuple[Fraction, Fraction]
    """(lo, hi), proved to contain the method's bound."""
    _evidence: Evidence = field(compare=False)

    @property
    def sense(self) -> str:
        return self.problem.sense

    @property
    def variables(self) -> tuple[str, ...]:
        return self.problem.variables

    @property
    def bound(self) -> Fraction:
        """The safe end: at least min f, or at most max f."""
        return self.enclosure[0 if self.problem.maximize else 1]

    @property
    def subset(self) -> tuple[str, ...]:
        """A subset I whose pencil attains the enclosure. Empty for methods without subsets."""
        if not isinstance(self._evidence, SpectralEvidence):
            return ()
        return tuple(region_of(self.problem._domain).factor_names[i] for i in self._evidence.density.subset)

    @cached_property
    def density(self) -> Density:
        """The probability density under which the mean of f lies in the enclosure."""
        return Density(self.variables, self, self._evidence)

    def exact(self) -> ExactValue:
        """The enclosed value as an algebraic number, for problems with small blocks."""
        return exact_value(self._certificate)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a certificate, which `check` verifies and `load` reads back."""
        write_certificate(path, self._certificate)

    def to_arb(self) -> arb:
        """A ball that contains the enclosure."""
        with working_precision(self._bits()):
            lo, hi = (arb(rational(end)) for end in self.enclosure)
            return lo.union(hi)

    def to_mpmath(self) -> "ivmpf":
        """An `mpmath.iv.mpf` interval that contains the enclosure."""
        from mpmath import iv, libmp

        lo, hi = (
            libmp.from_rational(end.numerator, end.denominator, self._bits(), direction)
            for end, direction in zip(self.enclosure, (libmp.round_floor, libmp.round_ceiling), strict=True)
        )
        return iv.make_mpf((lo, hi))

    def to_sympy(self) -> "sympy.Set":
        """The enclosure as a `sympy.Interval` with rational ends; a one-point set if it is exact."""
        import sympy

        return sympy.Interval(*map(sympy_rational, self.enclosure))

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        return {
            "sense": self.sense,
            "method": self.method,
            "measure": self.measure,
            "r": self.r,
            "variables": list(self.variables),
            "enclosure": [exact_text(end) for end in self.enclosure],
            "bound": exact_text(self.bound),
            "subset": list(self.subset),
            "digits": self.digits,
        }

    def __float__(self) -> float:
        """The safe end, rounded away from the optimum, so that it is still a proved bound."""
        return float_to_side(self.bound, up=not self.problem.maximize)

    def __str__(self) -> str:
        return f"{self.problem}\n{describe(self.to_dict(), self.problem)}"

    def __repr__(self) -> str:
        lo, hi = map(exact_text, displayed(*self.enclosure))
        return f"<Bound: {self.method} f^({self.r}) in [{lo}, {hi}], {self.problem._about()}>"

    def _repr_latex_(self) -> str:
        lo, hi = map(number_latex, displayed(*self.enclosure))
        value = f"= {lo}" if lo == hi else rf"\in [{lo}, \\ & \phantom{{{{}} \in [}} {{{hi}}}]"
        optimum = rf"\max f & \ge {lo}" if self.problem.maximize else rf"\min f & \le {hi}"
        measure = self.measure and region_of(self.problem._domain).measure_name(self.measure)
        details = [latex_text(word) for word in (self.method, measure) if word]
        if METHODS[self.method].weighted:
            details.append(f"I = {subset_latex(self.subset, self.variables)}")
        rows = [
            f"f & = {self.problem._given.latex(TERMS_DISPLAYED)}",
            rf"& \quad {self.problem._set_latex()}",
            f"f^{{({self.r})}} & {value}",
            optimum,
            r"& \quad " + r",\; ".join(details),
        ]
        return f"${aligned(rows)}$"

    @property
    def _certificate(self) -> BoundCertificate:
        measure = None if self.measure is None else parse_measure(self.measure)
        lo, hi = map(rational, self.enclosure)
        claim = Claim(self.problem, self.r, self.method, measure, (lo, hi))
        return BoundCertificate(claim, self.digits, self._evidence)

    def _bits(self) -> int:
        return 4 * self.digits + 64


def bound(
    f: PolynomialLike,
    r: int,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    digits: int = 30,
    method: str = SCHMUDGEN.name,
    measure: str | None = None,
    maximize: bool = False,
    centre: Centre | None = None,
    executor: Executor | None = None,
) -> Bound:
    """A proved enclosure of f^(r), the least mean of f under a density of degree at most r.

    Its upper end is a proved upper bound on the minimum of f over the set, which must be a box, a ball, a
    sphere or a simplex. If the proof fails, ProofError is raised.

    f         text, a SymPy, FLINT or NumPy polynomial, a ChebyshevPolynomial or a Problem
    r         the degree of the density, a whole number
    box       one pair (lo, hi) for all variables, or a mapping from name to pair; [-1, 1] by default
    where     constraints, such as "x^2 + y^2 <= 2"
    domain    ball, sphere, simplex or probability-simplex
    digits    the enclosure has hi - lo <= 10^-digits * min(|lo|, |hi|), unless it contains 0
    method    schmudgen, sos, or on a box also beta, grid, jackson or pushforward
    measure   chebyshev (the default where there is a choice), lebesgue or jacobi:A,B
    maximize  bound the maximum from below instead
    centre    for the method jackson: where its density peaks; by default the best point a search finds
    executor  any concurrent.futures.Executor, to solve the subsets in parallel

    >>> print(exactbounds.bound("x", 6, digits=8))
    minimize x
        over x in [-1, 1]
    f^(6) in [-0.9238795326,
              -0.9238795325]
    so min f <= -0.9238795325
    ...
    """
    (result,) = bound_range(
        f,
        [r],
        box=box,
        where=where,
        domain=domain,
        digits=digits,
        method=method,
        measure=measure,
        maximize=maximize,
        centre=centre,
        executor=executor,
    )
    return result


def bound_range(
    f: PolynomialLike,
    orders: Iterable[int],
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    digits: int = 30,
    method: str = SCHMUDGEN.name,
    measure: str | None = None,
    maximize: bool = False,
    centre: Centre | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[Bound]:
    """`bound` for each r of `orders`, yielded in order and as soon as it is proved.

    `progress` is called now and then with the share, from 0 to 1, that is done of the next result.
    `f`, `box`, `where`, `domain`, `digits`, `method`, `measure`, `maximize`, `centre` and `executor` are as
    for `bound`.

    >>> [round(float(result), 4) for result in exactbounds.bound_range("x", [2, 4, 6])]
    [-0.7071, -0.866, -0.9239]
    """
    if not isinstance(orders, Iterable):
        raise InputError("the orders must be a list or a range of whole numbers")
    problem = as_problem(f, box=box, where=where, domain=domain, maximize=maximize)
    template = make_task(problem, 0, digits, method, measure, centre)
    asked, answered = tee(replace(template, r=whole_number(r, "r")) for r in orders)
    solutions = solve_in_order(asked, executor, progress)
    return (_make_bound(problem, next(answered), solution) for solution in solutions)


def sample(
    f: PolynomialLike,
    r: int,
    *,
    count: int,
    seed: int,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    method: str = SCHMUDGEN.name,
    measure: str | None = None,
    maximize: bool = False,
    centre: Centre | None = None,
) -> Samples:
    """Draw `count` independent points of the set from the density of `bound(f, r, ...)`.

    `f`, `r`, `box`, `where`, `domain`, `method`, `measure`, `maximize` and `centre` are as for `bound`.
    The same `seed` gives the same points. The result holds
    rational points and the exact values of f there, so its `best_value` is a proved bound on the optimum. The
    points follow the density only as closely as floating point allows.

    >>> drawn = exactbounds.sample("x^2 - x", 20, count=100, seed=0)
    >>> round(float(drawn.best_value), 3)  # The minimum is -1/4.
    -0.25
    """
    problem = as_problem(f, box=box, where=where, domain=domain, maximize=maximize)
    checked_request(count, seed, chart_of(problem, problem.variables))
    return bound(problem, r, method=method, measure=measure, centre=centre).density.sample(count, seed=seed)


def _make_bound(problem: Problem, task: Task, solution: Answer) -> Bound:
    lo, hi = map(fraction, task.accuracy.rounded(solution.lo, solution.hi))
    enclosure = (-hi, -lo) if problem.maximize else (lo, hi)
    measure = None if task.method.measures == () else task.measure.name
    return Bound(
        problem, task.r, task.method.name, measure, task.accuracy.digits, enclosure, solution.evidence
    )


def bound_of(certificate: BoundCertificate) -> Bound:
    claim = certificate.claim
    measure = claim.measure.name if claim.measure else None
    lo, hi = map(fraction, claim.enclosure)
    digits = _digits_kept(claim, certificate.digits)
    return Bound(claim.problem, claim.r, claim.method, measure, digits, (lo, hi), certificate.evidence)


def _digits_kept(claim: Claim, asked: int) -> int:
    """The most digits, up to those asked, for which the enclosure keeps the promise of `Accuracy`; else 0."""
    lo, hi = claim.enclosure
    if lo >= hi:
        return asked
    if lo <= 0 <= hi:
        scale = rational(claim.g.coefficient_norm())
        kept = decimal_exponent(scale / (hi - lo)) // 2 if scale else 0
    else:
        kept = decimal_exponent(min(abs(lo), abs(hi)) / (hi - lo))
    return min(asked, max(kept, 0))


def describe(record: dict[str, Any], problem: Problem) -> str:
    """For people, from the record of `Bound.to_dict`."""
    value = enclosure_text(record["r"], *record["enclosure"])
    details = [method_text(record["method"], record["measure"], region_of(problem._domain))]
    if METHODS[record["method"]].weighted:
        details.append(f"subset I = {subset_text(record['subset'], problem.variables)}")
    return "\n".join([value, f"so {optimum_relation(record['sense'])} {record['bound']}", ", ".join(details)])


def subset_latex(names: Sequence[str], variables: Sequence[str]) -> str:
    factors = (
        name_latex(x) if x in variables else parse_polynomial(x, names=variables).latex(TERMS_DISPLAYED)
        for x in names
    )
    return r"\{" + ", ".join(factors) + r"\}" if names else r"\emptyset"
