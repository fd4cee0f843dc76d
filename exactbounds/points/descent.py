"""Local descent under constraints, to the accuracy of float64. It only proposes points.

A dense program goes to sequential quadratic programming, and a sparse one to the method of multipliers.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import count

import numpy as np
from flint import fmpq

from exactbounds.algebra.floats import independent
from exactbounds.algebra.rationals import exactly
from exactbounds.blas import one_blas_thread
from exactbounds.points.evaluation import Entries, as_floats, midpoints
from exactbounds.points.model import CriticalPoint, LocalChart, NonlinearProgram, Point
from exactbounds.precision import working_precision

Function = Callable[[np.ndarray], np.ndarray]

_ROUNDS, _REACH = 3, 1_000  # Each round may go so many long steps.
_FAR, _FLATTER = 2, 1e-2  # After so many long steps, or where slopes have shrunk so much, it scales afresh.
_ASIDE = 0.01  # A slope may vanish at the start by chance, so it is also measured this far off.
_AT_AN_END, _TIGHT, _MISSED = 1e-9, 1e-7, 1e-6  # Distances, in long steps.
_HUGE, _STEEPER = 1e30, 100
_PATIENCE, _PATIENCE_A_VARIABLE = 150, 10  # In evaluations.
_MOST_EVALUATIONS, _MOST_UPDATES = 1_000, 12
_FIRST_PENALTY, _RISE_OF_PENALTY = 10.0, 8.0


def descended(
    program: NonlinearProgram,
    start: Point,
    moving: Sequence[str],
    bits: int = 0,
    rounds: int = _ROUNDS,
    radius: float = np.inf,
) -> CriticalPoint | None:
    """A local minimiser, or None if the search does not reach the set.

    The formulas are evaluated in balls of so many bits, or with 0 in floats. With no rounds, the start is
    taken as it is. No coordinate grows past the radius.
    """
    with working_precision(max(bits, 53)):
        view = _View(program, start, moving, bits > 0)
        for _ in range(rounds if moving else 0):
            bounds = view.within(radius)
            step = view.by_multipliers(bounds) if program.is_sparse else view.by_quadratic_programs(bounds)
            if not np.isfinite(step).all():
                return None
            steps = zip(moving, view.units, step.tolist(), strict=True)
            moved = {name: view.point[name] + unit * exactly(t) for name, unit, t in steps}
            before, view = view.sizes, _View(program, {**start, **moved}, moving, bits > 0)
            if abs(step).max() < _FAR and not (view.sizes < before * _FLATTER).any():
                break
        return view.located()


class _View(LocalChart):
    """The program in a chart, where the objective starts at 0 and each formula has a slope of about 1."""

    def __init__(
        self, program: NonlinearProgram, point: Point, moving: Sequence[str], is_precise: bool
    ) -> None:
        super().__init__(program, point, moving, is_precise)
        self.zero = np.zeros(len(moving))
        self.first_values, self.first_slopes = program.model(self.origin), self.jacobian(self.origin)
        sizes = self.slopes(self.first_slopes, self.jacobian(self.at(self.zero + _ASIDE)))
        self.is_varying = (sizes > 0)[1:]
        # A penalty on a formula that was magnified would be too stiff, and a sparse program comes scaled.
        self.sizes = np.where(sizes > int(program.is_sparse), sizes, 1)
        self.levels = np.zeros_like(sizes)
        self.levels[:1] = midpoints(self.first_values[:1])
        self.bounds, self._at = self._bounds(), _remembering(self.at)

    def _bounds(self) -> np.ndarray:
        """A row of lower ends and a row of upper ends."""
        steps: list[fmpq] = []
        for name, unit in zip(self.moving, self.units, strict=True):
            ends = zip(self.program.extent.range(name), (-_REACH, _REACH), strict=True)
            steps += [fmpq(s) if e is None else (e - self.point[name]) / unit for e, s in ends]
        return np.maximum.accumulate(as_floats(steps).reshape(-1, 2).T.clip(-_REACH, _REACH))

    def within(self, radius: float) -> np.ndarray:
        if radius == np.inf:
            return self.bounds
        return self.bounds.clip(*(np.array([[-radius], [radius]]) - self.origin[self.positions]) / self.steps)

    def values(self, z: np.ndarray) -> np.ndarray:
        """Where a formula has no value, the objective is high and the constraint fails."""
        raw = self.program.model(self._at(z)) if z.any() else self.first_values
        values = ((raw - self.levels) / self.sizes).astype(float)
        values[0] = _HUGE if np.isnan(values[0]) else values[0]
        return np.fmin(np.fmax(values, -_HUGE), _HUGE)

    def gradients(self, z: np.ndarray) -> Entries:
        rows, columns, values = self.jacobian(self._at(z)) if z.any() else self.first_slopes
        return Entries(rows, columns, (values / self.sizes[rows]).astype(float).clip(-_HUGE, _HUGE))

    def located(self) -> CriticalPoint | None:
        """The point, with the ends and constraints that are tight there. None if a constraint fails."""
        is_equality, (rows, _, slopes) = self.program.is_equality, self.gradients(self.zero)
        lengths = np.sqrt(np.bincount(rows, slopes**2, len(self.sizes)))
        distances = (self.values(self.zero) / (lengths + _TIGHT))[1:]
        distances[self._at_poles() & ~is_equality] = _HUGE
        if np.where(is_equality, abs(distances), -distances).max(initial=0) > _MISSED:
            return None
        active = np.flatnonzero((is_equality | (distances < _TIGHT)) & self.is_varying).tolist()
        near = np.argwhere(abs(self.bounds) < _AT_AN_END).tolist()
        at_ends = {self.moving[i]: end for end, i in near}
        ends = {name: self.program.extent.range(name)[end] for name, end in at_ends.items()}
        free = [name for name in self.moving if name not in at_ends]
        return CriticalPoint({**self.point, **ends}, self.program, free, at_ends, active)

    def _at_poles(self) -> np.ndarray:
        """Which constraints hold just inside the ranges, and grow without bound towards their ends."""
        if not (step := self.zero.clip(self.bounds[0] + _MISSED, self.bounds[1] - _MISSED)).any():
            return np.zeros_like(self.is_varying)
        here, inside = self.values(self.zero)[1:], self.values(step)[1:]
        return (inside > 0) & ((here == -_HUGE) | (here > _STEEPER * inside))

    def by_quadratic_programs(self, bounds: np.ndarray) -> np.ndarray:
        """By SciPy's SLSQP. It asks three times at each point: for the objective and for each kind of row."""
        from scipy.optimize import minimize

        shape, calls = (len(self.sizes), len(self.moving)), count()
        values, slopes = _remembering(self.values), _remembering(lambda z: self.gradients(z).dense(*shape))

        def objective(z: np.ndarray) -> float:
            if next(calls) > _PATIENCE + _PATIENCE_A_VARIABLE * len(z):
                raise _TiredError(z)
            return values(z)[0]

        equalities = 1 + np.flatnonzero(self.is_varying & self.program.is_equality)
        inequalities = 1 + np.flatnonzero(self.is_varying & ~self.program.is_equality)
        if len(equalities) > 1:  # It cannot take equalities that depend on each other.
            generic = np.random.default_rng(0).normal(self.zero, 0.1)
            equalities = equalities[independent(slopes(generic)[equalities].T)]
        constraints = [
            {"type": kind, "fun": lambda z, k=rows: values(z)[k], "jac": lambda z, k=rows: slopes(z)[k]}
            for kind, rows in (("eq", equalities), ("ineq", inequalities))
            if len(rows)
        ]
        problem = {"jac": lambda z: slopes(z)[0], "bounds": bounds.T, "constraints": constraints}
        try:
            with warnings.catch_warnings(), one_blas_thread():
                warnings.filterwarnings(
                    "ignore", "Values in x were outside"
                )  # SciPy 1.13 says it of rounding
                options = {"maxiter": 100 + 5 * len(self.moving), "ftol": 1e-14}
                return minimize(objective, self.zero, method="SLSQP", options=options, **problem).x.clip(
                    *bounds
                )
        except _TiredError as tired:
            return tired.args[0].clip(*bounds)

    def by_multipliers(self, bounds: np.ndarray) -> np.ndarray:
        """The augmented Lagrangian of Hestenes and Powell."""
        from scipy.optimize import Bounds, minimize

        floors = np.where(self.program.is_equality, -np.inf, 0)
        z, multipliers, penalty, miss = self.zero, np.zeros(len(floors)), _FIRST_PENALTY, np.inf

        def updated(values: np.ndarray) -> np.ndarray:
            return (multipliers - penalty * values[1:]).clip(floors)

        def augmented(z: np.ndarray) -> tuple[float, np.ndarray]:
            new, (rows, columns, slopes) = updated(values := self.values(z)), self.gradients(z)
            value = values[0] + (new - multipliers) @ (new + multipliers) / (2 * penalty)
            return value, np.bincount(columns, slopes * np.append(1, -new)[rows], len(z)).astype(float)

        options = {"maxfun": _MOST_EVALUATIONS, "ftol": 1e-15, "gtol": _AT_AN_END}
        for _ in range(_MOST_UPDATES):
            z = minimize(augmented, z, jac=True, method="L-BFGS-B", bounds=Bounds(*bounds), options=options).x
            new = updated(self.values(z))
            previous, miss, multipliers = miss, abs(new - multipliers).max(initial=0) / penalty, new
            if not miss > _AT_AN_END:
                break
            penalty *= _RISE_OF_PENALTY if miss > previous / _RISE_OF_PENALTY else 1
        return z


class _TiredError(Exception):
    """Ends a descent that takes too long. It carries the last point."""


def _remembering(function: Function) -> Function:
    at = lru_cache(maxsize=1)(lambda key: function(np.frombuffer(key)))
    return lambda x: at(x.tobytes())
