"""`relax` and its result."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from flint import fmpq

from exactbounds.algebra.cliques import Positions
from exactbounds.algebra.names import latex_text
from exactbounds.algebra.rationals import (
    displayed,
    each_end,
    exact_text,
    float_to_side,
    fraction,
    number_latex,
    rational,
    round_down,
    round_up,
    sympy_rational,
)
from exactbounds.algebra.typesetting import aligned
from exactbounds.checker.files import write_certificate
from exactbounds.checker.flaw import checking_our_own
from exactbounds.checker.identity import Sum
from exactbounds.checker.relaxation import (
    Functional,
    RelaxationCertificate,
    check_relaxation,
    clique_text,
    relaxation_text,
)
from exactbounds.errors import InputError, ProofError
from exactbounds.limits import require_within, whole_number
from exactbounds.parallel import result_of, submit
from exactbounds.problems.intake import as_problem
from exactbounds.problems.problem import Plottable, Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.results.identity_display import sum_sympy
from exactbounds.results.minimum_display import MinimumView
from exactbounds.results.relaxation_display import emptiness_text, identity_latex, identity_text
from exactbounds.search.relax import (
    SHORT_BITS,
    ProvedEnds,
    RelaxationProgram,
    checked_degree,
    checked_method,
    keeps_promise,
    scale_of,
)
from exactbounds.upper.accuracy import Accuracy

if TYPE_CHECKING:
    import sympy

_CLIQUES_SHOWN = 8

_MOST_JOBS_AHEAD = 256


@dataclass(frozen=True, repr=False)
class Relaxation(Plottable):
    """A proved enclosure of Putinar's, Schmüdgen's or the sparse f_(r). Made by `relax` and `load`.

    For a minimum, the lower end is a proved lower bound on min f, and the upper end says nothing about
    min f. For a maximum the ends change roles. An end that could not be proved is None.
    """

    problem: Problem
    r: int
    method: str
    digits: int
    enclosure: tuple[Fraction | None, Fraction | None]
    _evidence: tuple[Sum | None, Functional | None] = field(compare=False)
    _cliques: tuple[Positions, ...] = ()

    @property
    def sense(self) -> str:
        return self.problem.sense

    @property
    def variables(self) -> tuple[str, ...]:
        return self.problem.variables

    @property
    def bound(self) -> Fraction | None:
        """The safe end: at most min f, or at least max f."""
        return self.enclosure[1 if self.problem.maximize else 0]

    @cached_property
    def closed(self) -> bool:
        """Whether both ends are proved, to the digits asked. If not, what there is is proved all the same."""
        lo, hi = self.enclosure
        if lo is None or hi is None:
            return False
        return keeps_promise(rational(lo), rational(hi), self.digits, lambda: scale_of(self.problem))

    def to_sympy(self) -> "sympy.Expr":
        """The bound plus the sums of squares times their constraints, or minus them for a maximum.

        The squares are left unexpanded. The whole expands to f.
        """
        summands = sum_sympy(self._identity, self.problem._domain.generators)
        return sympy_rational(self.bound) + (-summands if self.problem.maximize else summands)

    def latex(self) -> str:
        """The whole identity that proves the bound, exactly, as an `aligned` environment."""
        return aligned(identity_latex(self.problem, rational(self.bound), self._identity, shorten=False))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a certificate, which `check` verifies and `load` reads back."""
        if self._certificate is None:
            raise ProofError(no_bound_text(self.r, self.sense))
        write_certificate(path, self._certificate)

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        lo, hi, bound = each_end(exact_text, (*self.enclosure, self.bound))
        cliques = [[self.variables[position] for position in clique] for clique in self._cliques]
        return {
            "sense": self.sense,
            "method": self.method,
            "r": self.r,
            "variables": list(self.variables),
            "enclosure": [lo, hi],
            "bound": bound,
            "digits": self.digits,
            "closed": self.closed,
            **({"cliques": cliques} if cliques else {}),
        }

    def __float__(self) -> float:
        """The safe end, rounded so that it is still a bound."""
        if self.bound is None:
            return math.inf if self.problem.maximize else -math.inf
        return float_to_side(self.bound, up=self.problem.maximize)

    def __str__(self) -> str:
        summary = f"{self.problem}\n\n{describe_relaxation(self.to_dict())}"
        if self.bound is None:
            return summary
        return f"{summary}\n\n{identity_text(self.problem, rational(self.bound), self._identity)}"

    def __repr__(self) -> str:
        ends = each_end(exact_text, displayed(*self.enclosure))
        return f"<Relaxation: {self.method} {relaxation_text(self.r, *ends)}, {self.problem._about()}>"

    def _repr_latex_(self) -> str:
        name, stated = f"f_{{({self.r})}}", self.problem._repr_latex_().strip("$")
        if self.bound is None:
            return "$" + aligned([f"& {stated}", "& " + latex_text(f"no bound at degree {self.r}")]) + "$"
        lo, hi = each_end(number_latex, displayed(*self.enclosure))
        safe = rf"\le {hi}" if self.problem.maximize else rf"\ge {lo}"
        value = safe if None in (lo, hi) else f"= {lo}" if lo == hi else rf"\in [{lo}, \\ & \qquad {{{hi}}}]"
        rows = [
            f"& {stated}",
            rf"{name} & {value} \quad ({latex_text(self.method)})",
            rf"\{self.sense} f & {safe}",
        ]
        rows += identity_latex(self.problem, rational(self.bound), self._identity, shorten=True)
        return f"${aligned(rows)}$"

    @property
    def _identity(self) -> Sum:
        if (identity := self._evidence[0]) is None:
            raise ProofError(no_bound_text(self.r, self.sense))
        return identity

    @property
    def _certificate(self) -> RelaxationCertificate | None:
        if self.enclosure == (None, None):
            return None
        lo, hi = each_end(rational, self.enclosure)
        return RelaxationCertificate(
            self.problem, self.r, self.method, self.digits, (lo, hi), *self._evidence, self._cliques
        )


