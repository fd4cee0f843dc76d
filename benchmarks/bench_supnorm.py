"""Errors of minimax polynomials: `minimum` beside Sollya's `supnorm`, at the same digits. Needs `sollya`.

Both times are CPU times without start-up. Ours includes reading the formula and checking the certificate.
"""

import math
import resource
import shutil
import statistics
import subprocess
import sys
import time
import warnings
from fractions import Fraction

import exactbounds

CASES = [
    ("exp(x)", "-1/64", "1/64", 3, "absolute"),
    ("exp(x)", "-1/2", "1/2", 10, "relative"),
    ("sqrt(x)", "1/2", "2", 5, "absolute"),
    ("sin(x)", "0", "25/32", 13, "absolute"),
    ("log(1 + x)", "-1/4", "1/2", 12, "absolute"),
    ("atan(x)", "0", "1", 15, "absolute"),
    ("cos(3/2*cos(x))", "-1", "1/2", 2, "relative"),
    ("asin(x)", "0", "1/2", 9, "absolute"),
    ("tan(x)", "1/4", "1/2", 8, "relative"),
    ("exp(sin(x) - cos(x^2))", "-1/2", "1/2", 15, "absolute"),
    ("x^(5/2)", "1", "2", 7, "absolute"),
]
REPEATS = 3


def sollya(script: str) -> tuple[list[str], float]:
    """The lines that it prints, and its CPU time."""

    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before, script = spent(), f"verbosity = 0!; display = powers!; {script} quit;"
    run = subprocess.run(["sollya"], input=script, capture_output=True, text=True, check=False, timeout=600)
    return run.stdout.splitlines(), spent() - before


def exact(written: str) -> Fraction:
    mantissa, _, exponent = written.partition("* 2^")
    return int(mantissa) * Fraction(2) ** int(exponent.strip(" ()") or 0)


def compare(f: str, lo: str, hi: str, degree: int, mode: str, digits: int) -> float:
    span = f"[{lo}; {hi}]"
    fit = f"p = fpminimax({f}, {degree}, [|D...|], {span}, {mode}); for k from 0 to {degree} do coeff(p, k);"
    p = " + ".join(f"({exact(line)})*x^{k}" for k, line in enumerate(sollya(fit)[0]))
    bits = math.ceil(digits * math.log2(10))
    head = f"prec = {max(165, bits + 64)}!; p = horner({p});"
    call = f"e = supnorm(p, {f}, {span}, {mode}, 2^-{bits}); inf(e); sup(e);"
    runs = [sollya(head + call) for _ in range(REPEATS)]
    theirs = min(seconds for _, seconds in runs) - min(sollya(head)[1] for _ in range(REPEATS))

    error, ours = f"abs({p} - {f})" if mode == "absolute" else f"abs(({p})/({f}) - 1)", math.inf
    for _ in range(REPEATS):
        start = time.process_time()
        found = exactbounds.minimum(error, box=(lo, hi), maximize=True, digits=digits)
        ours = min(ours, time.process_time() - start)
    least, most = map(exact, runs[0][0])
    if not (found.closed and found.enclosure[0] <= most and least <= found.enclosure[1]):
        raise SystemExit(f"{f}: the two enclosures disagree, or ours is not closed")
    print(f"{f:24} degree {degree:2} {mode:9} {ours:7.3f} s {theirs:7.3f} s {ours / theirs:7.2f}", flush=True)
    return ours / theirs


if __name__ == "__main__":
    if not shutil.which("sollya"):
        print("skipped: Sollya is not installed")
        sys.exit()
    warnings.simplefilter("ignore", exactbounds.InputWarning)
    for digits in map(int, sys.argv[1:] or ["20", "100"]):
        print(f"{digits} digits: minimum, supnorm, ratio")
        print(f"median ratio {statistics.median(compare(*case, digits) for case in CASES):.2f}")
