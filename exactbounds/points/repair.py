"""From a point that nearly satisfies the constraints to proposed witnesses: exact points, and tiny boxes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import prod

import numpy as np
from flint import arb, fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from exactbounds.algebra.floats import independent, nonnegative_fit
from exactbounds.algebra.frames import Point
from exactbounds.algebra.ideals import positions_of
from exactbounds.algebra.rationals import exponent_of, round_down
from exactbounds.algebra.sparse import Index, Terms, dense_index, total_degree
from exactbounds.checker.witness import Witness
from exactbounds.expressions.polynomials import ring
from exactbounds.points.evaluation import as_balls, number
from exactbounds.points.exact import on_quadric
from exactbounds.points.model import FIRST_BITS, CriticalPoint, LocalChart
from exactbounds.points.newton import projected
from exactbounds.points.rounding import decimal_points, rounded
from exactbounds.precision import working_precision

Repair = Callable[[Point], Point]
"""Changes a few coordinates so that some equations hold exactly."""

_GREATEST_DEPTH, _SHALLOWER = fmpq(1, 10**7), fmpq(1, 10**5)
_OFF_THE_ENDS = 1_000  # As a multiple of the depth.
_SPARE_DIGITS = 3, 9  # By which a tiny box is smaller than the depth.
_NOISE = 1e-12
_NEAR_A_ROOT = fmpq(1, 10**6)


def witnesses(found: CriticalPoint, ceiling: fmpq, allowance: fmpq) -> Iterator[Witness]:
    """Short rational ones first. The ceiling on the objective exceeds its value here by about the allowance.

    Tight inequalities get a margin, whose depth costs a part of the allowance.
    """
    program = found.program
    bits = FIRST_BITS + program.lost_bits + 2 * max(exponent_of((1 + abs(ceiling)) / allowance), 0)
    with working_precision(bits):
        chart = LocalChart(program, found.point, [*found.free, *found.at_ends])
        slope = number(arb(chart.slopes(chart.jacobian(chart.origin))[0]) * len(chart.moving)) or 0
    first = min(allowance / 10 / (slope + allowance), _GREATEST_DEPTH)
    equalities = [k for k in found.active if program.is_equality[k]]
    on_the_boundary = projected(_pinned(found, found.active), bits)
    for depth in (first, first * min(allowance, _SHALLOWER)):
        inside = _inside(on_the_boundary, depth, bits)
        yield from _exact_points(inside, equalities, ceiling, bits)
        if depth == first and len(equalities) < len(found.active):  # The set may have no interior.
            yield from _exact_points(on_the_boundary, found.active, ceiling, bits)
        yield from _boxes(inside, equalities, depth, bits)
        if len(on_the_boundary.free) < len(chart.moving):  # An end may be excluded, or leave too little room.
            loose = replace(found, point=found.off_the_ends(_OFF_THE_ENDS * depth))
            inside = _inside(_pinned(loose, equalities), depth, bits)
            free = list(dict.fromkeys([*inside.free, *found.at_ends]))
            inside = projected(replace(inside, free=free), bits, depth)
            yield from _exact_points(inside, equalities, ceiling, bits)
            yield from _boxes(inside, equalities, depth, bits)


def _inside(near: CriticalPoint, depth: fmpq, bits: int) -> CriticalPoint:
    """The nearest point that is at least this deep in each tight inequality. It may leave an end.

    At a degenerate vertex the depths cannot all be equal. A least-distance program, which Lawson and Hanson
    solve by a nonnegative fit, shows which constraints bind.
    """
    program, active, ends = near.program, np.array(near.active, dtype=int), list(near.at_ends)
    if program.is_sparse or not near.free or program.is_equality[active].all():
        return projected(near, bits, depth)
    with working_precision(bits):
        chart = LocalChart(program, near.point, [*near.free, *ends])
        sizes = chart.slopes(jacobian := chart.jacobian(chart.origin))[1:]
        normals, is_equality = chart.normals(jacobian)[active], program.is_equality[active]
        depths = program.model(chart.origin)[1:] / (np.where(sizes > 0, sizes, 1) * depth)
    # Each row (n, h) asks for a step d with n.d >= h, in units of the depth.
    depths = depths[active].astype(float)
    is_movable = is_equality | normals[:, : len(near.free)].any(axis=1) | (depths < 0)
    rows = np.column_stack([normals, ~is_equality * is_movable - depths])
    inward = np.eye(rows.shape[1])[len(near.free) : -1].T * [1 - 2 * end for end in near.at_ends.values()]
    rows = np.vstack([rows, -rows[is_equality], inward.T])
    weights = nonnegative_fit(rows.T, np.eye(rows.shape[1])[-1])
    *step, height = weights @ rows
    if not height < 1 - _NOISE:  # There is no such point.
        return projected(near, bits, depth)
    leaving = [x for x, change in zip(ends, step[len(near.free) :], strict=True) if abs(change) > _NOISE]
    binding = active[is_equality | (weights[: len(active)] > 0)].tolist()
    return projected(replace(near, free=[*near.free, *leaving], active=binding), bits, depth)


def _pinned(found: CriticalPoint, numbers: Sequence[int]) -> CriticalPoint:
    """Each of these constraints that has only one free variable fixes it, if it has a rational zero there."""
    extent, point, free = found.program.extent, dict(found.point), dict.fromkeys(found.free)
    while True:
        count, fixed = len(free), {i: point[x] for i, x in enumerate(extent.names) if x not in free}
        for k in numbers:
            terms = _restricted(found.program.model.rows[k + 1], fixed)
            if len(left := {i for index in terms for i, _ in index}) != 1 or max(left) >= len(extent.names):
                continue
            name, by_degree = extent.names[min(left)], {total_degree(index): c for index, c in terms.items()}
            for zero, _ in fmpq_poly([by_degree.get(d, 0) for d in range(max(by_degree) + 1)]).roots():
                if name in free and abs(zero - point[name]) < _NEAR_A_ROOT * extent.unit(name, zero):
                    point[name] = zero
                    del free[name]
        if len(free) == count:
            return replace(found, point=point, free=list(free))


def _restricted(terms: Terms, fixed: Mapping[int, fmpq]) -> Terms:
    rest: dict[Index, fmpq] = defaultdict(fmpq)
    for index, c in terms.items():
        left = tuple(factor for factor in index if factor[0] not in fixed)
        rest[left] += prod((fixed[i] ** k for i, k in index if i in fixed), start=c)
    return {index: c for index, c in rest.items() if c}


def _normals(near: CriticalPoint, numbers: Sequence[int], bits: int) -> np.ndarray:
    """Of these constraints, with a column for each free variable."""
    with working_precision(bits):
        chart = LocalChart(near.program, near.point, near.free)
        return chart.normals(chart.jacobian(chart.origin))[list(numbers)]


def _exact_points(near: CriticalPoint, tight: Sequence[int], ceiling: fmpq, bits: int) -> Iterator[Witness]:
    """Ever longer decimals, moved onto these constraints. Those that balls show to fail are left out."""
    program, names = near.program, near.program.extent.names
    start, moving = tuple(near.point[name] for name in names), set(near.free)
    fixed = {i: x for i, x in enumerate(start) if names[i] not in moving}
    rows = {k: terms for k in tight if (terms := _restricted(program.model.rows[k + 1], fixed))}
    repairs: list[Repair] | None = []
    if rows:
        if program.is_sparse or any(
            i >= len(names) for terms in rows.values() for index in terms for i, _ in index
        ):
            return
        free, jacobian = list(map(names.index, near.free)), np.zeros((len(rows), len(names)))
        jacobian[:, free] = _normals(near, list(rows), bits)
        dense = ({dense_index(index, len(names)): c for index, c in terms.items()} for terms in rows.values())
        repairs = _repairs([ring(len(names)).from_dict(terms) for terms in dense], jacobian, free)
    if repairs is None:
        return
    ranges = [(fixed[i], fixed[i]) if i in fixed else program.extent.range(x) for i, x in enumerate(names)]
    for point in decimal_points(start, ranges):
        for repair in repairs:
            point = repair(point)
        with working_precision(bits):
            values = program.model(as_balls(point))
        if not (values[0] > ceiling or (values[1:] < 0).any() or (values[1:][program.is_equality] > 0).any()):
            yield Witness(point)


def _boxes(near: CriticalPoint, equalities: Sequence[int], depth: fmpq, bits: int) -> Iterator[Witness]:
    """As many coordinates move in them as there are independent equalities."""
    extent, point = near.program.extent, dict(near.point)
    moving = [near.free[k] for k in independent(_normals(near, equalities, bits))] if equalities else []
    for spare in _SPARE_DIGITS if moving else ():
        steps = {name: depth * extent.unit(name, point[name]) / 10**spare for name in near.free}
        centre = point | {name: rounded(point[name], step / 10**spare) for name, step in steps.items()}
        radii = (round_down(steps[name], 1) if name in moving else fmpq() for name in extent.names)
        yield Witness(tuple(centre[name] for name in extent.names), tuple(radii))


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
        return [*map(_quadric_repair, core), *reversed(last)]
    return None


def _linear_repair(equations: Sequence[fmpq_mpoly], chosen: Sequence[int]) -> Repair:
    def repair(point: Point) -> Point:
        rows = [[*(p.derivative(i)(*point) for i in chosen), p(*point)] for p in equations]
        reduced, rank = fmpq_mat(len(rows), len(chosen) + 1, [c for row in rows for c in row]).rref()
        changes = {i: reduced[k, len(chosen)] for k, i in enumerate(chosen[:rank])}
        return tuple(x - changes.get(i, 0) for i, x in enumerate(point))

    return repair


def _quadric_repair(quadric: fmpq_mpoly) -> Repair:
    has_points = len(positions_of(quadric)) > 1

    def repair(point: Point) -> Point:
        nonlocal has_points
        found = on_quadric(quadric, dict(enumerate(point))) if has_points else {}
        has_points = bool(found)
        return tuple(found.get(i, x) for i, x in enumerate(point))

    return repair