def relax(
    f: PolynomialLike,
    r: int | None = None,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    digits: int = 30,
    method: str = "putinar",
    maximize: bool = False,
    executor: Executor | None = None,
) -> Relaxation:
    """A proved enclosure of f_(r), the greatest t for which f - t has a sum-of-squares identity of degree r.

    The identity is f - t = s_0 + sum s_j g_j + sum q_k h_k, for the set's constraints g_j >= 0 and h_k = 0
    and sums of squares s_j. So the lower end is a proved lower bound on the minimum of f over the set. If
    no bound is found, ProofError is raised, and if the set is proved empty or f unbounded, InputError. If
    the bound is proved but not the digits asked, the result's `closed` is False.

    f         text, a SymPy, FLINT or NumPy polynomial, a ChebyshevPolynomial or a Problem
    r         the greatest degree of a term; by default the least even one that fits f and the constraints
    box       one pair (lo, hi) for all variables, or a mapping from name to pair
    where     constraints, as text or SymPy relations
    domain    ball, sphere, simplex, probability-simplex or real; with no set at all, it is [-1, 1]^n
    digits    the enclosure has hi - lo <= 10^-digits * min(|lo|, |hi|), unless it contains 0
    method    putinar; schmudgen, which adds the products of distinct g_j; or sparse, for many variables
              that meet only in small groups, where each square has the variables of one clique
    maximize  bound the maximum from above instead
    executor  any concurrent.futures.Executor, to do the work elsewhere

    >>> exactbounds.relax("(1 - x^2)*(1 - y^2)")
    <Relaxation: putinar f_(4) = -0.125, for min x^2*y^2 - x^2 - y^2 + 1 over x in [-1, 1], y in [-1, 1]>
    >>> float(exactbounds.relax("x + y", where="x^2 + y^2 <= 1"))
    -1.4142135623730951
    """
    problem = as_problem(f, box=box, where=where, domain=domain, maximize=maximize)
    (result,) = relax_range(
        problem, [checked_degree(problem, r)], digits=digits, method=method, executor=executor
    )
    if result.bound is None:
        raise ProofError(no_bound_text(result.r, result.sense))
    return result


def relax_range(
    f: PolynomialLike,
    orders: Iterable[int],
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    digits: int = 30,
    method: str = "putinar",
    maximize: bool = False,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Relaxation]:
    """`relax` for each r of `orders`, yielded in order and as soon as it is proved.

    A degree that gives no bound does not end the range: its result's `bound` is None. An `executor` works on
    several degrees at once. `progress` hears what share, from 0 to 1, is done of the next result.
    `f`, `box`, `where`, `domain`, `digits`, `method` and `maximize` are as for `relax`.

    >>> [round(float(result), 6) for result in exactbounds.relax_range("(1 - x^2)*(1 - y^2)", [4, 6])]
    [-0.125, -0.008883]
    """
    if not isinstance(orders, Iterable):
        raise InputError("the orders must be a list or a range of whole numbers")
    problem = as_problem(f, box=box, where=where, domain=domain, maximize=maximize)
    checked_method(method)
    require_within("digits", digits := whole_number(digits, "digits", least=1), "the number of digits")
    jobs = ((problem, r, method, digits) for r in orders)
    if executor is None:
        return (_relaxation(*job, progress) for job in jobs)
    return _in_order(executor, jobs)


