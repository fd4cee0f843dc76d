"""Strategies that look for a point of a system: local search from many starts, and exact search on curves."""

from collections import defaultdict
from collections.abc import Iterator
from math import prod
from random import Random

import numpy as np
from flint import arb_mat, fmpq, fmpq_mpoly, fmpq_poly

from exactbounds.algebra.floats import Floats
from exactbounds.algebra.ideals import exponents_of
from exactbounds.algebra.rationals import round_down, round_up
from exactbounds.algebra.real_roots import Zero, points_between, real_zeros
from exactbounds.checker.counterexample import Counterexample
from exactbounds.limits import check_time
from exactbounds.points.exact import Point, simplified, witness_at, witness_near
from exactbounds.points.local import lagrange_point, local_minimiser
from exactbounds.precision import working_precision
from exactbounds.sdp.integers import exactly
from exactbounds.search.schedule import Steps
from exactbounds.sos.system import System

_ROUNDS = 400
_RADII = (2.0, 1.0, 10.0, 4.0, 0.1, 100.0, 3.0, 1e4)
_BITS = 700
_MOST_FLAT_VARIABLES = 6


def find_witness(system: System, rational_only: bool = False) -> Steps[Counterexample]:
    if not system.positions:
        return None
    yield 2
    landscape, random = _Landscape(system), np.random.default_rng(1)
    n, seen = len(system.positions), set()
    cost = 3 + n + landscape.values.coefficients.size / 300
    for turn in range(_ROUNDS):
        yield cost
        for guess in landscape.guesses(turn, random):
            if (key := (*guess.values(), turn % n if system.ideal.basis else 0)) not in seen:
                seen.add(key)
                yield n / 3 * (1 + len(system.ideal.basis))
                found = witness_near(system, guess, turn)
                if found and not (rational_only and found.root):
                    return found
    return None


