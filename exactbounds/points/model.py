"""A problem as local search sees it: ranges, formulas, local coordinates, and a critical point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from exactbounds.algebra.frames import Frame
from exactbounds.domains.domain import Limits, clipped
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.evaluation import Entries, NumericalModel, as_balls, as_floats, midpoints

Point = Mapping[str, fmpq]

FIRST_BITS = 128


class Extent:
    """The ranges of the variables. A frame may say at which scale they live."""

    def __init__(self, ranges: Mapping[str, Limits], frame: Frame | None = None) -> None:
        self.names, self.ranges = list(ranges), ranges
        frame = frame or Frame.identity(self.names)
        self._centres, self._scales = (dict(zip(self.names, each, strict=True)) for each in frame[1:])
        self.integers: set[str] = set()

    def range(self, name: str) -> Limits:
        return self.ranges[name]

    def unit(self, name: str, x: fmpq) -> fmpq:
        """The length of a long step from x."""
        (lo, hi), size = self.ranges[name], max(abs(x - self._centres[name]), self._scales[name])
        return size if lo is None or hi is None or hi <= lo else min(size, hi - lo)

    def admissible(self, name: str, x: fmpq) -> fmpq:
        """The nearest number of the range, and a whole one for an integer."""
        lo, hi = self.ranges[name]
        if name in self.integers:
            x, lo, hi = fmpq(x.round()), lo and fmpq(lo.ceil()), hi and fmpq(hi.floor())
        return clipped(x, (lo, hi))


@dataclass(frozen=True, eq=False)
class NonlinearProgram:
    """Minimise the objective within the extent. Each constraint has a `polynomial` and a `relation`."""

    extent: Extent
    objective: Any
    constraints: Sequence[Any]
    is_sparse: bool = False
    """Whether dense linear algebra is to be avoided."""
    lost_bits: int = 0
    """By cancellation, where the problem lives far from the origin."""

    @cached_property
    def model(self) -> NumericalModel:
        """Of the objective, and then of each constraint."""
        return NumericalModel(self.extent.names, [self.objective, *(g.polynomial for g in self.constraints)])

    @cached_property
    def is_equality(self) -> np.ndarray:
        return np.array([g.relation == "=" for g in self.constraints], dtype=bool)


class LocalChart:
    """Coordinates about a point in which some variables move, and a long step has the length 1.

    It computes in balls of the working precision if `is_precise`, and else in floats.
    """

    def __init__(
        self, program: NonlinearProgram, point: Point, moving: Sequence[str], is_precise: bool = True
    ) -> None:
        self.program, self.point, self.moving = program, point, moving
        names, numbers = program.extent.names, as_balls if is_precise else as_floats
        position = {name: k for k, name in enumerate(names)}
        self.positions = np.array([position[name] for name in moving], dtype=int)
        self.units = [program.extent.unit(name, point[name]) for name in moving]
        self.origin, self.steps = numbers([point[name] for name in names]), numbers(self.units)
        self._columns = np.full(len(names), -1)
        self._columns[self.positions] = range(len(moving))

    def at(self, z: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
        x = (self.origin if start is None else start).copy()
        x[self.positions] += self.steps * z
        return x

    def jacobian(self, x: np.ndarray) -> Entries:
        """An entry that has no finite value is 0."""
        rows, positions, values = self.program.model.jacobian(x)
        kept = (self._columns[positions] >= 0) & (abs(values) < np.inf)
        columns = self._columns[positions[kept]]
        return Entries(rows[kept], columns, values[kept] * self.steps[columns])

    def hessian(self, x: np.ndarray, weights: np.ndarray) -> Entries:
        *places, values = self.program.model.hessian(x, weights)
        rows, columns = self._columns[places]
        kept = (rows >= 0) & (columns >= 0)
        return Entries(rows[kept], columns[kept], (values * self.steps[rows] * self.steps[columns])[kept])

    def slopes(self, *jacobians: Entries) -> np.ndarray:
        """For each formula, the size of its greatest derivative."""
        greatest = np.zeros(self.program.model.height, self.origin.dtype)
        for rows, _, values in jacobians:
            np.maximum.at(greatest, rows, midpoints(abs(values)))
        return greatest

    def normals(self, jacobian: Entries) -> np.ndarray:
        """In floats, the gradient of each constraint over its greatest entry."""
        (rows, columns, values), sizes = jacobian, self.slopes(jacobian)
        scaled = (values / np.where(sizes > 0, sizes, 1)[rows]).astype(float)
        return Entries(rows, columns, scaled).dense(len(sizes), len(self.moving))[1:]


@dataclass(frozen=True)
class CriticalPoint:
    """Near the point, the objective less a sum of multiples of the tight constraints is stationary."""

    point: Point
    program: NonlinearProgram = field(
        default_factory=lambda: NonlinearProgram(Extent({}), Polynomial.of(0), ())
    )
    free: Sequence[str] = ()
    at_ends: Mapping[str, int] = field(default_factory=dict)
    """The variables that stay at an end of their range. 0 is the lower end."""
    active: Sequence[int] = ()
    """The numbers of the tight constraints."""
    multipliers: Sequence[fmpq] = ()
    """They are known once the point is refined."""
    accuracy: int = 0
    """About how many bits of the point Newton's method has settled."""

    @property
    def tight(self) -> list[Any]:
        return [self.program.constraints[k] for k in self.active]

    def off_the_ends(self, depth: fmpq) -> Point:
        extent, point = self.program.extent, dict(self.point)
        for name, end in self.at_ends.items():
            step = (1 - 2 * end) * depth * extent.unit(name, point[name])
            point[name] = extent.admissible(name, point[name] + step)
        return point
