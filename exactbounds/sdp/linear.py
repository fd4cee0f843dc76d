"""Linear programs in float64, by HiGHS. They only propose."""

from time import monotonic
from typing import Any

import numpy as np

from exactbounds.limits import check_time, deadline

_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


def simplex_solver(most_pivots: int) -> Any:
    import highspy

    solver = highspy.Highs()
    for name, value in {**_OPTIONS, "simplex_iteration_limit": most_pivots}.items():
        solver.setOptionValue(name, value)
    return solver


def is_solved(solver: Any) -> bool:
    return bool(solver.getModelStatus().name == "kOptimal")


def farkas_ray(solver: Any) -> list[float]:
    """Multipliers of the rows that show the program to be infeasible. Empty if there are none."""
    if solver.getModelStatus().name != "kInfeasible":
        return []
    _, has_ray, ray = solver.getDualRay()
    return ray.tolist() if has_ray else []


def greatest_first_weight(
    vectors: np.ndarray, target: np.ndarray, is_signed: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None] | None:
    """Weights that combine the vectors to the target, and are not negative unless they are signed.

    Also the dual solution y, which minimises target . y. Its product is 1 with the first vector, 0 with the
    other signed ones, and at least 0 with the rest. If there is no such y, the weights combine to 0 instead.
    """
    solver, free = simplex_solver(20 * len(vectors)), np.full(len(target), np.inf)
    solver.setOptionValue("time_limit", max(deadline() - monotonic(), 0.0))
    solver.addCols(len(target), target, -free, free, 0, [], [], [])
    (rows, columns), numbers = np.nonzero(vectors), np.arange(len(vectors))
    lower = np.where(numbers == 0, 1.0, 0.0)
    upper, starts = np.where(is_signed, lower, np.inf), np.searchsorted(rows, numbers)
    solver.addRows(len(vectors), lower, upper, len(rows), starts, columns, vectors[rows, columns])
    solver.run()
    check_time()
    if not is_solved(solver):
        return (np.array(ray), None) if (ray := farkas_ray(solver)) else None
    solution = solver.getSolution()
    return np.array(solution.row_dual), np.array(solution.col_value)