class _Landscape:
    """The inequalities, with the negated claim last, and then the equalities."""

    def __init__(self, system: System) -> None:
        numbers = sorted(system.inequalities, key=lambda k: k == system.goal)
        polynomials = [*(system.inequalities[k] for k in numbers), *system.ideal.basis]
        self.positions, self.count, self.n = system.positions, len(numbers), len(system.positions)
        self.values = Floats(polynomials, self.positions)
        self.slopes = self.values.derivatives()
        self.polished: set[tuple[float, ...]] = set()

    def guesses(self, turn: int, random: np.random.Generator) -> Iterator[Point]:
        radius = _RADII[turn // 2 % len(_RADII)]
        starts = random.uniform(-radius, radius, (30, self.n))
        starts[::2] = abs(starts[::2])
        values = self.values.relative(starts)
        values[:, self.count :] = -abs(values[:, self.count :])
        start = starts[np.argmax(values.clip(max=0).sum(axis=1))]
        x, margin = self._climb(start, 2 * radius, everywhere=turn % 2 == 0)
        if not (np.isfinite(x).all() and margin > -1e-7):
            return
        for denominator in (1, 12, 1000, 10**6, 10**12) if margin > 1e-9 else (12, 1000):
            yield {k: simplified(c, denominator) for k, c in zip(self.positions, x, strict=True)}
        is_close = np.maximum(self.values(x), self.values.relative(x[None])[0])[self.count - 1] > -1e-5
        if margin < 1e-6 and self.count and is_close and (key := tuple(x.round(2))) not in self.polished:
            self.polished.add(key)
            yield from self._polish(x)

    def _climb(self, start: np.ndarray, radius: float, everywhere: bool) -> tuple[np.ndarray, float]:
        """Maximise the margin z[n] by which the last inequality holds at radius * z[:n], or all of them."""
        count, n = self.count, self.n
        scales = 1 / (abs(self.values.monomials(start)) @ abs(self.values.coefficients) + 1e-9)
        lifted = np.zeros(1 + len(scales))
        lifted[[0, count]] = lifted[: count * everywhere] = 1

        def values(z: np.ndarray) -> np.ndarray:
            return np.append(0, self.values(z[:n] * radius) * scales) - lifted * z[n]

        def slopes(z: np.ndarray) -> np.ndarray:
            table = np.zeros((len(lifted), n + 1))
            table[1:, :n] = self.slopes(z[:n] * radius).reshape(-1, n) * (radius * scales[:, None])
            table[:, n] = -lifted
            return table

        bounds = np.array([[-1] * n + [-np.inf], [1] * n + [0.1]])
        is_equality = np.arange(len(scales)) >= count
        z = local_minimiser(values, slopes, is_equality, np.append(start / radius, -1), bounds)
        misses = values(z)[1:]
        missed = np.where(is_equality, abs(misses), -misses).max()
        return z[:n] * radius, z[n] if missed < 1e-7 else -1.0

    def _polish(self, x: np.ndarray) -> Iterator[Point]:
        """Roundings of the stationary point near x, for a claim that barely fails."""
        values, goal = self.values, self.count - 1
        polynomials = [p / scale for p, scale in zip(values.polynomials, values.scales, strict=True)]
        near = abs(values(x)) < 1e-6 * (1e-3 + np.linalg.norm(self.slopes(x).reshape(-1, self.n), axis=1))
        tight = [p for k, p in enumerate(polynomials) if k > goal or (k < goal and near[k])]
        f, known = polynomials[goal], dict(zip(self.positions, map(exactly, x.tolist()), strict=True))
        point = tuple(known.get(k, fmpq()) for k in range(f.context().nvars()))
        # Along a ridge that rises very gently, the residuals stop falling. The point reached by then will do.
        for bits in (50, 100, 200, 400, _BITS):
            if not (found := lagrange_point(f, tight, point, self.positions, bits)):
                break
            point = found[0]
        if not found and not tight and f(*point) <= 0 and self.n <= _MOST_FLAT_VARIABLES:
            point = tuple(_flat_summit(f, list(point), self.positions))
        value = f(*point)
        for digits in (4, 6, 9, 12, 17, 24, 48, 96, 192):
            # A value that is far below what so many digits resolve is 0, and needs an exact zero.
            if value > fmpq(1, 10**200) or (digits in (6, 12) and abs(value) < fmpq(1, 10**40)):
                yield {k: simplified(point[k], 10**digits) for k in self.positions}


def _flat_summit(f: fmpq_mpoly, point: list[fmpq], positions: list[int]) -> list[fmpq]:
    """Newton's method at a degenerate maximum. It is slow there, and float64 cannot resolve the Hessian."""
    gradient = [f.derivative(k) for k in positions]
    hessian = [[slope.derivative(k) for k in positions] for slope in gradient]
    with working_precision(_BITS):
        for _ in range(_BITS // 2):
            check_time()
            curvatures = arb_mat([[p(*point) for p in row] for row in hessian])
            step = curvatures.solve(arb_mat([[p(*point)] for p in gradient]), nonstop=True).entries()
            if not all(change.is_finite() for change in step):
                break
            moved = list(point)
            for k, change in zip(positions, step, strict=True):
                moved[k] = (point[k] - change).mid().fmpq()
            if f(*point) > 0 or f(*moved) <= f(*point):
                break
            point = moved
    return point


_CURVES = 600
_MOST_DEGREE = 120


def find_on_curves(system: System, rational_only: bool = False) -> Steps[Counterexample]:
    random, n = Random(0), len(system.positions)
    polynomials = [*system.inequalities.values(), *system.ideal.basis]
    terms, degree = sum(map(len, polynomials)), max((int(p.total_degree()) for p in polynomials), default=0)
    for turn in range(_CURVES if n else 0):
        is_slice = system.ideal.basis or turn % 8 == 7
        slicing = (n + terms / 20 + (degree / 10) ** 3) * (1 + len(system.ideal.basis))
        yield slicing if is_slice else 0.2 + n * terms / 300 + (degree / 25) ** 2
        found = _on_slice(system, random) if is_slice else _on_monomial_curve(system, random)
        if found and not (rational_only and found.root):
            return found
    return None


def _on_monomial_curve(system: System, random: Random) -> Counterexample | None:
    """x_k = c_k t^(w_k) runs to infinity or to 0 in any direction of the Newton polytope."""
    weights = {k: random.choice((0, 1, 1, 1, 2, 2, 3, -1, -1, -2)) for k in system.positions}
    scales = {k: fmpq(random.choice((1, 1, 1, 1, 1, -1, -1, 2, 3, 0))) for k in system.positions}
    polynomials = []
    for p in system.inequalities.values():
        along: dict[int, fmpq] = defaultdict(fmpq)
        for exponents, c in zip(exponents_of(p), p.coeffs(), strict=True):
            power = sum(w * exponents[k] for k, w in weights.items())
            along[power] += prod((s ** exponents[k] for k, s in scales.items()), start=c)
        if max(along) - min(along) > _MOST_DEGREE:
            return None
        polynomials.append(fmpq_poly([along[k] for k in range(min(along), max(along) + 1)]))
    for t in points_between(real_zeros([*polynomials, fmpq_poly([0, 1])])):
        if found := witness_at(system, {k: scales[k] * t**w for k, w in weights.items()}):
            return found
    return None


def _on_slice(system: System, random: Random) -> Counterexample | None:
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
    t = fmpq()
    if witness.root:
        zero = Zero(fmpq_poly(list(witness.root.polynomial)), witness.root.lo, witness.root.hi)
        while (zero.hi - zero.lo) * 10**80 > 1:
            zero.halve()
        t = zero.lo
    values = {k: fmpq_poly(list(witness.coordinates[k]))(t) for k in system.positions}
    length = max((x.height_bits() for x in values.values()), default=0)
    for digits in (1, 2, 3, 5, 8, 13, 21, 34):
        if 4 * digits > length:
            break
        decimals = {
            k: min(round_down(x, digits), round_up(x, digits), key=lambda y: abs(x - y))
            for k, x in values.items()
        }
        fractions = {k: simplified(x, 10**digits) for k, x in values.items()}
        found = witness_at(system, decimals) or witness_at(system, fractions)
        if found or (
            witness.root
            and digits in (1, 3, 8, 21)
            and (found := witness_near(system, fractions))
            and not found.root
        ):
            return found
    return witness
