"""The best point of a grid, by dynamic programming along the cliques. It only proposes.

The grid has a few values for each variable, and so exponentially many points. But once the variables that a
clique shares with the earlier ones are given, its other variables can be chosen without regard to the rest.
"""

from collections.abc import Sequence
from functools import reduce
from math import prod

import numpy as np

from exactbounds.algebra.cliques import Cover, Positions
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index
from exactbounds.domains.domain import Constraint
from exactbounds.limits import check_time

_PENALTY = 10.0  # For each unit by which a constraint is missed. The data are of size about 1.
_ENTRIES_IN_ALL, _ENTRIES_IN_A_CLIQUE, _MOST_VALUES = 3_000_000, 300_000, 64
_ENTRIES_IN_A_MILLISECOND = 30_000

FloatTerms = list[tuple[Index, float]]


class Elimination:
    """The cliques must have the running intersection property."""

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
