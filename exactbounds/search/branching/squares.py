"""Squares hidden in a polynomial. Taking them out removes valleys, which subdivision covers only slowly."""

from collections.abc import Generator, Iterator, Sequence
from functools import reduce
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactbounds.algebra.chebyshev import STANDARD_RANGE, from_monomials
from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials, flint_terms, height_bits
from exactbounds.algebra.rationals import rational
from exactbounds.checker.identity import Sum, Term
from exactbounds.checker.subdivision import Leaf, Lemma, Step
from exactbounds.limits import check_time
from exactbounds.search.branching.cube import CubeSearch
from exactbounds.search.branching.descent import CubeDescent, incumbent_on_box
from exactbounds.search.branching.tree import Floor
from exactbounds.search.schedule import Strategy, race_of

Squares = list[tuple[fmpq, fmpq_mpoly]]

# FLINT cannot be interrupted, so it is asked only what it answers at once.
_MOST_TERMS, _MOST_DEGREE, _MOST_VARIABLES, _MOST_BITS = 3000, 40, 200, 5000
_NODES_FOR_A_MINORANT = 400
_PAUSES = 0, 400, 10**4, 10**5  # Before each attempt.


class Minorant(NamedTuple):
    """p = level + (a sum of squares) + root^2 * rest."""

    level: fmpq
    squares: tuple[tuple[fmpq, Monomials], ...]
    root: Monomials
    rest: Monomials


def without_squares(search: CubeSearch) -> Generator[float, None, None]:
    """Now and then, try for a limited number of nodes to reach a search's goal by a simpler polynomial."""
    for wait in _PAUSES:
        yield wait
        for minorant in minorants(search.descent.p, search.descent.point, search.descent.upper):
            search.improve((yield from _floor_from(minorant, search)))
            yield 1


def _floor_from(minorant: Minorant, outer: CubeSearch) -> Generator[float, None, Floor | None]:
    level, squares, root, rest = minorant
    height, n = rational(from_monomials(root).coefficient_norm()) ** 2, len(rest.variables)
    floor: Floor | None = Floor(rest.terms.get((), fmpq(0)))
    if rest.degree:
        tolerance, needed = outer.tolerance / height / 4, (outer.goal - level) / height
        cube = (STANDARD_RANGE,) * n
        descent = CubeDescent(incumbent_on_box(rest, cube), rest, from_monomials(rest), cube, tolerance)
        descent.polish(outer.descent.point)
        search = CubeSearch(descent, tolerance, outer.budget)
        for cost in race_of(ON_A_CUBE, search):
            is_decided = search.is_finished or search.lower >= 0 or min(descent.upper, 0) < needed
            if is_decided or search.nodes > _NODES_FOR_A_MINORANT + outer.nodes:
                break
            yield cost
        search.release()
        floor = search.root.lower_bound()
    if floor is None or floor.bound is None:
        return None
    least, proof = min(floor.bound, fmpq(0)), floor.steps

    def steps() -> Sequence[Step]:
        terms = Term((), squares), Term((2 * n,), ((fmpq(1), root),))
        return Lemma(rest - least), *proof(), Leaf(Sum(terms))

    return Floor(level + height * least, steps)


ON_A_CUBE = Strategy(CubeSearch.steps), Strategy(without_squares, share=4, start=20)


def minorants(p: Monomials, best: Point, value: fmpq) -> Iterator[Minorant]:
    """Ways in which it might be easier to prove that the best point known, with this value, is optimal."""
    is_small = len(p.terms) <= _MOST_TERMS and height_bits(p.terms) <= _MOST_BITS
    if not (is_small and 1 < len(p.variables) <= _MOST_VARIABLES and 2 < p.degree <= _MOST_DEGREE):
        return

    def ours(polynomial: fmpq_mpoly) -> Monomials:
        return Monomials.from_terms(p.variables, flint_terms(polynomial))

    f = p.to_flint()
    for level, root, cofactor in square_factors(f):
        yield Minorant(level, (), ours(root), ours(cofactor))
    for take_out in (completed_squares, leading_squares):
        squares, rest = take_out(f, best)
        if squares:
            yield Minorant(value, tuple((a, ours(s)) for a, s in squares), p**0, ours(rest - value))


def square_factors(f: fmpq_mpoly) -> Iterator[tuple[fmpq, fmpq_mpoly, fmpq_mpoly]]:
    """f = level + root^2 * cofactor, for each rational value of f on a hypersurface of critical points."""
    critical = reduce(fmpq_mpoly.gcd, (f.derivative(j) for j in range(f.context().nvars())))
    remainders = (f % factor for factor, _ in critical.factor()[1])
    for level in sorted({flint_terms(r).get((), fmpq(0)) for r in remainders if r.is_constant()}):
        powers = (factor ** (power // 2) for factor, power in (f - level).factor_squarefree()[1])
        root = prod(powers, start=f.context().constant(1))
        yield level, root, (f - level) / root**2  # FLINT refuses a division that is not exact.


def completed_squares(f: fmpq_mpoly, best: Point) -> tuple[Squares, fmpq_mpoly]:
    """f as a sum of squares plus a rest, in fewer variables if it can be.

    If f has a constant second derivative a > 0 in some variable, then f less (its slope)^2 / 2a is free of
    that variable. This loses nothing at a minimiser where the slope is 0, so others are left alone.
    """
    for j in range(len(best)):
        check_time()
        slope = f.derivative(j)
        curvature = slope.derivative(j)
        if not curvature.is_constant() or curvature.is_zero() or len(slope) ** 2 > 10 * _MOST_TERMS:
            continue
        a = curvature.leading_coefficient()
        if a > 0 and abs(best[j] - slope(*best) / a) <= fmpq(1001, 1000):
            rest = f - slope**2 / (2 * a)
            if len(rest) <= _MOST_TERMS and rest.total_degree() <= f.total_degree() + 4 <= _MOST_DEGREE:
                squares, rest = completed_squares(rest, best)
                return [(1 / (2 * a), slope), *squares], rest
    return [], f


def leading_squares(f: fmpq_mpoly, best: Point) -> tuple[Squares, fmpq_mpoly]:
    """f as a sum of squares that vanish at the best point, plus a rest.

    If f = a x^(2k) + lower powers of x, with a constant a > 0, then f less some a s^2 has degree at most k
    in x, whatever the constant term of s. That term is chosen to make s vanish at the best point.
    """
    squares: Squares = []
    for j, x in enumerate(f.context().gens()):
        half, odd = divmod(int(f.degrees()[j]), 2)
        if odd or half < 2 or not (a := f // x ** (2 * half)).is_constant() or a.leading_coefficient() < 0:
            continue
        root = x**half
        for _ in range(half):  # Each round makes one more of its coefficients right.
            check_time()
            root += (f - a * root**2) // (2 * a * x**half)
            if len(root) ** 2 > 10 * _MOST_TERMS or 2 * root.total_degree() > f.total_degree():
                break
        else:
            root -= root(*best)
            if len(rest := f - a * root**2) <= _MOST_TERMS:
                squares.append((a.leading_coefficient(), root))
                f = rest
    return squares, f
