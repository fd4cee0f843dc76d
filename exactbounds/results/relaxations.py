"""The entry points for relaxations."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from fractions import Fraction
from itertools import islice

from flint import fmpq

from exactbounds.algebra.rationals import round_down, round_up
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.relaxation import RelaxationCertificate, check_relaxation
from exactbounds.errors import InputError, ProofError
from exactbounds.limits import require_within, whole_number
from exactbounds.parallel import result_of, submit
from exactbounds.problems.intake import as_problem
from exactbounds.problems.problem import Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.results.minimum_display import MinimumView
from exactbounds.results.relaxation import Relaxation, no_bound_text, relaxation_of
from exactbounds.results.relaxation_display import emptiness_text
from exactbounds.search.relax import (
    SHORT_BITS,
    ProvedEnds,
    RelaxationProgram,
    checked_degree,
    checked_method,
)
from exactbounds.upper.accuracy import Accuracy

_MOST_JOBS_AHEAD = 256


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
    if (primal := found.primal) is None:
        if curve := program.falling_curve():
            view = MinimumView(problem, "unbounded", (None, None), None, {}, None, Fraction(0), curve)
            raise InputError(view.text().replace("\n", " "))
        return Relaxation(problem, r, method, digits, (None, None), (None, None), cliques)
    lo, hi = _rounded(program.value(primal), found.other_end, Accuracy(digits, program.scale))
    enclosure = (None if hi is None else -hi, -lo) if problem.maximize else (lo, hi)
    evidence = program.identity(primal, lo), found.functional()
    certificate = RelaxationCertificate(problem, r, method, digits, enclosure, *evidence, cliques)
    try:
        check_relaxation(certificate)
    except Flaw as flaw:
        raise ProofError(f"the answer that was found failed its check: {flaw}") from None
    return relaxation_of(certificate)


def _rounded(lo: fmpq, hi: fmpq | None, accuracy: Accuracy) -> tuple[fmpq, fmpq | None]:
    """Outward. A safe end that is a short fraction stays as it is, and so does its short identity."""
    ends = round_down(lo, accuracy.digits + 2), hi and round_up(hi, accuracy.digits + 2)
    if hi is not None:
        with suppress(ProofError):
            ends = accuracy.rounded(lo, hi)
    return lo if lo.height_bits() <= SHORT_BITS and (hi is None or lo * ends[0] > 0) else ends[0], ends[1]
