"""Time and certificate size of `decompose`, beside `prove_univariate` of the package `triples`.

    python benchmarks/bench_decompose.py [CASE ...]

The peer comes with the `benchmarks` extra. It runs once a case, in its own process, for at most 40 seconds
after its imports. A certificate's size is the number of decimal digits in its weights and coefficients.
"""

import importlib.util
import multiprocessing
import sys
import time
from collections.abc import Iterable
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from flint import fmpq, fmpq_poly, fmpz_poly
from timing import best_seconds

import exactbounds
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import rational
from exactbounds.cli.output import print_table

PEER_SECONDS = 40


def chebyshev(degree: int) -> fmpq_poly:
    return fmpq_poly(fmpz_poly.chebyshev_t(degree))


x, third = fmpq_poly([0, 1]), fmpq(1, 3)
CASES = {
    "T_20+1+1e-6": chebyshev(20) + 1 + fmpq(1, 10**6),
    "T_41+1": chebyshev(41) + 1,
    "T_50+1+1e-6": chebyshev(50) + 1 + fmpq(1, 10**6),
    "T_100+1+1e-6": chebyshev(100) + 1 + fmpq(1, 10**6),
    "(x^2-1/2)^2+1e-100": (x**2 - fmpq(1, 2)) ** 2 + fmpq(1, 10**100),
    "1+x+...+x^200": fmpq_poly([1] * 201),
    "Fejer_60": 1 + 2 * sum((1 - fmpq(k, 61)) * chebyshev(k)(third) * chebyshev(k) for k in range(1, 61)),
    "1+x+...+x^1000": fmpq_poly([1] * 1001),
    "(2+x)(T_100-1/3)^2+1e-100": (2 + x) * (chebyshev(100) - third) ** 2 + fmpq(1, 10**100),
    "(2+x)(T_10-1/3)^2+1e-1000": (2 + x) * (chebyshev(10) - third) ** 2 + fmpq(1, 10**1000),
}


def digits(squares: Iterable[tuple[Any, Iterable[Any]]]) -> int:
    numbers = (number for weight, coefficients in squares for number in (weight, *coefficients))
    return sum(sum(map(str.isdigit, str(rational(number)))) for number in numbers)


def run_peer(name: str, answers: Connection) -> None:
    import sympy

    prove_univariate = importlib.import_module("triples.core").prove_univariate
    coefficients = [sympy.Rational(int(c.p), int(c.q)) for c in reversed(CASES[name].coeffs())]
    polynomial = sympy.Poly(coefficients, sympy.Symbol("x"))
    answers.send("ready")
    start = time.perf_counter()
    try:
        sums = prove_univariate(polynomial, (-1, 1), return_type="list")
    except Exception as error:
        answers.send((time.perf_counter() - start, type(error).__name__))
        return
    seconds = time.perf_counter() - start
    squares = [(weight, root.all_coeffs()) for _, terms in sums or () for weight, root in terms]
    answers.send((seconds, f"{digits(squares):,}" if sums else "no answer"))


def peer(name: str) -> tuple[float, str]:
    """Its seconds, and its certificate's size or what came instead."""
    context = multiprocessing.get_context("spawn")
    answers, sender = context.Pipe(duplex=False)
    process = context.Process(target=run_peer, args=(name, sender))
    process.start()
    sender.close()
    try:
        answers.recv()
        return answers.recv() if answers.poll(PEER_SECONDS) else (PEER_SECONDS, "stopped")
    finally:
        process.kill()
        process.join()


def main(names: list[str]) -> None:
    if unknown := set(names) - set(CASES):
        sys.exit(f"unknown case {min(unknown)}; the cases are {' '.join(CASES)}")
    has_peer = importlib.util.find_spec("triples") is not None
    if not has_peer:
        print("triples is not installed: add the benchmarks extra to compare with it", file=sys.stderr)
    rows = []
    for name in names or CASES:
        p = Monomials(["x"], {(k,): c for k, c in enumerate(CASES[name].coeffs())})
        result = exactbounds.decompose(p)
        seconds = best_seconds(partial(exactbounds.decompose, p), budget=0.5)
        squares = [*(result.sigma0 or ()), *(result.sigma1 or ())]
        rows.append([name, f"{seconds:.4f}", str(len(squares)), f"{digits(squares):,}"])
        if has_peer:
            peer_seconds, size = peer(name)
            at_least = ">" if size == "stopped" else ""
            rows[-1] += [f"{at_least}{peer_seconds:.2f}", size, f"{at_least}{peer_seconds / seconds:,.0f}"]
    peer_columns = ["triples seconds", "triples digits", "time ratio"] if has_peer else []
    print_table(["case", "seconds", "squares", "digits", *peer_columns], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
