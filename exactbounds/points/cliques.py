"""Starts for local search in many variables, which are chosen from one clique to the next. They only propose.

A grid has a few values for each variable, and so exponentially many points. But once the variables that a
clique shares with the earlier ones are given, its other variables can be chosen without regard to the rest.
In the same way, the pseudo-moments of a relaxation give a point.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from math import prod

import numpy as np
from flint import fmpq

from exactbounds.algebra.cliques import Cover, Positions
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index
from exactbounds.domains.domain import Constraint, Domain
from exactbounds.domains.ranges import finite_values, without_far_ends
from exactbounds.limits import check_time
from exactbounds.points.incumbent import Incumbent
from exactbounds.points.local import LocalProblem, SetDescent

_PENALTY = 10.0  # For each unit by which a constraint is missed. The data are of size about 1.
_ENTRIES_IN_ALL, _ENTRIES_IN_A_CLIQUE, _MOST_VALUES = 3_000_000, 300_000, 64
_ENTRIES_IN_A_MILLISECOND = 30_000
_RADII = (8.0, 2.0, 1.0, 0.5, 2.0)  # Within which the grids are drawn, in turn.
_LEAST_VARIANCE = 1e-5

FloatTerms = list[tuple[Index, float]]


class SparseDescent(SetDescent):
    """The `Descent` for a problem whose variables meet in few terms and constraints."""

    def __init__(
        self,
        incumbent: Incumbent,
        f: Monomials,
        domain: Domain,
        tolerance: fmpq,
        cliques: Sequence[Positions],
    ) -> None:
        local = LocalProblem(f, domain, without_far_ends(domain.ranges), is_sparse=True)
        super().__init__(incumbent, local, tolerance)
        self._choices = dict(filter(None, map(finite_values, local.hypotheses)))
        self._elimination = Elimination(local.target, local.hypotheses, cliques)
        self.cost = len(f.variables) / 4 + self._elimination.cost
        """Of a descent, in nominal milliseconds."""

    def _start(self) -> np.ndarray:
        """The best point of a random grid, which holds the incumbent."""
        (lo, hi), width = self.local.limits(_RADII[self._turn % len(_RADII)]), max(self._elimination.width, 1)
        offsets = self._random.random((width, len(lo) if self._turn % 2 else 1))  # In turn, one grid for all.
        shares = (np.arange(width)[:, None] + offsets) / width
        draws = lo + (hi - lo) * (1.1 * shares - 0.05).clip(0, 1)  # The ends get a share of their own.
        if (witness := self.incumbent.witness) and width > 1:
            x = self.local.in_floats(witness.point)
            draws[abs(draws - x).argmin(axis=0), np.arange(len(x))] = x
        grid = list(draws.T)
        for i, values in self._choices.items():
            grid[i] = self._random.permutation(np.array(values, dtype=float))[:width]
        return self._elimination.best(grid) if width > 1 else np.concatenate(grid)


class Elimination:
    """Dynamic programming on a grid. The cliques must have the running intersection property."""

    def __init__(self, f: Monomials, constraints: Sequence[Constraint], cliques: Sequence[Positions]) -> None:
        self._cliques, cover = cliques, Cover(cliques)
        self._terms: list[FloatTerms] = [[] for _ in cliques]
        self._constraints: list[list[tuple[FloatTerms, bool]]] = [[] for _ in cliques]
        for index, c in f.terms.items():
            self._terms[min(cover.holding(dict(index)))].append((index, float(c)))
        for g in constraints:
            terms = [(index, float(c)) for index, c in g.polynomial.terms.items()]
            self._constraints[min(cover.holding(g.positions))].append((terms, g.relation == "="))
        self._shared = [[i for i in own if min(cover.holding([i])) < k] for k, own in enumerate(cliques)]
        self._parents = [min(cover.holding(shared)) if shared else None for shared in self._shared]
        entries = min(_ENTRIES_IN_ALL / len(cliques), _ENTRIES_IN_A_CLIQUE)
        self.width = min(int(entries ** (1 / max(map(len, cliques)))), len(f.variables) + 3, _MOST_VALUES)
        """How many values each variable may have."""
        self.cost = sum(self.width ** len(clique) for clique in cliques) / _ENTRIES_IN_A_MILLISECOND

    def best(self, grid: Sequence[np.ndarray]) -> np.ndarray:
        """The point with the least value of f plus the penalties."""
        cliques, choices = self._cliques, []
        passed: list[list[tuple[list[int], np.ndarray]]] = [[] for _ in cliques]
        for k, own in reversed(list(enumerate(cliques))):
            check_time()
            table = self._table(k, dict(zip(own, np.ix_(*(grid[i] for i in own)), strict=True)))
            for shared, least in passed[k]:
                table = table + least.reshape([len(grid[i]) if i in shared else 1 for i in own])
            shared, fresh = self._shared[k], [i for i in own if i not in self._shared[k]]
            table = np.broadcast_to(table, [len(grid[i]) for i in own])
            table = table.transpose([own.index(i) for i in shared + fresh])
            table = table.reshape([*(len(grid[i]) for i in shared), -1])
            choices.append((shared, fresh, table.argmin(axis=-1)))
            if (parent := self._parents[k]) is not None:
                passed[parent].append((shared, table.min(axis=-1)))
        chosen = np.zeros(len(grid), dtype=int)
        for shared, fresh, best in reversed(choices):
            chosen[fresh] = np.unravel_index(best[tuple(chosen[shared])], [len(grid[i]) for i in fresh])
        return np.array([values[k] for values, k in zip(grid, chosen, strict=True)])

    def _table(self, number: int, axes: dict[int, np.ndarray]) -> np.ndarray:
        def value(terms: FloatTerms) -> np.ndarray:
            """Terms in the same variables are added first, while their arrays are small."""
            sums: dict[Positions, np.ndarray | float] = {}
            for index, c in terms:
                key = tuple(dict(index))
                sums[key] = sums.get(key, 0.0) + prod((axes[i] ** k for i, k in index), start=c)
            return reduce(np.add, (sums[key] for key in sorted(sums)), np.zeros(()))

        table = value(self._terms[number])
        for terms, is_equality in self._constraints[number]:
            table = table + _PENALTY * abs(value(terms).clip(max=np.inf if is_equality else 0))
        return table


def conditional_point(
    moments: Mapping[Index, float], cliques: Sequence[Positions], count: int, random: np.random.Generator
) -> np.ndarray:
    """Each coordinate in turn is its mean given those before it, plus or minus its standard deviation.

    The mean of two minimisers is seldom one. This follows one of them from each clique to the next.
    """
    point, is_known = np.zeros(count), np.zeros(count, dtype=bool)
    for clique in cliques:
        order = sorted(clique, key=lambda i: not is_known[i])
        mean = np.array([moments.get(((i, 1),), 0.0) for i in order])
        products = [[moments.get(_product(i, j), 0.0) for j in order] for i in order]
        covariance = np.array(products) - np.outer(mean, mean)
        for k, i in enumerate(order):
            variance = covariance[k, k] if covariance[k, k] > _LEAST_VARIANCE else 0.0
            if not is_known[i]:
                point[i], is_known[i] = mean[k] + np.copysign(variance**0.5, random.random() - 0.5), True
            if variance:
                mean += covariance[k] * (point[i] - mean[k]) / variance
                covariance -= np.outer(covariance[k], covariance[k]) / variance
    return point


def _product(i: int, j: int) -> Index:
    return ((i, 2),) if i == j else ((min(i, j), 1), (max(i, j), 1))
