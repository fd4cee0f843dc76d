"""Local search in many variables. Each step costs in proportion to the number of terms.

From the best point of a grid, the method of multipliers finds a local minimiser and the constraints that are
tight there. Newton's method on Lagrange's conditions, with exact residuals, then gives it all the digits.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy.sparse import block_array, csc_array, csr_array, eye_array
from scipy.sparse.linalg import splu

from exactbounds.algebra.cliques import Positions
from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import decimal_exponent, exactly, exponent_of, power_of_two
from exactbounds.checker.witness import Witness
from exactbounds.domains.domain import Domain, clipped
from exactbounds.domains.ranges import finite_values, without_far_ends
from exactbounds.limits import check_time
from exactbounds.points.elimination import Elimination
from exactbounds.points.incumbent import Incumbent
from exactbounds.points.newton import exact_gradient
from exactbounds.points.rounding import simple_points
from exactbounds.sos.scaling import ScaledProblem, frame_of

_FAR = fmpq(10**6)
_RADII = (2.0, 1.0, 0.5, 2.0, 8.0)  # Within which the grids are drawn, in turn.
_MOST_EVALUATIONS, _MOST_ROUNDS, _MOST_NEWTON_STEPS = 1_000, 12, 30
_FIRST_PENALTY, _RISE_OF_PENALTY = 10.0, 8.0
_FEASIBLE, _NEARLY_FEASIBLE = 1e-9, 1e-6
_NOISE = 1e-7  # Of a value that is not yet polished, for each variable.
_SHIFT = 1e-13  # It lets Newton's method go on where the solutions are not isolated.


class SparseFloats(NamedTuple):
    """Sums of terms in float64. Each term is a row of factors, which is filled up with powers 0."""

    labels: np.ndarray
    """For each term, the number of its sum, and the variables by which it has been differentiated."""
    coefficients: np.ndarray
    positions: np.ndarray
    powers: np.ndarray

    @classmethod
    def of(cls, polynomials: Sequence[Monomials]) -> "SparseFloats":
        terms = [(k, index, c) for k, p in enumerate(polynomials) for index, c in p.terms.items()]
        width = max((len(index) for _, index, _ in terms), default=0)
        rows = [index + ((0, 0),) * (width - len(index)) for _, index, _ in terms]
        factors = np.array(rows, dtype=np.intp).reshape(len(terms), width, 2)
        labels = np.array([[k for k, _, _ in terms]], dtype=np.intp)
        return cls(labels, np.array([float(c) for *_, c in terms]), factors[..., 0], factors[..., 1])

    def derivatives(self) -> "SparseFloats":
        term, slot = np.nonzero(self.powers)
        powers = self.powers[term]
        powers[np.arange(len(term)), slot] -= 1
        labels = np.vstack([self.labels[:, term], self.positions[term, slot]])
        return SparseFloats(
            labels, self.coefficients[term] * self.powers[term, slot], self.positions[term], powers
        )

    def terms_at(self, x: np.ndarray) -> np.ndarray:
        table = np.vander(x, self.powers.max(initial=0) + 1, increasing=True)
        return self.coefficients * table[self.positions, self.powers].prod(axis=1)


class SparseDescent(ScaledProblem):
    """The `Descent` for a problem whose variables meet in few terms and constraints."""

    def __init__(
        self,
        incumbent: Incumbent,
        f: Monomials,
        domain: Domain,
        tolerance: fmpq,
        cliques: Sequence[Positions],
    ) -> None:
        near = replace(domain, ranges=without_far_ends(domain.ranges))
        super().__init__(f, domain.constraints, frame_of(f, near))
        self.incumbent, self._tolerance, self._n = incumbent, tolerance, len(f.variables)
        self._polynomials = [self.target, *(g.polynomial for g in self.hypotheses)]
        self._is_equality = np.array([g.relation == "=" for g in self.hypotheses], dtype=bool)
        self._values = SparseFloats.of(self._polynomials)
        self._slopes = self._values.derivatives()
        self._curvatures = self._slopes.derivatives()
        self._ends = [
            tuple(None if end is None else (end - centre) / scale for end in ends)
            for ends, centre, scale in zip(domain.ranges, self.frame.centre, self.frame.scale, strict=True)
        ]
        rows = [[-_FAR if lo is None else lo, _FAR if hi is None else hi] for lo, hi in self._ends]
        self._limits = np.array([[float(clipped(end, (-_FAR, _FAR))) for end in row] for row in rows]).T
        self._choices = dict(filter(None, (finite_values(g) for g in self.hypotheses)))
        self._elimination = Elimination(self.target, self.hypotheses, cliques)
        self.cost = self._n / 4 + self._elimination.cost
        """Of a descent, in nominal milliseconds."""
        self._random, self._turn = np.random.default_rng(0), -1

    def descend(self) -> None:
        """From the best point of a random grid, which holds the incumbent."""
        self._turn += 1
        radius, width = _RADII[self._turn % len(_RADII)], max(self._elimination.width, 1)
        lo, hi = self._limits.clip(-radius, radius)
        offsets = self._random.random((width, 1 if self._turn % 2 else self._n))  # In turn, one grid for all.
        shares = (np.arange(width)[:, None] + offsets) / width
        draws = lo + (hi - lo) * (1.1 * shares - 0.05).clip(0, 1)  # The ends get a share of their own.
        if (witness := self.incumbent.witness) and width > 1:
            x = self._in_floats(witness.point)
            draws[abs(draws - x).argmin(axis=0), np.arange(self._n)] = x
        grid = list(draws.T)
        for i, values in self._choices.items():
            grid[i] = self._random.permutation(np.array(values, dtype=float))[:width]
        self._search_from(self._elimination.best(grid) if width > 1 else np.concatenate(grid))

    def offer(self, point: Point) -> None:
        self._search_from(self._in_floats(point))

    def _in_floats(self, point: Point) -> np.ndarray:
        return np.array([float(clipped(u, (-_FAR, _FAR))) for u in self.frame.point_inward(point)])

    def _search_from(self, start: np.ndarray) -> None:
        x, multipliers, miss = self._by_multipliers(start.clip(*self._limits))
        if not (np.isfinite(value := self._at(x)[0]) and miss < _NEARLY_FEASIBLE):
            return
        incumbent, estimate = self.incumbent, self.offset + self.size * exactly(float(value))
        if incumbent.upper is not None and estimate > incumbent.upper + self.size * exactly(_NOISE * self._n):
            return
        # A tight inequality gets a margin of this depth, which costs a small part of the tolerance.
        weight = exactly(1000 * (self._n + float(abs(multipliers).sum())))
        depth = power_of_two(min(exponent_of(self._tolerance / self.size / weight), -30))
        for witness in self._witnesses(x, multipliers, depth):
            if incumbent.consider([witness], is_long=not (witness.radii or self.hypotheses)):
                break
        if incumbent.upper is not None and not incumbent.is_sharp:
            slack = self._tolerance / 1000
            simple = simple_points(incumbent.witness.point, incumbent.ranges) if incumbent.witness else ()
            incumbent.consider(map(Witness, simple), incumbent.upper + slack, is_sharp=True, slack=slack)

    def _at(self, x: np.ndarray) -> np.ndarray:
        """The objective, and then each constraint."""
        return np.bincount(self._values.labels[0], self._values.terms_at(x), len(self._polynomials))

    def _by_multipliers(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """A local minimiser, its multipliers, and how far it is from the set (Hestenes and Powell)."""
        from scipy.optimize import Bounds, minimize

        multipliers, penalty, miss = np.zeros(len(self.hypotheses)), _FIRST_PENALTY, np.inf
        owners, variables = self._slopes.labels

        def updated(values: np.ndarray) -> np.ndarray:
            return (multipliers - penalty * values[1:]).clip(np.where(self._is_equality, -np.inf, 0))

        def augmented(x: np.ndarray) -> tuple[float, np.ndarray]:
            check_time()
            new = updated(values := self._at(x))
            slopes = self._slopes.terms_at(x) * np.append(1, -new)[owners]
            value = values[0] + (new - multipliers) @ (new + multipliers) / (2 * penalty)
            return value, np.bincount(variables, slopes, self._n).astype(float)

        options = {"maxfun": _MOST_EVALUATIONS, "ftol": 1e-15, "gtol": 1e-9}
        for _ in range(_MOST_ROUNDS):
            x = minimize(
                augmented, x, jac=True, method="L-BFGS-B", bounds=Bounds(*self._limits), options=options
            ).x
            new = updated(self._at(x))
            previous, miss, multipliers = miss, abs(new - multipliers).max(initial=0) / penalty, new
            if not miss > _FEASIBLE:
                break
            penalty *= _RISE_OF_PENALTY if miss > previous / _RISE_OF_PENALTY else 1
        return x, multipliers, miss

    def _witnesses(self, x: np.ndarray, multipliers: np.ndarray, depth: fmpq) -> Iterator[Witness]:
        """Near the local minimiser. A variable at an end, or with finitely many values, is exact."""
        point, is_free = list(map(exactly, x.tolist())), np.ones(self._n, dtype=bool)
        for i, ends in enumerate(self._ends):
            near = [end for end in ends if end is not None and abs(end - point[i]) < exactly(_FEASIBLE)]
            if options := self._choices.get(i, near):
                _, point[i] = min((abs(option - point[i]), option) for option in options)
                is_free[i] = False
        free, jacobian = np.flatnonzero(is_free), self._jacobian(x)
        can_move = abs(jacobian[:, free]).sum(axis=1) > 0
        tight = np.flatnonzero((self._is_equality | (multipliers > 0)) & can_move)
        equalities = tight[self._is_equality[tight]]
        radius = fmpq(10) ** (decimal_exponent(depth * min(self.frame.scale)) - 2)
        moving = free[_matched(jacobian[equalities][:, free])].tolist()
        for found in filter(None, [self._polished(point, free, tight, multipliers[tight], depth), point]):
            outer, unit = list(self.frame.point_outward(found)), radius / 10**6
            for i in free.tolist():
                outer[i] = clipped((outer[i] / unit).round() * unit, self.incumbent.ranges[i])
            yield Witness(tuple(outer))
            if moving:
                radii = dict.fromkeys(moving, radius)
                yield Witness(tuple(outer), tuple(radii.get(i, fmpq()) for i in range(self._n)))

    def _jacobian(self, x: np.ndarray) -> csr_array:
        """Of the constraints."""
        shape = len(self._polynomials), self._n
        return csr_array((self._slopes.terms_at(x), tuple(self._slopes.labels)), shape)[1:]

    def _polished(
        self, start: Sequence[fmpq], free: np.ndarray, tight: np.ndarray, multipliers: np.ndarray, depth: fmpq
    ) -> list[fmpq] | None:
        """A solution of Lagrange's conditions, with the tight inequalities at this depth, or None."""
        point, weights = list(start), list(map(exactly, (-multipliers).tolist()))
        tight_ones = [
            self._polynomials[k + 1] - (0 if self._is_equality[k] else depth) for k in tight.tolist()
        ]
        owners, *pairs = self._curvatures.labels
        for _ in range(_MOST_NEWTON_STEPS if len(free) else 0):
            check_time()
            slopes = exact_gradient(zip([fmpq(1), *weights], [self.target, *tight_ones], strict=True), point)
            residual = [*(slopes[i] for i in free.tolist()), *(g._at(point) for g in tight_ones)]
            if (size := max(map(abs, residual))) < depth / 10**9:
                return point
            if size > 1:
                return None
            x, factors = np.array(point, dtype=float), np.zeros(len(self._polynomials))
            factors[0], factors[tight + 1] = 1, np.array(weights, dtype=float)
            entries = self._curvatures.terms_at(x) * factors[owners]
            hessian = csr_array((entries, tuple(pairs)), (self._n, self._n))[free][:, free]
            jacobian = self._jacobian(x)[tight][:, free]
            corners = hessian + _SHIFT * eye_array(len(free)), -_SHIFT * eye_array(len(tight))
            matrix = block_array([[corners[0], jacobian.T], [jacobian, corners[1]]])
            unit = power_of_two(exponent_of(size))
            try:
                step = splu(csc_array(matrix)).solve(np.array([float(r / unit) for r in residual]))
            except RuntimeError:
                return None
            changes = [exactly(change) * unit for change in step.tolist()]
            for i, change in zip(free.tolist(), changes, strict=False):
                point[i] -= change
            weights = [w - change for w, change in zip(weights, changes[len(free) :], strict=True)]
        return None


def _matched(jacobian: csr_array) -> np.ndarray:
    """A column for each row, such that the product of their entries is greatest. Empty if there is none."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    sizes = abs(jacobian)
    sizes.eliminate_zeros()
    if 0 < sizes.shape[0] <= sizes.shape[1]:
        sizes.data = 1 + np.log(sizes.data.max() / sizes.data)
        with suppress(ValueError):
            return min_weight_full_bipartite_matching(sizes)[1]
    return np.zeros(0, dtype=np.intp)
