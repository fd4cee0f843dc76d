"""Local search from many starts for a point that satisfies a system. It only proposes."""

from collections.abc import Generator

import numpy as np
from flint import fmpq

from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly
from exactbounds.algebra.sparse import total_degree
from exactbounds.domains.domain import Constraint
from exactbounds.expressions.polynomials import ring
from exactbounds.points.descent import descended, local_minimiser
from exactbounds.points.evaluation import Floats
from exactbounds.points.exact import witness_at
from exactbounds.points.model import Extent, NonlinearProgram
from exactbounds.points.newton import sharpened
from exactbounds.points.rounding import decimal_points, simple_points, simplified
from exactbounds.sos.system import System

_RADII = (2.0, 1.0, 10.0, 4.0, 0.1, 100.0, 3.0, 1e4)
_SAMPLES = 30  # From which the best start is taken.
_NOISE, _CLEAR_MARGIN = 1e-7, 1e-9
_MOST_BITS = 1024
_GREATEST_DENOMINATOR = 10**12

Guesses = Generator[float, None, list[Point]]
"""Yields costs as a strategy does, and returns points in the variables that occur."""


class Multistart:
    """Its polynomials are the inequalities, with the negated claim last, and then the equalities."""

    def __init__(self, system: System) -> None:
        numbers = sorted(system.inequalities, key=lambda k: k == system.goal)
        polynomials = [*(system.inequalities[k] for k in numbers), *system.ideal.basis]
        self.system, self.count, self.n = system, len(numbers), len(system.positions)
        occurring = {k: j for j, k in enumerate(system.positions)}
        self.values = Floats.normalised([p.project_to_context(ring(self.n), occurring) for p in polynomials])
        self._random = np.random.default_rng(1)
        self._polished: set[tuple[float, ...]] = set()

    def guesses(self, turn: int) -> Guesses:
        """Roundings of the end of one more local search."""
        yield 3 + self.n + self.values.size / 300
        radius = _RADII[turn // 2 % len(_RADII)]
        starts = self._random.uniform(-radius, radius, (_SAMPLES, self.n))
        starts[::2] = abs(starts[::2])
        values = self.values.relative(starts)
        values[:, self.count :] = -abs(values[:, self.count :])
        start = starts[np.argmax(values.clip(max=0).sum(axis=1))]
        x, margin = self._climb(start, 2 * radius, everywhere=turn % 2 == 0)
        if not (np.isfinite(x).all() and margin > -_NOISE):
            return []
        point = tuple(map(exactly, x.tolist()))
        long = [tuple(simplified(c, _GREATEST_DENOMINATOR) for c in point)] if margin > _CLEAR_MARGIN else []
        guesses = self._promising([*simple_points(point), *long])
        is_close = np.maximum(self.values(x), self.values.relative(x))[self.count - 1] > -100 * _NOISE
        if (
            margin < 10 * _NOISE
            and self.count
            and is_close
            and (key := tuple(x.round(2))) not in self._polished
        ):
            self._polished.add(key)
            if not self._holds_at(guesses[0]):
                guesses += yield from self._polish(x)
        return guesses

    def _promising(self, ladder: list[Point]) -> list[Point]:
        """The first rounding that satisfies the system, or else a few near which to look for one."""
        if found := next(filter(self._holds_at, ladder), None):
            return [found]
        return ladder[:: -2 if len(ladder) < 8 else -4][::-1]

    def _holds_at(self, point: Point) -> bool:
        return witness_at(self.system, dict(zip(self.system.positions, point, strict=True))) is not None

    def _climb(self, start: np.ndarray, radius: float, everywhere: bool) -> tuple[np.ndarray, float]:
        """Maximise the margin z[n] by which the last inequality holds at radius * z[:n], or all of them."""
        count, n = self.count, self.n
        scales = 1 / (self.values.sizes(start) + 1e-9)
        lifted = np.zeros(1 + len(scales))
        lifted[[0, count]] = lifted[: count * everywhere] = 1

        def values(z: np.ndarray) -> np.ndarray:
            return np.append(0, self.values(z[:n] * radius) * scales) - lifted * z[n]

        def slopes(z: np.ndarray) -> np.ndarray:
            table = np.zeros((len(lifted), n + 1))
            table[1:, :n] = self.values.jacobian(z[:n] * radius).dense(len(scales), n) * (
                radius * scales[:, None]
            )
            table[:, n] = -lifted
            return table

        bounds = np.array([[-1] * n + [-np.inf], [1] * n + [0.1]])
        is_equality = np.arange(len(scales)) >= count
        z = local_minimiser(values, slopes, is_equality, np.append(start / radius, -1), bounds)
        misses = values(z)[1:]
        missed = np.where(is_equality, abs(misses), -misses).max()
        return z[:n] * radius, z[n] if missed < _NOISE else -1.0

    def _polish(self, x: np.ndarray) -> Guesses:
        """Roundings of the stationary point near x, for a claim that barely fails."""
        names = [self.system.variables[k] for k in self.system.positions]
        sides = [Monomials.from_terms(names, terms) for terms in self.values.rows]
        others = [Constraint(p, ">=" if k < self.count else "=") for k, p in enumerate(sides)]
        goal = others.pop(self.count - 1).polynomial
        program = NonlinearProgram(Extent(dict.fromkeys(names, (None, None))), -goal, others)
        start = dict(zip(names, map(exactly, x.tolist()), strict=True))
        if all(len(set(map(total_degree, terms))) == 1 for terms in self.values.rows):
            del names[abs(x).argmax()]  # Else Newton's method would slide down the ray to the origin.
        if (found := descended(program, start, names, rounds=0)) is None:
            return []
        found, value, bits = sharpened(found, _MOST_BITS)
        yield self.values.size * bits / 3_000
        point = tuple(found.point.values())
        if value < 0:
            return self._promising([*simple_points(point), *decimal_points(point)])
        # Otherwise the value may be 0, which needs an exact zero.
        return list(simple_points(point, bits=bits // 2)) if abs(value) < fmpq(1, 10**40) else []
