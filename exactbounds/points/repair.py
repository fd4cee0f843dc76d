"""From a point that nearly satisfies the constraints to a witness that the checker accepts."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactbounds.algebra.floats import independent
from exactbounds.algebra.frames import Point
from exactbounds.algebra.ideals import positions_of
from exactbounds.algebra.rationals import decimal_exponent, exponent_of
from exactbounds.checker.witness import Witness
from exactbounds.points.exact import on_quadric
from exactbounds.points.local import LocalProblem, Stationary
from exactbounds.points.newton import solve_near
from exactbounds.points.rounding import decimal_points

Repair = Callable[[Point], Point]
"""Changes a few coordinates so that some equations hold exactly."""


def witnesses(local: LocalProblem, found: Stationary, depth: fmpq) -> Iterator[Witness]:
    """Proposals near the point, short rational ones first. Tight inequalities get a margin of this depth."""
    domain, equalities = local.domain, np.flatnonzero(local.is_equality).tolist()
    inside = _inside(local, found, depth, is_free=False)
    exact = [g.polynomial.to_flint() for g in domain.constraints]
    for near, tight in ((inside, equalities), (found, found.active)):
        if near and (
            repairs := _repairs([exact[k] for k in tight], _jacobian(local, near, tight), near.free)
        ):
            for point in decimal_points(local.frame.point_outward(near.point), domain.ranges):
                for repair in repairs:
                    point = repair(point)
                yield Witness(point)
    if inside:
        yield from _boxes(local, inside, equalities, depth)
    if len(found.free) < local.n and (inside := _inside(local, found, depth, is_free=True)):
        yield from map(Witness, decimal_points(local.frame.point_outward(inside.point), domain.ranges))
        yield from _boxes(local, inside, equalities, depth)


def _inside(local: LocalProblem, found: Stationary, depth: fmpq, is_free: bool) -> Stationary | None:
    """A point on the equalities with a margin in the tight inequalities, and if `is_free`, in the ranges."""
    equations = [local.constraints[k] - (0 if local.is_equality[k] else depth) for k in found.active]
    start, free = list(found.point), found.free
    for i, (lo, _) in enumerate(local.ends if is_free else ()):
        start[i] += 0 if i in found.free else 1000 * depth * (1 if start[i] == lo else -1)
    free = list(range(local.n)) if is_free else free
    point = solve_near(equations, tuple(start), free, 100 - exponent_of(depth))
    # At a degenerate vertex the margins cannot all be equal.
    if point is None and len(equations) > len(free):
        jacobian = _jacobian(local, found, found.active)[:, free]
        kept = {*independent(jacobian.T), *np.flatnonzero(local.is_equality[found.active])}
        point = solve_near([equations[k] for k in sorted(kept)], tuple(start), free, 100 - exponent_of(depth))
    return None if point is None else Stationary(point, free, found.active)


def _boxes(local: LocalProblem, near: Stationary, equalities: list[int], depth: fmpq) -> Iterator[Witness]:
    """Tiny boxes in which as many coordinates move as there are independent equalities."""
    moving = tuple(near.free[k] for k in independent(_jacobian(local, near, equalities)[:, near.free]))
    for spare in (3, 9) if moving else ():
        radius = fmpq(10) ** (decimal_exponent(depth * min(local.frame.scale)) - spare)
        unit, point = radius / 10**spare, local.frame.point_outward(near.point)
        rounded = ((x / unit).round() * unit if i in near.free else x for i, x in enumerate(point))
        yield Witness(tuple(rounded), tuple(radius * (i in moving) for i in range(local.n)))


def _jacobian(local: LocalProblem, near: Stationary, numbers: list[int]) -> np.ndarray:
    rows = local.gradients(np.array(near.point, dtype=float))[1:][numbers]
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-9)


def _repairs(equations: list[fmpq_mpoly], jacobian: np.ndarray, free: list[int]) -> list[Repair] | None:
    """Steps that solve the equations in rational numbers, or None if their shape offers no way.

    An equation that is linear in a variable of its own is solved last. Those that remain must be linear in
    some variables together, or be quadrics that share none.
    """
    left, last = dict(enumerate(equations)), []
    while pairs := [
        (abs(jacobian[k, i]), k, i)
        for k, p in left.items()
        for i in free
        if abs(jacobian[k, i]) > 1e-7
        and sum(q.degrees()[i] for q in left.values() if q) == 1 == p.degrees()[i]
    ]:
        _, k, i = max(pairs)
        last.append(_linear_repair([left.pop(k)], [i]))
    core, rows, chosen = list(left.values()), jacobian[list(left)], list[int]()
    for i in sorted(
        free, key=lambda i: (sum(p.derivative(i).total_degree() > 0 for p in core), -abs(rows[:, i]).sum())
    ):
        is_linear = not any(p.derivative(i).derivative(j) for p in core for j in (*chosen, i))
        if (
            is_linear
            and abs(rows[:, i]).sum() > 1e-7
            and len(independent(rows[:, [*chosen, i]])) > len(chosen)
        ):
            chosen.append(i)
    if len(chosen) == len(independent(rows[:, free])):
        return [_linear_repair(core, chosen), *reversed(last)]
    used = [i for p in core for i in positions_of(p)]
    if all(p.total_degree() == 2 for p in core) and len(set(used)) == len(used):
        return [*(_quadric_repair(p, free) for p in core), *reversed(last)]
    return None


def _linear_repair(equations: Sequence[fmpq_mpoly], chosen: Sequence[int]) -> Repair:
    def repair(point: Point) -> Point:
        rows = [[*(p.derivative(i)(*point) for i in chosen), p(*point)] for p in equations]
        reduced, rank = fmpq_mat(len(rows), len(chosen) + 1, [c for row in rows for c in row]).rref()
        changes = {i: reduced[k, len(chosen)] for k, i in enumerate(chosen[:rank])}
        return tuple(x - changes.get(i, 0) for i, x in enumerate(point))

    return repair


def _quadric_repair(quadric: fmpq_mpoly, free: list[int]) -> Repair:
    has_points = True

    def repair(point: Point) -> Point:
        nonlocal has_points
        p = quadric.subs({i: x for i, x in enumerate(point) if i not in free})
        found = on_quadric(p, dict(enumerate(point))) if has_points and len(positions_of(p)) > 1 else {}
        has_points = bool(found)
        return tuple(found.get(i, x) for i, x in enumerate(point))

    return repair
