"""Local search under constraints, in float64. It only proposes points."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactbounds.algebra.floats import Floats, independent
from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly
from exactbounds.blas import one_blas_thread
from exactbounds.domains.domain import Domain, Limits
from exactbounds.limits import check_time
from exactbounds.points.newton import lagrange_point
from exactbounds.sos.scaling import ScaledProblem, frame_of

Function = Callable[[np.ndarray], np.ndarray]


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
    with warnings.catch_warnings(), one_blas_thread():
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


class Stationary(NamedTuple):
    """A point in the frame, the variables that are not at an end, and the constraints that are tight."""

    point: Point
    free: list[int]
    active: list[int]
    multipliers: Point | None = None
    """One for each tight constraint, if Newton's method has solved Lagrange's conditions."""


class LocalProblem(ScaledProblem):
    """A problem in the frame of a box that holds its minimisers, in float64."""

    def __init__(self, f: Monomials, domain: Domain, box: tuple[Limits, ...]) -> None:
        super().__init__(
            f, domain.constraints, frame_of(f, Domain(domain.variables, box, domain.constraints))
        )
        self.domain, self.n = domain, len(box)
        self.objective, self.constraints = (
            self.target.to_flint(),
            [g.polynomial.to_flint() for g in self.hypotheses],
        )
        self.is_equality = np.array([g.relation == "=" for g in domain.constraints], dtype=bool)
        self.ends = [
            [None if end is None else (end - centre) / scale for end in ends]
            for ends, centre, scale in zip(domain.ranges, self.frame.centre, self.frame.scale, strict=True)
        ]
        self._values = Floats([self.objective, *self.constraints], range(self.n))
        self._slopes = self._values.derivatives()

    def in_floats(self, point: Point) -> np.ndarray:
        """From the user's coordinates to those of the frame."""
        return np.array(list(map(_float, self.frame.point_inward(point))))

    def value_at(self, point: Point) -> fmpq:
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
