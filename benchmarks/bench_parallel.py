"""What a second process gains, start-up included."""

import subprocess
import sys
from functools import partial

from timing import best_seconds

CASES = [("rosenbrock-3", "40:60:2"), ("rosenbrock-3", "70"), ("booth", "600")]

if __name__ == "__main__":
    for name, orders in CASES:
        command = [sys.executable, "-m", "exactbounds", "bound", "--example", name, "-r", orders, "--jobs"]
        one, two = (
            best_seconds(partial(subprocess.run, [*command, jobs], check=True, capture_output=True))
            for jobs in "12"
        )
        print(f"{name}, r = {orders}: {one:.1f} s with one process, {one / two:.1f} times faster with two")
