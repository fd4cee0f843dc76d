"""Exact points that satisfy a system: among simple points, near a guess, or on a curve."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, combinations, islice, product
from math import prod
from random import Random

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_poly

from exactbounds.algebra.frames import Point
from exactbounds.algebra.ideals import exponents_of, positions_of
from exactbounds.algebra.real_roots import Zero, points_between, real_zeros
from exactbounds.checker.counterexample import Counterexample
from exactbounds.points.evaluation import Floats, as_floats
from exactbounds.points.rounding import decimal_points, simple_points
from exactbounds.sos.line import as_line
from exactbounds.sos.system import System

Assignment = dict[int, fmpq]
"""Values for the variables at some positions."""

_SIMPLE = [
    fmpq(*pair) for pair in [(0, 1), (1, 1), (-1, 1), (2, 1), (1, 2), (-2, 1), (3, 1), (-1, 2), (1, 3)]
]
_GRID_POINTS = 400
_MOST_SOLUTIONS = 18
_MOST_DEGREE_ON_A_CURVE = 120
_BITS_OF_A_ROOT = 270
_SLICED_ROUNDINGS = 0, 2, 4, 12, 22  # The places on the ladder at which equalities are solved afresh.


def simple_witness(system: System) -> Counterexample | None:
    positions = system.positions
    grid, equalities = _grid(len(positions)), system.ideal.basis
    points = np.zeros((len(grid), system.ring.nvars()))
    points[:, positions] = as_floats(_SIMPLE)[grid]
    values = Floats.normalised([*equalities, *system.inequalities.values()]).relative(points)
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
    random = Random(0)
    if width < len(_SIMPLE):
        for choices in ([0, 1], [0, 1, 2], [0, 1, 3, 4, 6, 8], range(len(_SIMPLE))):
            rows += [random.choices(choices, k=n) for _ in range(_GRID_POINTS // 8)]
    return np.array(rows, dtype=int).reshape(len(rows), n)


def witness_at(system: System, point: Assignment) -> Counterexample | None:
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


def witness_near(system: System, guess: Assignment, turn: int = 0) -> Counterexample | None:
    """Fix one variable after another at its guess, until what is left can be decided."""
    if found := witness_at(system, guess):
        return found
    basis, gens = system.ideal.basis, system.ring.gens()
    order = list(guess)[turn % len(guess) :] + list(guess)[: turn % len(guess)]
    # A variable in which the equalities are linear comes out rational, so it is left for last.
    order.sort(key=lambda k: max((p.degrees()[k] for p in basis), default=0) == 1)
    on_quadrics: Assignment = {}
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


def on_monomial_curve(system: System, random: Random) -> Counterexample | None:
    """x_k = c_k t^(w_k) runs to infinity or to 0 in any direction of the Newton polytope."""
    weights = {k: random.choice((0, 1, 1, 1, 2, 2, 3, -1, -1, -2)) for k in system.positions}
    scales = {k: fmpq(random.choice((1, 1, 1, 1, 1, -1, -1, 2, 3, 0))) for k in system.positions}
    polynomials = []
    for p in system.inequalities.values():
        along: dict[int, fmpq] = defaultdict(fmpq)
        for exponents, c in zip(exponents_of(p), p.coeffs(), strict=True):
            power = sum(w * exponents[k] for k, w in weights.items())
            along[power] += prod((s ** exponents[k] for k, s in scales.items()), start=c)
        if max(along) - min(along) > _MOST_DEGREE_ON_A_CURVE:
            return None
        polynomials.append(fmpq_poly([along[k] for k in range(min(along), max(along) + 1)]))
    for t in points_between(real_zeros([*polynomials, fmpq_poly([0, 1])])):
        if found := witness_at(system, {k: scales[k] * t**w for k, w in weights.items()}):
            return found
    return None


def on_slice(system: System, random: Random) -> Counterexample | None:
    """Through a random point, and often on the boundary of a hypothesis or along a valley of the claim."""
    spread = random.choice((0, 0, 1, 3, 10, 40))
    guess = {
        k: random.choice((1, 1, -1))
        * fmpq(random.randint(1, 9), random.randint(1, 4))
        * fmpq(10) ** random.randint(-spread, spread)
        for k in system.positions
    }
    edges = [p for k, p in system.inequalities.items() if not system.is_strict(k)]
    if system.denial is not None and not system.ideal.basis:
        edges += [system.denial.derivative(k) for k in system.positions]
    if edges and (not system.ideal.basis or random.random() < 0.3):
        system = system.assuming((random.choice(edges), "="))
    return witness_near(system, guess, random.randrange(len(guess)))


def simpler_nearby(system: System, witness: Counterexample) -> Counterexample:
    """A point with shorter or at least rational coordinates, if rounding gives one that does as well."""
    point = approximation(witness)
    point = tuple(point[k] for k in system.positions)
    length = sum(x.height_bits() for x in point)
    for turn, near in enumerate(chain(simple_points(point), decimal_points(point))):
        if sum(x.height_bits() for x in near) >= length:
            continue
        guess = dict(zip(system.positions, near, strict=True))
        may_slice = witness.root and turn in _SLICED_ROUNDINGS
        if (found := (witness_near if may_slice else witness_at)(system, guess)) and not found.root:
            return found
    return witness


def approximation(witness: Counterexample) -> Point:
    """The point itself, if it is rational."""
    t = fmpq()
    if witness.root:
        zero = Zero(fmpq_poly(list(witness.root.polynomial)), witness.root.lo, witness.root.hi)
        zero.narrow(fmpq(1, 2**_BITS_OF_A_ROOT))
        t = zero.lo
    return tuple(fmpq_poly(list(row))(t) for row in witness.coordinates)


def on_quadric(p: fmpq_mpoly, guess: Assignment) -> Assignment:
    """Where the line from a simple point of the quadric through the guess meets it again, or nothing."""
    positions, n = positions_of(p), p.context().nvars()
    target = [guess.get(k, fmpq()) for k in range(n)]
    if p(*target) == 0:
        return {k: target[k] for k in positions}
    best: tuple[fmpq, Assignment] | None = None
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
