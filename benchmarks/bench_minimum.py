"""What a proved minimum costs: against SciPy's unproved global search, at finer tolerances, and in size."""

import random
from functools import partial

import numpy as np
from scipy.optimize import differential_evolution
from timing import best_seconds

from exactbounds import Problem, example, minimum
from exactbounds.problems.examples import EXAMPLES
from exactbounds.problems.intake import as_problem


def unproved_minimum(problem: Problem) -> float:
    """Differential evolution on [-1, 1]^n, with each generation evaluated in one NumPy call."""
    terms = problem.polynomial.coefficients()
    exponents, coefficients = np.array(list(terms))[:, :, None], np.array(list(terms.values()), dtype=float)
    found = differential_evolution(
        lambda points: coefficients @ (points**exponents).prod(axis=1),
        [(-1, 1)] * len(problem.variables),
        seed=0,
        vectorized=True,
        updating="deferred",
    )
    return found.fun


def random_quadratic(n: int) -> Problem:
    """A dense indefinite quadratic on [0, 1]^n."""
    draw = partial(random.Random(n).randint, -50, 50)
    factors = ["1", *(f"x{j}" for j in range(n))]
    terms = (f"({draw()})*{a}*{b}" for i, a in enumerate(factors) for b in factors[i:])
    return as_problem(" + ".join(terms), box=(0, 1))


def main() -> None:
    print(f"{'function':20} {'nodes':>6} {'seconds':>8} {'/ SciPy':>8} {'1e-30 / 1e-6':>13}")
    for name in EXAMPLES:
        problem = example(name)
        nodes = minimum(problem).nodes
        proved = best_seconds(partial(minimum, problem), 0.5)
        finer = best_seconds(partial(minimum, problem, tolerance="1e-30"), 0.5)
        unproved = best_seconds(partial(unproved_minimum, problem), 0.5)
        print(f"{name:20} {nodes:6} {proved:8.3f} {proved / unproved:8.2f} {finer / proved:13.2f}")

    print(f"\n{'dense quadratic':20} {'nodes':>6} {'seconds':>8} {'closed':>8}")
    for n in (10, 20, 30, 40, 50):
        problem = random_quadratic(n)
        result = minimum(problem)
        seconds = best_seconds(partial(minimum, problem), 0.5)
        print(f"{f'{n} variables':20} {result.nodes:6} {seconds:8.3f} {result.closed!s:>8}")


if __name__ == "__main__":
    main()
