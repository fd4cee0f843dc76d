"""Branch and bound for one polynomial on [-1, 1]^n, by cheap tests on many parts."""

import math
from collections.abc import Generator, Mapping
from functools import partial
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from exactbounds.algebra.frames import Point
from exactbounds.algebra.rationals import exactly, rational
from exactbounds.algebra.substitution import composed
from exactbounds.checker.subdivision import Faces, Split, Step
from exactbounds.limits import check_time
from exactbounds.search.branching.descent import CubeDescent
from exactbounds.search.branching.floors import taylor_floor
from exactbounds.search.branching.patches import Patch
from exactbounds.search.branching.quadratic import QuadraticModel, shor_leaf
from exactbounds.search.branching.tree import Budget, Floor, Frontier, Node


class _Part(NamedTuple):
    patch: Patch
    patience: int
    """The cuts that are to pass before the next expansion at the best point."""


class CubeSearch:
    """`root` is the proof, and is valid at all times, even after an interrupted step."""

    def __init__(self, descent: CubeDescent, tolerance: fmpq, budget: Budget) -> None:
        self.descent, self.tolerance, self.budget = descent, tolerance, budget
        self.slack = tolerance
        """How far below the best value a bound may stay."""
        self.nodes = self._descents_made = 0
        self.cost = 0.0
        """About the milliseconds that the last step took, the same on every machine."""
        self._ruggedness = min(len(descent.point) - 1, 20) + descent.p.degree // 16
        self._frontier: Frontier[_Part] = Frontier()
        self._least_retired = descent.upper  # Any start would do: it can only lower the bound.
        self._overall = self._bound(descent.cube, descent.cube.lower_bound)
        self.root = Node(Floor(self._overall))
        self._enqueue(self._overall, self.root, _Part(descent.cube, 0))

    @property
    def lower(self) -> fmpq:
        return max(self._overall, self._frontier.least(self._least_retired))

    @property
    def is_finished(self) -> bool:
        """The goal is met, or else what remains does not fit in memory."""
        return max(self._overall, self._frontier.least(self.goal)) >= self.goal

    def steps(self, advance: float = 3) -> Generator[float, None, bool]:
        """The search as a strategy in a race. A part that waits is charged in advance, as so many steps."""
        spent = charged = 0.0
        while not self.is_finished:
            self.step()
            spent += self.cost
            due = max(charged, spent + advance * self.cost * len(self._frontier))
            yield due - charged
            charged = due
        return True

    def improve(self, floor: Floor | None) -> None:
        """Take in a bound for the whole cube."""
        self.root.improve(floor)
        self._overall = self.root.bound(self._overall)

    def step(self) -> None:
        """Bound one node and, unless that settles it, put its two parts in its place."""
        self.budget.spend_node()
        self.nodes += 1
        if self.slack:
            self._look_for_points()
        if not self.is_finished:
            bound, _, node, part = self._frontier.pop(self.goal)
            self.budget.bytes_used -= part.patch.size_in_bytes
            self.cost = 0.8 + 0.012 * len(part.patch.terms) + 0.002 * len(part.patch.sides) ** 2
            self._examine(bound, node, part)

    def release(self) -> None:
        """Give back the memory of the waiting nodes. The bounds stay as they are."""
        self._least_retired = self.lower
        self.budget.bytes_used -= sum(entry.region.patch.size_in_bytes for entry in self._frontier)
        self._frontier = Frontier()

    @property
    def goal(self) -> fmpq:
        return self.descent.upper - self.slack

    def _bound(self, patch: Patch, units: int) -> fmpq:
        """The checker does not round, so on a rounded patch its tests may come out a little differently."""
        return units / self.descent.scale - self._margin(patch)

    def _margin(self, patch: Patch) -> fmpq:
        return fmpq(0) if patch.is_exact else self.tolerance / 2**20

    def _enqueue(self, bound: fmpq, node: Node, part: _Part) -> None:
        if bound >= self.descent.upper:
            self._least_retired = min(self._least_retired, bound)
            return
        self.budget.bytes_used += part.patch.size_in_bytes
        self._frontier.push(bound, node, part, 2 * self.budget.bytes_used > self.budget.bytes_allowed)

    def _examine(self, bound: fmpq, node: Node, part: _Part) -> None:
        patch, patience = part
        while bound < self.goal and (ends := patch.monotone_variables()):
            check_time()
            patch = patch.face(ends)
            own = self._bound(patch, patch.lower_bound)
            [node] = node.branch([Faces(j, (end,)) for j, end in ends.items()], [Floor(own)])
            bound = max(bound, own)
        if not patch.spread and bound < self.descent.upper:
            self.descent.polish(patch.point({}))
        elif bound < self.goal:
            model = QuadraticModel(
                patch, int(((self.goal + self._margin(patch)) * self.descent.scale).ceil())
            )
            if model.relaxation:
                steps = partial(
                    shor_leaf, self.descent.p.variables, model.free, model.relaxation, self.descent.scale
                )
                node.improve(Floor(self._bound(patch, model.lower_bound), steps))
                self.budget.proof_bytes_left -= model.relaxation.factor.nbytes
            if node.bound(bound) < self.goal or (patience <= 0 and self.descent.incumbent.is_sharp):
                patience = self._look_closer(node, patch, model, patience)
            if (bound := node.bound(bound)) < self.goal:
                return self._split(bound, node, _Part(patch, patience - 1), model.urgencies())
        if bound < self.goal:
            self._least_retired = min(self._least_retired, bound)
        else:
            self._enqueue(bound, node, _Part(patch, patience))

    def _look_closer(self, node: Node, patch: Patch, model: QuadraticModel, patience: int) -> int:
        """Look for a better point in the patch, and expand at one where that may settle the patch."""
        descent = self.descent
        guess = {j: exactly(t) for j, t in model.point.items()}
        if _estimate(patch, model.point) / descent.scale < descent.upper - self.tolerance / 4:
            descent.polish(patch.point(guess))
        convexity = model.convexity()
        is_convex = convexity > -1e-10
        if patch is descent.cube and rational(descent.p(*descent.origin())) <= descent.upper:
            self._expand(node, patch, descent.simplified(descent.origin()))
        if (
            descent.incumbent.is_sharp
            and (patience <= 0 or is_convex)
            and self._expand(node, patch, descent.point)
        ):
            patience = len(model.free)
        if is_convex and node.bound(self._overall) < self.goal:
            start = [guess.get(j, fmpq()) for j in range(len(patch.sides))]
            local, value = descent.polished(patch, start, allowance := self.tolerance / 64)
            point = patch.point(dict(enumerate(local)))
            if value < descent.upper - self.tolerance / 4:
                descent.polish(point)
            is_minimiser = value < descent.upper + self.tolerance
            if not (is_minimiser and self._expand(node, patch, descent.simplified(point))):
                # With curvature, an error in the centre costs only its square.
                bits = (patch.spread / (allowance * descent.scale)).floor().bit_length()
                unit = fmpq(1, 2 ** (bits // 2 + 12 if convexity > 1e-3 else bits + 12))
                self._expand(
                    node, patch, patch.point({j: (t / unit).round() * unit for j, t in enumerate(local)})
                )
        return patience

    def _expand(self, node: Node, patch: Patch, point: Point | None) -> bool:
        """Bound the patch by Taylor's expansion at a point, if that lies in it."""
        if point is None or (centre := patch.local(point)) is None:
            return False
        shifted = composed(
            self.descent.p, [fmpq_poly([x, r]) for x, (_, r) in zip(point, patch.sides, strict=True)]
        )
        floor = taylor_floor(shifted, [(-1 - t, 1 - t) for t in centre], centre, self.tolerance / 16)
        if floor and floor.bound is not None:
            node.improve(floor._replace(bound=floor.bound - self._margin(patch)))
        return True

    def _split(self, bound: fmpq, node: Node, part: _Part, urgencies: Mapping[int, float]) -> None:
        """Two parts of which one holds the patch's minimum, or none if they would not fit in memory."""
        patch, concave = part.patch, part.patch.concave_variables()
        position = max(urgencies, key=lambda j: urgencies[j] * (16 if j in concave else 1))
        size = patch.size_in_bytes if position in concave else patch.bytes_after_halving(position)
        if self.budget.bytes_used + 2 * size > self.budget.bytes_allowed:
            self._least_retired = min(self._least_retired, bound)
            return
        cut: Step = Faces(position, (-1, 1)) if position in concave else Split(position, fmpq(0))
        pieces = (
            [patch.face({position: e}) for e in (-1, 1)] if position in concave else patch.halves(position)
        )
        children = node.branch([cut], [Floor(self._bound(piece, piece.lower_bound)) for piece in pieces])
        for child, piece in sorted(zip(children, pieces, strict=True), key=lambda pair: -pair[1].lower_bound):
            self._enqueue(child.bound(bound), child, part._replace(patch=piece))

    def _look_for_points(self) -> None:
        """Descents grow rarer as the nodes go by. Many variables or a high degree call for more of them."""
        allowed = math.isqrt((self.nodes * self._ruggedness**2 + 1) // 2) + self.nodes // 64
        for _ in range(min(allowed - self._descents_made, 16)):
            self._descents_made += 1
            self.descent.descend()


def _estimate(patch: Patch, point: Mapping[int, float]) -> int:
    """About the value at the point, erring upward by what float64 cannot see."""
    angles = {j: math.acos(t) for j, t in point.items()}
    share = sum(
        c / patch.spread * math.prod(math.cos(k * angles[j]) for j, k in index)
        for index, c in patch.terms.items()
        if index
    )
    return patch.terms[()] + (patch.spread * int((share + 1e-13) * 2**53) >> 53)
