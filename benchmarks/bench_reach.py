"""Large problems at 30 digits: time and peak memory of the `bound` and `check` commands. Unix only.

BoxQP instance files that are named on the command line, as FILE:R, are run too.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import best_seconds

import exactbounds

STYBLINSKI_TANG_10 = " + ".join(f"312.5*x{j}^4 - 200*x{j}^2 + 12.5*x{j}" for j in range(1, 11))
CASES = {
    "booth, r = 1000": ["--example", "booth", "-r", "1000"],
    "rosenbrock-3, r = 60": ["--example", "rosenbrock-3", "-r", "60"],
    "styblinski-tang-10, r = 10": [STYBLINSKI_TANG_10, "-r", "10"],
    "x^2 - x, r = 100000": ["x^2 - x", "-r", "100000"],
}


def run(*arguments: str) -> tuple[str, str]:
    """The command's output, and its cost in words."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "exactbounds", *arguments], stdout=subprocess.PIPE
    ) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed: {output}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return output, f"{time.perf_counter() - start:6.1f} s {megabytes:5.0f} MB"


if __name__ == "__main__":
    for path, _, r in (argument.rpartition(":") for argument in sys.argv[1:]):
        CASES[f"{Path(path).stem}, r = {r}"] = ["--file", path, "-r", r]
    with tempfile.TemporaryDirectory() as folder:
        certificate = str(Path(folder, "certificate.json"))
        for name, arguments in CASES.items():
            output, bound_cost = run("bound", *arguments, "--json", "--certificate", certificate)
            _, check_cost = run("check", certificate)
            size = Path(certificate).stat().st_size / 1e6
            value = json.loads(output)["bound"][:16]
            print(
                f"{name:28} {value:17} bound {bound_cost}   check {check_cost}   file {size:.1f} MB",
                flush=True,
            )
    booth = exactbounds.example("booth")
    small, large = (best_seconds(lambda r=r: exactbounds.bound(booth, r)) for r in (200, 1000))
    exponent = math.log(large / small) / math.log(math.comb(502, 2) / math.comb(102, 2))
    print(
        f"booth: r = 200 takes {small:.2f} s, r = 1000 takes {large:.1f} s: rows^{exponent:.2f} (target 1.5)"
    )
