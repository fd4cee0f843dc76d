"""Screening against a loop over fractions, ties against no ties, and sampling against solving."""

from fractions import Fraction
from functools import partial
from itertools import product

from timing import best_seconds

from exactbounds import bound, example


def grid_by_loop(r: int) -> Fraction:
    f = example("motzkin").polynomial
    side = [Fraction(2 * step, r) - 1 for step in range(r + 1)]
    return min(f(*point) for point in product(side, repeat=2))


def main() -> None:
    motzkin, r = example("motzkin"), 300
    screened = partial(bound, motzkin, r, method="grid")
    if screened().bound != grid_by_loop(r):
        raise SystemExit("the two routes disagree")
    ratio = best_seconds(partial(grid_by_loop, r)) / best_seconds(screened)
    print(f"grid, Motzkin, r = {r}: {ratio:.0f} times faster than a loop over fractions")

    generic = " + ".join(f"{(7 * i + j * j) % 23 - 11}*x{i}*x{j}" for i in range(16) for j in range(i))
    square = "(" + " + ".join(f"x{i}" for i in range(16)) + ")^2"
    plain = best_seconds(partial(bound, generic, 2, method="grid"))
    for name, f in [("millions of ties", square), ("scales 10^100 apart", f"10^100*x0^2*x15^2 + {generic}")]:
        ratio = best_seconds(partial(bound, f, 2, method="grid")) / plain
        print(f"grid, 3^16 points, {name}: {ratio:.1f} times the time for a generic quadratic")

    solved = partial(bound, example("booth"), 100)
    ratio = best_seconds(partial(solved().density.sample, 10_000, seed=0)) / best_seconds(solved)
    print(f"10,000 samples, Booth, r = 100: {ratio:.1f} times the time for the bound")


if __name__ == "__main__":
    main()
