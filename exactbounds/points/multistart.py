"""Local search from many starts for a point that satisfies a system. It only proposes."""

from collections.abc import Generator, Mapping, Sequence

import numpy as np
from flint import fmpq

from exactbounds.algebra.floats import normalised
from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials, flint_terms
from exactbounds.algebra.rationals import exactly
from exactbounds.algebra.sparse import Terms, renumbered, total_degree
from exactbounds.domains.domain import Constraint, Limits
from exactbounds.points.descent import descended
from exactbounds.points.evaluation import Floats, as_floats
from exactbounds.points.exact import witness_at
from exactbounds.points.model import Extent, NonlinearProgram
from exactbounds.points.newton import sharpened
from exactbounds.points.rounding import decimal_points, simple_points, simplified
from exactbounds.sos.system import System

_RADII = (2.0, 1.0, 10.0, 4.0, 0.1, 100.0, 3.0, 1e4)
_SAMPLES = 30  # From which the best start is taken.
_NOISE, _CLEAR_MARGIN = 1e-7, 1e-9
_WIDE = fmpq(1, 10)  # A margin that is enough.
_MOST_BITS = 1024
_GREATEST_DENOMINATOR = 10**12

Guesses = Generator[float, None, list[Point]]
"""Yields costs as a strategy does, and returns points in the variables that occur."""


class Multistart:
    """It maximises the margin by which the negated claim holds, or in turn by which all inequalities do.

    The margin is one more variable. Each inequality must exceed it times a weight, which is a fixed one.
    """

    def __init__(self, system: System) -> None:
        numbers = sorted(system.inequalities, key=lambda k: k == system.goal)
        polynomials = [*(system.inequalities[k] for k in numbers), *system.ideal.basis]
        self.system, self.count, self.n = system, len(numbers), len(system.positions)
        places = {k: j for j, k in enumerate(system.positions)}
        self.values = Floats([renumbered(flint_terms(normalised(p)), places) for p in polynomials])
        self.names = [f"x{k}" for k in range(self.n + 1 + self.count)]
        self._random = np.random.default_rng(1)
        self._polished: set[tuple[float, ...]] = set()
        margin = self.n, 1
        lifted = [{**row, (margin, (self.n + 1 + k, 1)): -1} for k, row in enumerate(self.values.rows)]
        self._lifted = self._program(
            {(margin,): -1}, lifted[: self.count], {self.names[self.n]: (None, _WIDE)}
        )

    def _program(
        self, objective: Terms, inequalities: Sequence[Terms], ranges: Mapping[str, Limits]
    ) -> NonlinearProgram:
        f, *sides = (
            Monomials.from_terms(self.names, terms)
            for terms in (objective, *inequalities, *self.values.rows[self.count :])
        )
        constraints = [Constraint(p, ">=" if k < len(inequalities) else "=") for k, p in enumerate(sides)]
        return NonlinearProgram(Extent({x: ranges.get(x, (None, None)) for x in self.names}), f, constraints)

    def guesses(self, turn: int) -> Guesses:
        """Roundings of the end of one more local search."""
        yield 3 + self.n + self.values.size / 300
        radius, n = _RADII[turn // 2 % len(_RADII)], self.n
        starts = self._random.uniform(-radius, radius, (_SAMPLES, n))
        starts[::2] = abs(starts[::2])
        values = self.values.relative(starts)
        values[:, self.count :] = -abs(values[:, self.count :])
        start = starts[np.argmax(values.clip(max=0).sum(axis=1))]
        weights = self.values.sizes(start)[: self.count] + _CLEAR_MARGIN
        weights[:-1] *= turn % 2 == 0
        first = dict(zip(self.names, map(exactly, [*start.tolist(), -1, *weights.tolist()]), strict=True))
        if not (
            found := descended(self._lifted, first, self.names[: n + 1], rounds=1, radius=max(2 * radius, 1))
        ):
            return []
        point, margin = tuple(found.point.values())[:n], float(found.point[self.names[n]])
        if margin < -_NOISE:
            return []
        long = [tuple(simplified(c, _GREATEST_DENOMINATOR) for c in point)] if margin > _CLEAR_MARGIN else []
        guesses, x = self._promising([*simple_points(point), *long]), as_floats(point)
        is_close = np.maximum(self.values(x), self.values.relative(x))[self.count - 1] > -100 * _NOISE
        if margin < 10 * _NOISE and is_close and (key := tuple(x.round(2))) not in self._polished:
            self._polished.add(key)
            if not self._holds_at(guesses[0]):
                guesses += yield from self._polish(found.point)
        return guesses

    def _promising(self, ladder: list[Point]) -> list[Point]:
        """The first rounding that satisfies the system, or else a few near which to look for one."""
        if found := next(filter(self._holds_at, ladder), None):
            return [found]
        return ladder[:: -2 if len(ladder) < 8 else -4][::-1]

    def _holds_at(self, point: Point) -> bool:
        return witness_at(self.system, dict(zip(self.system.positions, point, strict=True))) is not None

    def _polish(self, start: Mapping[str, fmpq]) -> Guesses:
        """Roundings of the stationary point nearby, for a claim that barely fails."""
        *others, goal = self.values.rows[: self.count]
        program, moving = (
            self._program({index: -c for index, c in goal.items()}, others, {}),
            self.names[: self.n],
        )
        if all(len(set(map(total_degree, terms))) == 1 for terms in self.values.rows):
            # Else Newton's method would slide down the ray to the origin.
            moving.remove(max(moving, key=lambda name: abs(start[name])))
        if (found := descended(program, start, moving, rounds=0)) is None:
            return []
        found, value, bits = sharpened(found, _MOST_BITS)
        yield self.values.size * bits / 3_000
        point = tuple(found.point.values())[: self.n]
        if value < 0:
            return self._promising([*simple_points(point), *decimal_points(point)])
        # Otherwise the value may be 0, which needs an exact zero.
        return list(simple_points(point, bits=bits // 2)) if abs(value) < fmpq(1, 10**40) else []
