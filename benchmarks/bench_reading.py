"""Reading should cost time and memory in proportion to the input: ten times the terms, ten times the cost."""

import json
import math
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import sympy
from timing import best_seconds

from exactbounds import example, read_problem
from exactbounds.problems.examples import EXAMPLES

SIZES = (10_000, 100_000)


def three_variables(terms: int) -> str:
    return "\n+ ".join(f"{k}.5*x^{k % 100}*y^{k // 100 % 100}*z^{k // 10_000}" for k in range(terms))


def a_variable_a_term(terms: int) -> str:
    return " + ".join(f"3*x{k}^2" for k in range(terms))


def boxqp(terms: int) -> str:
    n = math.isqrt(2 * terms)
    rows = (" ".join(str(1 + (i * j) % 49) for j in range(n)) for i in [1, *range(n)])
    return "\n".join([str(n), *rows])


def poema(terms: int) -> str:
    polynomial = {"terms": [[k + 0.5, [k % 100, k // 100 % 100, k // 10_000]] for k in range(terms)]}
    return json.dumps(
        {"type": "polynomial", "nvar": 3, "objective": {"set": "inf", "polynomial": polynomial}}
    )


def peak_megabytes(work: Callable[[], object]) -> float:
    """Of Python's own allocations, which are nearly all when the coefficients are short."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    ours = best_seconds(lambda: example("booth"), 0.5)
    theirs = best_seconds(lambda: sympy.Poly(EXAMPLES["booth"]), 0.5)
    print(f"Booth's function: {ours * 1e3:.2f} ms, {theirs / ours:.1f} times faster than sympy.Poly\n")
    print(f"{'':18}{'seconds':>16}{'ratio':>7}{'peak MB':>16}{'ratio':>7}   terms: {SIZES}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem"
        read = partial(read_problem, path, box=(0, 1))
        for write in (three_variables, a_variable_a_term, boxqp, poema):
            seconds, megabytes = [], []
            for terms in SIZES:
                path.write_text(write(terms))
                seconds.append(best_seconds(read, 1.0))
                megabytes.append(peak_megabytes(read))
            columns = (f"{few:8.2f}{many:8.2f}{many / few:7.1f}" for few, many in (seconds, megabytes))
            print(f"{write.__name__:18}{''.join(columns)}")


if __name__ == "__main__":
    main()
