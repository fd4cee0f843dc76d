"""The dual simplex method at the working precision, for a linear program that keeps gaining constraints.

It only proposes: a vertex, and the constraints whose combination bounds the cost.
"""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, arb_mat

from exactbounds.limits import check_time

_FIRST_REACH = 2**10
_PIVOTS_AN_UNKNOWN = 60


class Halfspace(NamedTuple):
    """slope . u + level >= 0, with numbers of size at most 1."""

    slope: list[arb]
    level: arb
    origin: Any = None
    """What it stands for. It is None for a wall of the box that keeps the program bounded."""
    takes_margin: bool = False


class DualSimplex:
    """Minimises cost . u on the box |u_i| <= reach, less what the halfspaces cut off.

    The cost is always a combination of the basis with nonnegative weights. It is perturbed against cycling.
    """

    def __init__(self, cost: Sequence[arb], bits: int) -> None:
        n, rng = len(cost), random.Random(0)
        self.noise, self.reach = arb((1, -bits * 3 // 4)), arb(_FIRST_REACH)
        self.walls = [
            Halfspace([arb(s * (i == j)) for j in range(n)], arb(0)) for i in range(n) for s in (1, -1)
        ]
        self.basis = [self.walls[2 * i + bool(c < 0)] for i, c in enumerate(cost)]
        nudges = (arb((1, -bits * 5 // 8)) * rng.uniform(1, 2) * (-1 if c < 0 else 1) for c in cost)
        self.cost, self.nudged = (
            arb_mat([cost]),
            arb_mat([[c + d for c, d in zip(cost, nudges, strict=True)]]),
        )
        self.vertex = [arb(0)] * n
        self.support: list[tuple[Halfspace, arb]] = []
        """The halfspaces with positive weights. They add up to the cost, or else to a contradiction."""

    def solve(self, halfspaces: Sequence[Halfspace], margin: arb) -> bool:
        """Whether a point meets them all, with this margin where they take one."""
        rows, n = [*halfspaces, *self.walls], len(self.basis)
        slopes, levels = arb_mat([row.slope for row in rows]), self._levels(rows, margin)
        identity = arb_mat([wall.slope for wall in self.walls[::2]])
        inverse = arb_mat([row.slope for row in self.basis]).solve(identity, algorithm="approx")
        for _ in range(_PIVOTS_AN_UNKNOWN * n):
            check_time()
            vertex = -(inverse * self._levels(self.basis, margin)).mid()
            slacks = (slopes * vertex + levels).mid().entries()
            if slacks[worst := min(range(len(rows)), key=slacks.__getitem__)] > -self.noise * self.reach:
                break
            shares = (arb_mat([rows[worst].slope]) * inverse).mid().entries()
            weights = (self.nudged * inverse).entries()
            ratios = {k: (weights[k] / share).mid() for k, share in enumerate(shares) if share > self.noise}
            if not ratios:
                self.support = [(rows[worst], arb(1)), *self._weighted([-share for share in shares])]
                return False
            leaving = min(ratios, key=ratios.__getitem__)
            edge = arb_mat([[inverse[i, leaving] / shares[leaving]] for i in range(n)])
            shares[leaving] -= 1
            inverse, self.basis[leaving] = (inverse - edge * arb_mat([shares])).mid(), rows[worst]
        self.vertex, self.support = vertex.entries(), self._weighted((self.cost * inverse).mid().entries())
        return True

    @property
    def leans_on_a_wall(self) -> bool:
        return any(row.origin is None for row, _ in self.support)

    def _levels(self, rows: Sequence[Halfspace], margin: arb) -> arb_mat:
        levels = [self.reach if r.origin is None else r.level - margin * r.takes_margin for r in rows]
        return arb_mat(len(rows), 1, levels)

    def _weighted(self, weights: Sequence[arb]) -> list[tuple[Halfspace, arb]]:
        return [(row, weight) for row, weight in zip(self.basis, weights, strict=True) if weight > self.noise]
