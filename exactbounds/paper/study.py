"""Runs a convergence study."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from typing import Any

from flint import fmpq

from exactbounds.algebra.measures import CHEBYSHEV, parse_measure
from exactbounds.algebra.rationals import decimal_exponent, fraction
from exactbounds.checker.relaxation import METHODS as FORMS
from exactbounds.density.source import has_densities
from exactbounds.errors import InputError, InputWarning, LimitError, ProofError
from exactbounds.limits import current_limits, require_memory, require_within, whole_number
from exactbounds.paper.convergence import RELAX, Study, StudyRow
from exactbounds.paper.error_bounds import error_bound, is_on_a_box, sharp_error_bound
from exactbounds.problems.intake import as_problem
from exactbounds.problems.problem import Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, NumberLike, PolynomialLike
from exactbounds.results.bound import Bound, bound
from exactbounds.results.minimum import Minimum, minimum
from exactbounds.results.relaxation import Relaxation, relax_range
from exactbounds.upper.jobs import Progress
from exactbounds.upper.methods import METHODS, SCHMUDGEN
from exactbounds.upper.task import make_task

Method = str | Sequence[str | None]

_BYTES_A_ROW = 2000
_BYTES_A_DEGREE = 50


def study(
    f: PolynomialLike,
    orders: Iterable[int],
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    methods: Iterable[Method] | None = None,
    measure: str | None = None,
    digits: int = 30,
    maximize: bool = False,
    tolerance: NumberLike | None = None,
    max_seconds: float | None = 60,
    max_nodes: int | None = None,
    progress: Progress | None = None,
) -> Study:
    """Each method's bound for each r of `orders`, with its true error and the a-priori bounds on that.

    methods    names, or pairs such as ("sos", "lebesgue"); by default all that `bound` has on this set, each
               as far as the limits allow. "relax" or ("relax", "schmudgen") gives the bounds of `relax`
    measure    for the methods that have a choice and are not given as a pair
    tolerance  for the optimum; by default about 1e-10 times f's variation. It goes to `minimum`,
               as `max_seconds` and `max_nodes` do
    progress   is called now and then with the share of the rows that is done

    `f`, `box`, `where`, `domain`, `digits` and `maximize` are as for `bound`.
    The result has a row for each method and r.
    The bound in each row is proved, and so is the enclosure of its distance from the optimum.

    >>> (row,) = exactbounds.study("x", [2], methods=["schmudgen"]).rows
    >>> round(float(row.error[1]), 4)  # 1 - cos(pi/4)
    0.2929
    """
    problem = as_problem(f, box=box, where=where, domain=domain, maximize=maximize)
    asked = _distinct(orders)
    chosen = list(dict.fromkeys(_methods_and_measures(problem, digits, methods, measure)))
    if not asked or not chosen:
        raise InputError("a study needs at least one order r and one method")
    # Each row keeps its density, and that of a method with a choice of measure is a polynomial of degree r.
    stored = sum(asked) * sum(_takes_any_measure(method) for method, _ in chosen)
    require_memory(_BYTES_A_ROW * len(asked) * len(chosen) + _BYTES_A_DEGREE * stored, "the study")
    offset, variation = size_of(problem)
    if offset > variation:
        # The leading digits of each bound are those of the offset, and say nothing about its error.
        digits = min(digits + decimal_exponent(offset / variation), current_limits()["digits"])
    if tolerance is None:
        tolerance = fmpq(10) ** max(decimal_exponent(variation) - 10, -current_limits()["digits"])

    results: dict[tuple[Any, ...], Bound | Relaxation | None] = {}
    refusals: dict[str, list[str]] = {method: [] for method, _ in chosen}
    # The largest r goes first, so that a limit is met before the work and not after it.
    for done, (r, (method, its_measure)) in enumerate(product(sorted(asked, reverse=True), chosen)):
        if progress:
            progress(done / (len(asked) * len(chosen)))
        try:
            results[method, its_measure, r] = _solved(problem, r, digits, method, its_measure)
        except LimitError as error:
            if methods is not None:
                raise
            refusals[method].append(f"r = {r}, where {error}")
    for method, refused in refusals.items():
        if refused:
            message = f"the study leaves out {len(refused)} rows of the method {method}, from {refused[-1]}"
            warnings.warn(message, InputWarning, stacklevel=2)
    optimum = minimum(problem, tolerance=tolerance, max_seconds=max_seconds, max_nodes=max_nodes)
    if None in optimum.enclosure:
        raise ProofError(
            f"the errors need both ends of an enclosure of the optimum, but {optimum!r} lacks one"
        )
    found = (results.get((*pair, r)) for pair in chosen for r in asked)
    return Study(optimum, tuple(_row(result, optimum) for result in found if result is not None))


def _distinct(orders: Iterable[int]) -> list[int]:
    if not isinstance(orders, Iterable) or isinstance(orders, str):
        raise InputError("the orders must be a list or a range of whole numbers")
    if isinstance(orders, range):
        require_within("rows", (orders.stop - orders.start) // orders.step, "the number of orders r")
    listed = list(islice(orders, current_limits()["rows"] + 1))
    require_within("rows", len(listed), "the number of orders r, at least,")
    return list(dict.fromkeys(whole_number(r, "r") for r in listed))


def _methods_and_measures(
    problem: Problem, digits: int, methods: Iterable[Method] | None, measure: str | None
) -> Iterator[tuple[str, str | None]]:
    """Checks them all, so that a slip in the last is not found only after the work on the first."""
    if measure is not None:
        parse_measure(measure)
    if methods is None:
        on_box = is_on_a_box(problem)
        methods = (
            [name for name, m in METHODS.items() if on_box or m.any_set]
            if has_densities(problem)
            else [RELAX]
        )
    for entry in methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]:
        match entry:
            case str(method):
                its_measure = measure if _takes_any_measure(method) else None
            case [str(method), str() | None as its_measure]:
                pass
            case _:
                raise InputError('each method must be a name, or a pair such as ("sos", "lebesgue")')
        if method == RELAX:  # The second of its pair is the form of the relaxation.
            relax_range(problem, [], digits=digits, method=(form := its_measure or FORMS[0]))
            yield method, form
        else:
            task = make_task(problem, 0, digits, method, its_measure)
            yield method, None if METHODS[method].measures == () else task.measure.name


def size_of(problem: Problem) -> tuple[fmpq, fmpq]:
    """Roughly how far f is from 0 on its set, and by how much it varies there. The latter is not 0."""
    terms = (problem.on_cube if has_densities(problem) else problem.polynomial).terms
    offset = abs(terms.get((), fmpq()))
    return offset, sum(map(abs, terms.values()), -offset) or offset or fmpq(1)


def _takes_any_measure(method: str) -> bool:
    return method in METHODS and METHODS[method].measures is None


def _solved(
    problem: Problem, r: int, digits: int, method: str, choice: str | None
) -> Bound | Relaxation | None:
    """None where the method gives no bound at this degree."""
    if method != RELAX:
        return (
            bound(problem, r, digits=digits, method=method, measure=choice)
            if r >= METHODS[method].least_r
            else None
        )
    if r < problem._given.degree:
        return None
    (result,) = relax_range(problem, [r], digits=digits, method=str(choice))
    return None if result.bound is None else result


def _row(result: Bound | Relaxation, optimum: Minimum) -> StudyRow:
    is_above = isinstance(result, Bound) != result.problem.maximize
    above: Any = result.enclosure if is_above else optimum.enclosure
    below: Any = optimum.enclosure if is_above else result.enclosure
    least = fraction(0) if None in (above[0], below[1]) else above[0] - below[1]
    error = max(fraction(0), least), above[1] - below[0]
    is_of_the_paper = isinstance(result, Bound) and (result.method, result.measure) == (
        SCHMUDGEN.name,
        CHEBYSHEV.name,
    )
    if not is_of_the_paper or not is_on_a_box(result.problem):
        return StudyRow(result, error, None, None)
    try:
        from_theorem = error_bound(result.problem, result.r)
    except InputError:  # r is below the theorem's range.
        from_theorem = None
    return StudyRow(result, error, from_theorem, sharp_error_bound(result.problem, result.r))
