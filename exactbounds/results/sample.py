"""The entry point for samples."""

from exactbounds.density.source import chart_of
from exactbounds.problems.intake import as_problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.results.bounds import bound
from exactbounds.results.sampling import Samples, checked_request
from exactbounds.upper.methods import SCHMUDGEN
from exactbounds.upper.task import Centre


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
