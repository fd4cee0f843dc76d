"""A lower bound for a quadratic on [-1, 1]^n, from multipliers of the constraints 1 - t_i^2 >= 0.

Floating point solves Shor's semidefinite relaxation. The bound is then proved in integers, from whatever
that solution turned out to be.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz_mat
from scipy.linalg.lapack import dpotrf

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index, total_degree
from exactbounds.checker.identity import Sum, Term
from exactbounds.checker.subdivision import Leaf
from exactbounds.limits import check_time
from exactbounds.points.newton import DENSE_VARIABLES
from exactbounds.search.branching.patches import Patch
from exactbounds.upper.points import Floats

_STEPS = 40


class ShorBound(NamedTuple):
    lower_bound: int
    """Proved by `bound_from_factor`, from the next two."""
    factor: Floats
    weight: fmpq
    point: Floats
    """Where the relaxation puts the minimum."""
    slack: Floats
    """For each variable, its share of what the bound loses there, relative to the largest entry."""


def relax(form: list[list[int]], goal: int) -> ShorBound:
    """Bound (1, t)' form (1, t) from below, for a symmetric matrix that is not zero.

    The work stops once the bound reaches the goal, or is seen to fall well short of it.
    """
    largest = max(max(map(abs, row)) for row in form)
    matrix = np.array([[entry / largest for entry in row] for row in form])
    reachable = max(min(goal, largest * len(form) ** 2), -largest * len(form) ** 2)
    moments, multipliers, factor = _solve_relaxation(matrix, reachable / largest)
    point = np.clip(moments[0, 1:], -1, 1)
    # The further the bound is from the goal, the fewer places its proof needs.
    distance = max(abs(reachable / largest + multipliers.sum()), 1e-14)
    places = min(max(math.frexp(len(form) ** 2 / distance)[1] + 3, 8), 52)
    factor, weight = np.rint(np.ldexp(factor, places)), fmpq(largest, 4**places)
    slack = multipliers[1:] * (1 - point**2)
    return ShorBound(bound_from_factor(form, factor, weight), factor, weight, point, slack)


def bound_from_factor(form: list[list[int]], factor: Floats, weight: fmpq) -> int:
    """A lower bound for v' form v on the cube with v_0 = 1, true for every whole factor L and weight >= 0.

    The form is weight * |L'v|^2 plus a rest, and the rest is bounded entry by entry.
    """
    whole = fmpz_mat([[int(x) for x in row] for row in factor.tolist()])
    rest = (fmpz_mat(form) * weight.q - whole * whole.transpose() * weight.p).entries()
    corner, *diagonal = rest[:: len(form) + 1]
    harmless = abs(corner) + sum(entry for entry in diagonal if entry > 0)
    return int((corner + harmless - sum(map(abs, rest))) // weight.q)


def _solve_relaxation(matrix: Floats, goal: float) -> tuple[Floats, Floats, Floats]:
    """Minimise <matrix, X> over X >= 0 with X_00 = 1 and X_ii <= 1, by a primal-dual interior-point method.

    Returns X, the multipliers y, and a Cholesky factor of Z = matrix + diag(y). The dual value is -sum(y).
    """
    size = len(matrix)
    is_inequality = np.arange(size) > 0
    moments = np.diag(np.where(is_inequality, 0.5, 1.0))
    multipliers = 1.1 * abs(matrix).sum(axis=1) + 0.01
    factor = np.linalg.cholesky(matrix + np.diag(multipliers))
    shrink = 0.2
    for _ in range(_STEPS):
        check_time()
        primal, dual = np.vdot(matrix, moments), -multipliers.sum()
        gap = primal - dual
        if dual > goal + 1e-13 or gap < max(1e-12, (goal - primal) / 4):
            break
        # A Newton step towards X Z = mu Id and (1 - X_ii) y_i = mu.
        mu = shrink * gap / (2 * size - 1)
        room = 1 - moments.diagonal()
        reciprocals = np.divide(1, multipliers, out=np.zeros(size), where=is_inequality)
        try:
            root = np.linalg.inv(factor)
            inverse = root.T @ root
            system = inverse * moments + np.diag(room * reciprocals)
            change = np.linalg.solve(system, mu * (inverse.diagonal() + reciprocals) - 1)
        except np.linalg.LinAlgError:
            break
        skew = (inverse * change) @ moments
        move = mu * inverse - moments - (skew + skew.T) / 2
        primal_length = _step_length(moments, move, room[1:], -move.diagonal()[1:])
        dual_length = _step_length(
            matrix + np.diag(multipliers), np.diag(change), multipliers[1:], change[1:]
        )
        stepped = multipliers + dual_length * change
        new_factor, failed = dpotrf(matrix + np.diag(stepped), lower=True)
        if failed or not primal_length or not dual_length:
            break
        moments, multipliers, factor = moments + primal_length * move, stepped, new_factor
        shrink = 0.1 if min(primal_length, dual_length) > 0.7 else 0.4
    return moments, multipliers, factor


def _step_length(matrix: Floats, move: Floats, vector: Floats, change: Floats) -> float:
    """A length of step after which the matrix is still positive definite and the vector positive, or 0."""
    length = 1 / max(1, 1.01 * (-change / np.maximum(vector, 1e-300)).max())
    while length > 1e-3 and np.isfinite(move.sum()):
        if not dpotrf(matrix + length * move)[1]:
            return 0.97 * length
        length *= 0.75
    return 0


class QuadraticModel:
    """What the terms of degree at most 2 say about a patch that is not constant."""

    def __init__(self, patch: Patch, goal: int) -> None:
        """The work on the lower bound stops once it reaches the goal."""
        self._patch = patch
        self._remainder = {index: abs(c) for index, c in patch.terms.items() if total_degree(index) > 2}
        self.free = sorted({position for index in patch.terms for position, _ in index})
        self.lower_bound = patch.lower_bound
        self.point = dict.fromkeys(self.free, 0.0)
        """A guess at the minimiser."""
        self.relaxation: ShorBound | None = None
        """What gave the lower bound, if it is better than the patch's own."""
        self._slack = dict.fromkeys(self.free, 0.0)
        self._form = self._doubled_form() if len(self.free) <= DENSE_VARIABLES else []
        if any(map(any, self._form)):
            self._relax(goal)

    def urgencies(self) -> dict[int, float]:
        """For each variable, how much it moves the polynomial, times its share of what the bound loses."""
        weights: dict[int, float] = defaultdict(float)
        losses = dict(self._slack)
        for index, c in self._patch.terms.items():
            share = abs(c) / self._patch.spread if index else 0
            # A term in the relaxation loses, besides the slack, only what float64 cannot resolve.
            lost = share if index in self._remainder or not self._form else share * 1e-9
            for position, k in index:
                weights[position] += k * share
                losses[position] += k * lost
        return {j: weight * losses[j] for j, weight in weights.items()}

    def convexity(self) -> float:
        """A lower estimate of the Hessian's eigenvalues on the patch, relative to its largest entry."""
        diagonal = self._patch.least_curvatures()
        if not self._form or min(diagonal.values()) < 0:
            return -1
        # The remainder's mixed derivatives are outweighed by their absolute row sums, as |T_k'| <= k^2.
        for index, c in self._remainder.items():
            squares = sum(k * k for _, k in index)
            for position, k in index:
                diagonal[position] -= c * k * k * (squares - k * k)
        if min(diagonal.values()) < 0:
            return -1
        hessian = [row[1:] for row in self._form[1:]]
        for i, position in enumerate(self.free):
            hessian[i][i] = diagonal[position]
        largest = max(max(map(abs, row)) for row in hessian) or 1
        return float(np.linalg.eigvalsh([[entry / largest for entry in row] for row in hessian])[0])

    def _doubled_form(self) -> list[list[int]]:
        """The symmetric M for which (1, t)' M (1, t) / 2 is the sum of the terms of degree 1 and 2."""
        row = {position: i for i, position in enumerate(self.free, 1)}
        form = [[0] * (len(row) + 1) for _ in range(len(row) + 1)]
        for index, c in self._patch.terms.items():
            match index:
                case [(i, 1)]:
                    form[0][row[i]] = form[row[i]][0] = c
                case [(i, 1), (j, 1)]:
                    form[row[i]][row[j]] = form[row[j]][row[i]] = c
                case [(i, 2)]:
                    form[row[i]][row[i]] = 4 * c
                    form[0][0] -= 2 * c
        return form

    def _relax(self, goal: int) -> None:
        rest = self._patch.terms[()] - sum(self._remainder.values())
        relaxation = relax(self._form, 2 * (goal - rest))
        if (bound := rest + relaxation.lower_bound // 2) > self.lower_bound:
            self.lower_bound, self.relaxation = bound, relaxation
        self.point = dict(zip(self.free, relaxation.point.tolist(), strict=True))
        largest = max(max(map(abs, row)) for row in self._form)
        for position, slack in zip(self.free, relaxation.slack.tolist(), strict=True):
            self._slack[position] = slack * (largest / self._patch.spread) / 2


def shor_leaf(variables: Sequence[str], free: Sequence[int], found: ShorBound, scale: fmpq) -> tuple[Leaf]:
    """The step that proves a model's lower bound, for a patch that is `scale` times the goal's polynomial."""
    basis: list[Index] = [(), *(((j, 1),) for j in free)]
    columns = (
        {b: fmpq(int(c)) for b, c in zip(basis, column, strict=True)} for column in found.factor.T.tolist()
    )
    roots = (Monomials.from_terms(variables, column) for column in columns)
    weight = found.weight / (2 * scale)
    return (Leaf(Sum((Term((), tuple((weight, root) for root in roots if root.terms)),))),)
