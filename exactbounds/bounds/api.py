"""The entry points for bounds."""

from typing import Any

from exactbounds.bounds.jobs import solve_here
from exactbounds.bounds.methods import Centre, make_bound, make_task
from exactbounds.bounds.result import Bound
from exactbounds.problems.intake import as_problem


def bound(
    f: Any,
    r: int,
    *,
    box: Any = None,
    digits: int = 30,
    method: str = "schmudgen",
    measure: str | None = None,
    maximize: bool = False,
    centre: Centre | None = None,
) -> Bound:
    problem = as_problem(f, box=box, maximize=maximize)
    task = make_task(problem, r, digits, method, measure, centre)
    return make_bound(problem, method, task, solve_here(method, task))
