"""Local search under constraints, in float64 and then to any precision. It only proposes points."""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactbounds.algebra.floats import Floats
from exactbounds.algebra.frames import Frame
from exactbounds.algebra.monomials import Monomials
from exactbounds.domains.domain import Domain, Limits
from exactbounds.limits import check_time
from exactbounds.sdp.integers import exactly, exponent_of, power_of_two
from exactbounds.sos.scaling import frame_of, normalised
from exactbounds.upper.points import Point

Function = Callable[[np.ndarray], np.ndarray]

_FARTHEST = 10**12


def local_minimiser(
    values: Function, slopes: Function, is_equality: np.ndarray, start: np.ndarray, bounds: np.ndarray
) -> np.ndarray:
    """Minimise the first value while each of the others is 0, or at least 0, by SciPy's SLSQP.

    `slopes` gives a row for each value, and `bounds` has a row of lower ends and a row of upper ends.
    """
    from scipy.optimize import minimize

    def objective(x: np.ndarray) -> float:
        check_time()
        return values(x)[0]

    # SLSQP cannot take equalities that depend on each other.
    equalities, generic = 1 + np.flatnonzero(is_equality), np.random.default_rng(0).normal(start, 0.1)
    equalities = equalities[independent(slopes(generic)[equalities].T)]
    constraints = [
        {"type": kind, "fun": lambda x, k=rows: values(x)[k], "jac": lambda x, k=rows: slopes(x)[k]}
        for kind, rows in (("eq", equalities), ("ineq", 1 + np.flatnonzero(~is_equality)))
        if len(rows)
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")  # SciPy 1.13 says it of rounding
        return minimize(
            objective,
            start,
            jac=lambda x: slopes(x)[0],
            method="SLSQP",
            bounds=bounds.T,
            constraints=constraints,
            options={"maxiter": 100 + 5 * len(start), "ftol": 1e-14},
        ).x.clip(*bounds)


def lagrange_point(
    f: fmpq_mpoly, tight: Sequence[fmpq_mpoly], start: Point, moving: Sequence[int], bits: int
) -> tuple[Point, Point] | None:
    """A point near the start at which the tight polynomials vanish, and multipliers m_k for which
    f - sum of m_k * tight_k is stationary there. The residuals are below 2^-bits."""
    n, ring = len(start), f.context().append_gens(*(f"multiplier{k}" for k in range(len(tight))))
    slopes = Floats([f, *tight], range(n), [fmpq(1)] * (1 + len(tight))).derivatives()
    gradients = slopes(np.array(start, dtype=float)).reshape(-1, n)[:, list(moving)]
    if not np.isfinite(gradients).all():
        return None
    guess = map(exactly, np.linalg.lstsq(gradients[1:].T, gradients[0])[0].tolist())
    lagrangian = f.project_to_context(ring)
    for m, g in zip(ring.gens()[n:], tight, strict=True):
        lagrangian -= m * g.project_to_context(ring)
    unknowns = [*moving, *range(n, ring.nvars())]
    solved = solve_near([lagrangian.derivative(i) for i in unknowns], (*start, *guess), unknowns, bits)
    return None if solved is None else (solved[:n], solved[n:])


def solve_near(
    equations: Sequence[fmpq_mpoly], start: Point, moving: Sequence[int], bits: int
) -> Point | None:
    """A point at which the equations are below 2^-bits, by least-squares steps with exact residuals."""
    point, n, last = list(start), len(start), None
    slopes = Floats(equations, range(n), [fmpq(1)] * len(equations)).derivatives() if equations else None
    for turn in range(20 + bits // 8):
        check_time()
        residuals = [p(*point) for p in equations]
        size = max(map(abs, residuals), default=fmpq(0))
        if slopes is None or size < power_of_two(-bits):
            return tuple(point)
        if max(map(abs, point)) > _FARTHEST or (turn > 4 and last and size > last / 2):
            break
        jacobian = slopes(np.array(point, dtype=float)).reshape(-1, n)[:, moving]
        if not np.isfinite(jacobian).all():
            break
        rows = 1 / np.maximum(np.linalg.norm(jacobian, axis=1), 1e-6)
        change = np.linalg.lstsq(
            jacobian * rows[:, None], rows * [float(r / size) for r in residuals], 1e-13
        )[0]
        unit, last = power_of_two(exponent_of(size) - 80), size
        for i, step in zip(moving, change.tolist(), strict=True):
            point[i] -= (exactly(step) * size / unit).round() * unit
    return None


def independent(matrix: np.ndarray) -> list[int]:
    """The positions of some well-conditioned columns that span the rest."""
    from scipy.linalg import qr

    if not matrix.size or not np.isfinite(matrix).all():
        return []
    triangle, order = qr(matrix, mode="r", pivoting=True)
    pivots = abs(triangle.diagonal())
    return sorted(order[: np.count_nonzero(pivots > 1e-10 * pivots[0])].tolist())


class Stationary(NamedTuple):
    """A point in the frame, the variables that are not at an end, and the constraints that are tight."""

    point: Point
    free: list[int]
    active: list[int]
    multipliers: Point | None = None
    """One for each tight constraint, if Newton's method has solved Lagrange's conditions."""


def frame_within(f: Monomials, domain: Domain, box: tuple[Limits, ...]) -> Frame:
    """For a problem whose minimisers are known to lie in the box."""
    return frame_of(f, Domain(domain.variables, box, domain.constraints))


class Terrain:
    """A problem in a frame, each polynomial scaled to size 1. f = offset + size * objective."""

    def __init__(self, f: Monomials, domain: Domain, frame: Frame) -> None:
        self.frame, framed = frame, frame.inward(f)
        self.offset = framed.terms.get((), fmpq(0))
        self.size, objective = normalised(framed - self.offset)
        scaled = [normalised(frame.inward(g.polynomial)) for g in domain.constraints]
        self.objective, self.constraints = objective.to_flint(), [g.to_flint() for _, g in scaled]
        self.sizes = [size for size, _ in scaled]
        self.is_equality = np.array([g.relation == "=" for g in domain.constraints], dtype=bool)
        self.ends = [
            [None if end is None else (end - centre) / scale for end in ends]
            for ends, centre, scale in zip(domain.ranges, frame.centre, frame.scale, strict=True)
        ]
        self.n = len(self.ends)
        self._values = Floats([self.objective, *self.constraints], range(self.n))
        self._slopes = self._values.derivatives()

    def inward(self, point: Point) -> np.ndarray:
        triples = zip(point, self.frame.centre, self.frame.scale, strict=True)
        return np.array([_float((x - centre) / scale) for x, centre, scale in triples])

    def outward(self, point: Sequence[fmpq]) -> Point:
        return tuple(c + s * u for u, c, s in zip(point, self.frame.centre, self.frame.scale, strict=True))

    def value(self, point: Sequence[fmpq]) -> fmpq:
        return self.offset + self.size * self.objective(*point)

    def limits(self, radius: float) -> np.ndarray:
        """The lower and the upper ends, with the radius for those that are further out."""
        rows = [
            [s * radius if e is None else _float(e) for s, e in zip((-1, 1), ends, strict=True)]
            for ends in self.ends
        ]
        return np.array(rows).reshape(-1, 2).T.clip(-radius, radius)

    def gradients(self, x: np.ndarray) -> np.ndarray:
        """Of the objective, and then of each constraint."""
        return self._slopes(x).reshape(-1, self.n)

    def descend(self, start: np.ndarray, radius: float) -> np.ndarray | None:
        """A local minimiser within the radius, or None if the search does not reach the set."""
        x = start.clip(*self.limits(radius))
        for _ in range(3):  # Each round is scaled at the point where the last one ended.
            x, before = self._sequential_quadratic(x, radius), x
            if not np.isfinite(x).all() or np.allclose(x, before, 1e-5, 1e-9):
                break
        distances = self._distances(x)
        misses = np.where(self.is_equality, abs(distances), -distances)
        return x if np.isfinite(x).all() and misses.max(initial=0) < 1e-6 else None

    def located(self, x: np.ndarray) -> Stationary:
        point, free = list(map(exactly, x.tolist())), []
        for i, ends in enumerate(self.ends):
            near = [
                end for end in ends if end is not None and abs(_float(end) - x[i]) < 1e-9 * (1 + abs(x[i]))
            ]
            point[i] = near[0] if near else point[i]
            free += [] if near else [i]
        return Stationary(
            tuple(point), free, np.flatnonzero(self.is_equality | (self._distances(x) < 1e-7)).tolist()
        )

    def polished(self, found: Stationary, bits: int) -> Stationary | None:
        """Newton's method on Lagrange's conditions."""
        point, free, active, _ = found
        solved = lagrange_point(self.objective, [self.constraints[k] for k in active], point, free, bits)
        return solved and Stationary(solved[0], free, active, solved[1])

    def _distances(self, x: np.ndarray) -> np.ndarray:
        """About how far inside each constraint the point is, relative to its size."""
        slopes = np.linalg.norm(self.gradients(x)[1:] * (1 + abs(x)), axis=1)
        return self._values(x)[1:] / (slopes + 1e-6)

    def _sequential_quadratic(self, start: np.ndarray, radius: float) -> np.ndarray:
        units = np.maximum(abs(start), 1)
        weights = 1 / np.maximum(np.linalg.norm(self.gradients(start) * units, axis=1), 1e-7)

        found = local_minimiser(
            lambda z: self._values(z * units) * weights,
            lambda z: self.gradients(z * units) * units * weights[:, None],
            self.is_equality,
            start / units,
            self.limits(radius) / units,
        )
        return found * units


def _float(x: fmpq) -> float:
    return float(max(min(x, fmpq(10**200)), fmpq(-(10**200))))
