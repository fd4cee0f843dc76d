"""The search for an exact point that satisfies a system: among simple points, and near a numerical guess."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, islice, product

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactbounds.algebra.floats import Floats
from exactbounds.algebra.ideals import positions_of
from exactbounds.algebra.rationals import fraction, rational
from exactbounds.checker.counterexample import Counterexample
from exactbounds.sos.line import as_line
from exactbounds.sos.system import System

Point = dict[int, fmpq]
"""Values for the variables at some positions."""

_SIMPLE = [
    fmpq(*pair) for pair in [(0, 1), (1, 1), (-1, 1), (2, 1), (1, 2), (-2, 1), (3, 1), (-1, 2), (1, 3)]
]
_GRID_POINTS = 400
_MOST_SOLUTIONS = 18


def simple_witness(system: System) -> Counterexample | None:
    positions = system.positions
    grid, equalities = _grid(len(positions)), system.ideal.basis
    points = np.array([float(x) for x in _SIMPLE])[grid]
    values = Floats([*equalities, *system.inequalities.values()], positions).relative(points)
    values[:, : len(equalities)] = -abs(values[:, : len(equalities)])
    # With long coefficients, a strict inequality may hold by less than float64 can see.
    is_fine = any(c.height_bits() > 40 for p in system.inequalities.values() for c in p.coeffs())
    margins = [1e-14 if system.is_strict(k) and not is_fine else -1e-12 for k in system.inequalities]
    for row in grid[(values > [-1e-12] * len(equalities) + margins).all(axis=1)][
        : _GRID_POINTS if is_fine else 20
    ]:
        if found := witness_at(system, {k: _SIMPLE[j] for k, j in zip(positions, row, strict=True)}):
            return found
    return None


@cache
def _grid(n: int) -> np.ndarray:
    """Points with simple coordinates, as indices, the simplest first."""
    width = max(k for k in range(1, len(_SIMPLE) + 1) if k == 1 or k**n <= _GRID_POINTS)
    rows = [*sorted(product(range(width), repeat=n), key=sum), *([k] * n for k in range(len(_SIMPLE)))]
    random = np.random.default_rng(0)
    if width < len(_SIMPLE):
        for choices in ([0, 1], [0, 1, 2], [0, 1, 3, 4, 6, 8], range(len(_SIMPLE))):
            rows += random.choice(choices, (_GRID_POINTS // 8, n)).tolist()
    return np.array(rows, dtype=int).reshape(len(rows), n)


def witness_at(system: System, point: Point) -> Counterexample | None:
    """The point, if it satisfies the system. The equalities give the variables that they eliminate."""
    free = [point.get(k, fmpq()) for k in range(system.ring.nvars())]
    if any(p(*free) for p in system.ideal.basis):
        return None
    for k, p in system.inequalities.items():
        if (value := p(*free)) < 0 or (value == 0 and system.is_strict(k)):
            return None
    gens = system.ring.gens()[: len(system.variables)]
    solved = set(range(len(gens))) - set(system.ideal.free)
    return Counterexample(
        tuple((system.ideal.remainder(x)(*free) if k in solved else free[k],) for k, x in enumerate(gens))
    )


def witness_near(system: System, guess: Point, turn: int = 0) -> Counterexample | None:
    """Fix one variable after another at its guess, until what is left can be decided."""
    if found := witness_at(system, guess):
        return found
    basis, gens = system.ideal.basis, system.ring.gens()
    order = list(guess)[turn % len(guess) :] + list(guess)[: turn % len(guess)]
    # A variable in which the equalities are linear comes out rational, so it is left for last.
    order.sort(key=lambda k: max((p.degrees()[k] for p in basis), default=0) == 1)
    on_quadrics: Point = {}
    for p in basis:
        if p.total_degree() == 2 and not on_quadrics.keys() & positions_of(p):
            on_quadrics |= on_quadric(p, guess)
    order.sort(key=lambda k: k not in on_quadrics)
    guess = guess | on_quadrics
    for k in order:
        if line := as_line(system, _MOST_SOLUTIONS):
            return line.witness()
        fixed = system.assuming((gens[k] - guess[k], "="))
        if fixed.ideal.remainder(system.one):
            system = fixed
    line = as_line(system, _MOST_SOLUTIONS)
    return line.witness() if line else None


def on_quadric(p: fmpq_mpoly, guess: Point) -> Point:
    """Where the line from a simple point of the quadric through the guess meets it again, or nothing."""
    positions, n = positions_of(p), p.context().nvars()
    target = [guess.get(k, fmpq()) for k in range(n)]
    if p(*target) == 0:
        return {k: target[k] for k in positions}
    best: tuple[fmpq, Point] | None = None
    for base in islice(_rational_points(p, positions), 6):
        step = [target[k] - base[k] if k in positions else fmpq() for k in range(n)]
        ahead, behind = (p(*(b + sign * d for b, d in zip(base, step, strict=True))) for sign in (1, -1))
        if ahead + behind:
            s = (behind - ahead) / (ahead + behind)
            if best is None or abs(s - 1) < best[0]:
                best = abs(s - 1), {k: base[k] + s * step[k] for k in positions}
    return best[1] if best else {}


def _rational_points(p: fmpq_mpoly, positions: list[int]) -> Iterator[list[fmpq]]:
    """Points of a quadric with all coordinates but one small."""
    n = p.context().nvars()
    numbers = [*_SIMPLE, *map(fmpq, range(4, 13))]
    for row in _small_rows(len(positions) - 1, len(numbers)):
        for k in positions:
            point = [fmpq()] * n
            for position, j in zip((q for q in positions if q != k), row, strict=True):
                point[position] = numbers[j]
            below, c, above = (p(*point[:k], fmpq(x), *point[k + 1 :]) for x in (-1, 0, 1))
            a, b = (above + below) / 2 - c, (above - below) / 2
            square = b * b - 4 * a * c
            if a and square >= 0 and (square.p * square.q).is_square():
                root = fmpq(square.p.isqrt(), square.q.isqrt())
                yield from ([*point[:k], (s * root - b) / (2 * a), *point[k + 1 :]] for s in (1, -1))
            elif b and not a:
                yield [*point[:k], -c / b, *point[k + 1 :]]


def _small_rows(n: int, choices: int) -> Iterator[Sequence[int]]:
    for size in range(min(n, 3) + 1):
        for places in islice(combinations(range(n), size), 3):
            for chosen in islice(product(range(1, choices), repeat=size), 150):
                yield [dict(zip(places, chosen, strict=True)).get(k, 0) for k in range(n)]


def simplified(x: fmpq | float, denominator: int) -> fmpq:
    """The nearest fraction with at most this denominator."""
    exact = fraction(x) if isinstance(x, fmpq) else Fraction(x)
    return rational(exact.limit_denominator(denominator))
