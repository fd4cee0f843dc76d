"""Delsarte's bound and the best kernel to 30 proved digits, against Clarabel's 8 unproved ones.

The time of `minimum` covers reading the text, posing, solving, proving both ends and the exact check.
Clarabel gets the program in the Chebyshev basis and keeps its default tolerances. Its time covers assembling
the matrices and solving.
"""

import statistics
import sys
from functools import partial
from pathlib import Path

from timing import best_seconds

from exactbounds import minimum

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import extremal_problems as problems

DEGREES = 10, 20, 30, 40, 50, 60
DIMENSIONS = 4, 8, 24


def main() -> None:
    cases = {f"kernel {n}": (problems.kernel(n), partial(problems.pose_kernel, n)) for n in DEGREES}
    for dimension, n in zip(DIMENSIONS * 2, DEGREES, strict=True):
        pose = partial(problems.pose_delsarte, dimension, n)
        cases[f"Delsarte {n} in R^{dimension}"] = problems.delsarte(dimension, n), pose
    print(f"{'':22}" + "".join(f"{title:>12}" for title in ("minimum, ms", "Clarabel", "ratio", "its error")))
    ratios = []
    for name, (problem, pose) in cases.items():
        prove = partial(minimum, **problem, digits=30)
        if not (result := prove()).closed:
            raise SystemExit(f"{name} does not close")
        value = problems.least_cost(pose())
        error = abs((-value if problem.get("maximize") else 1 + value) / float(result) - 1)
        ours, theirs = (
            1e3 * best_seconds(work, 0.5) for work in (prove, lambda p=pose: problems.least_cost(p()))
        )
        ratios.append(ours / theirs)
        print(f"{name:22}{ours:12.0f}{theirs:12.0f}{ratios[-1]:12.1f}{error:12.0e}", flush=True)
    print(f"median ratio: {statistics.median(ratios):.1f}")


if __name__ == "__main__":
    main()
