"""The entry points for bounds."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import tee

from exactbounds.errors import InputError
from exactbounds.limits import whole_number
from exactbounds.problems.intake import as_problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.results.bound import Bound, make_bound
from exactbounds.upper.jobs import Progress, solve_in_order
from exactbounds.upper.methods import SCHMUDGEN
from exactbounds.upper.task import Centre, make_task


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
    return (make_bound(problem, next(answered), solution) for solution in solutions)