def _in_order(executor: Executor, jobs: Iterator[tuple[Problem, int, str, int]]) -> Iterator[Relaxation]:
    pending: deque[Future[Relaxation]] = deque()
    try:
        while True:
            pending.extend(
                submit(executor, _relaxation, *job) for job in islice(jobs, _MOST_JOBS_AHEAD - len(pending))
            )
            if not pending:
                return
            yield result_of(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def _relaxation(
    problem: Problem, r: int, method: str, digits: int, progress: Callable[[float], None] | None = None
) -> Relaxation:
    program = RelaxationProgram(problem, r := checked_degree(problem, whole_number(r, "r")), method)
    if not isinstance(found := program.solve(digits, progress or (lambda _: None)), ProvedEnds):
        raise InputError(emptiness_text(found, problem._domain.generators))
    cliques = tuple(clique.positions for clique in program.cliques)
    if (safe := found.safe) is None:
        if curve := program.falling_curve():
            view = MinimumView(problem, "unbounded", (None, None), None, {}, None, Fraction(0), curve)
            raise InputError(view.text().replace("\n", " "))
        return Relaxation(problem, r, method, digits, (None, None), (None, None), cliques)
    lo, hi = _rounded(safe.value, found.other_end, digits, lambda: program.scale)
    enclosure = (None if hi is None else -hi, -lo) if problem.maximize else (lo, hi)
    evidence = program.identity(safe, lo), found.functional()
    certificate = RelaxationCertificate(problem, r, method, digits, enclosure, *evidence, cliques)
    with checking_our_own():
        check_relaxation(certificate)
    return relaxation_of(certificate)


def _rounded(lo: fmpq, hi: fmpq | None, digits: int, scale: Callable[[], fmpq]) -> tuple[fmpq, fmpq | None]:
    """Outward. A safe end that is a short fraction stays as it is, and so does its short identity."""
    ends = (lo, hi) if lo == hi else (round_down(lo, digits + 2), hi and round_up(hi, digits + 2))
    if hi is not None and not (lo * hi > 0 and keeps_promise(ends[0], ends[1], digits, scale)):
        with suppress(ProofError):
            ends = Accuracy(digits, scale()).rounded(lo, hi)
    return lo if lo.height_bits() <= SHORT_BITS and (hi is None or lo * ends[0] > 0) else ends[0], ends[1]


def relaxation_of(certificate: RelaxationCertificate) -> Relaxation:
    asked = certificate.problem, certificate.r, certificate.method, certificate.digits
    evidence = certificate.identity, certificate.functional
    return Relaxation(*asked, each_end(fraction, certificate.enclosure), evidence, certificate.cliques)


def describe_relaxation(record: dict[str, Any]) -> str:
    """For people, from the record of `Relaxation.to_dict`."""
    if record["bound"] is None:
        return no_bound_text(record["r"], record["sense"])
    short = "" if record["closed"] else f"; the {record['digits']} digits asked are not proved"
    value = relaxation_text(record["r"], *record["enclosure"])
    return f"{value}\nso {safe_relation(record['sense'])} {record['bound']}\n{method_text(record)}{short}"


def method_text(record: dict[str, Any]) -> str:
    if not (cliques := record.get("cliques")):
        return f"method {record['method']}"
    shown = list(map(clique_text, cliques))
    if len(shown) <= _CLIQUES_SHOWN:
        return f"method sparse, on the clique{'s' * (len(shown) > 1)} {', '.join(shown)}"
    ends = ", ".join([*shown[: _CLIQUES_SHOWN // 2], "...", shown[-1]])
    return f"method sparse, on {len(shown):,} cliques of at most {max(map(len, cliques))} variables: {ends}"


def safe_relation(sense: str) -> str:
    return "min f >=" if sense == "min" else "max f <="


def no_bound_text(r: int, sense: str) -> str:
    side = "below" if sense == "min" else "above"
    return f"no bound at this degree, r = {r}, was found: f may be unbounded {side}, or need a higher r"
