"""The strategy that tries simple points in many variables, many at a time, and varies the best of them.

It needs no derivatives, so disjunctions and integers cost it nothing. An equation is solved for a variable
in which it is linear.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from flint import fmpq

from exactbounds.algebra.monomials import flint_terms
from exactbounds.algebra.real_roots import simplest_between
from exactbounds.checker.example import Example
from exactbounds.expressions.facts import Comparison, Either, Fact, Universal, Whole, polynomials_in
from exactbounds.expressions.polynomials import Polynomial, Unknown, unknowns_of
from exactbounds.points.evaluation import Floats, as_floats
from exactbounds.search.lemmas.context import PROOF_ONLY, Context
from exactbounds.search.lemmas.coordinates import FEW_VARIABLES
from exactbounds.search.lemmas.examples import example_at
from exactbounds.search.lemmas.linear_facts import ranges_of
from exactbounds.search.lemmas.terms import coefficients, degree_in
from exactbounds.search.schedule import Steps

_NUMBERS = [
    fmpq(*pair)
    for pair in [(1, 1), (2, 1), (1, 2), (3, 1), (3, 2), (1, 4), (5, 1), (1, 10), (10, 1), (100, 1)]
]
_PARTS = 8
"""Of a bounded range."""
_POPULATION, _SURVIVORS = 96, 12
_GENERATIONS_PER_VARIABLE, _RESTARTS = 4, 3
_MOST_VARIABLES, _MOST_TERMS = 100, 5_000
_GROWTH, _GRAVEST = 0.3, 100
_MOST_UNSOLVED = 1
"""Of the equations, which then hold only by luck."""
_ROUNDING = 1e-13


def by_simple_points(context: Context) -> Steps[Example]:
    facts = [line.fact for line in context.lines]
    if PROOF_ONLY in context.done or context.values or any(isinstance(fact, Universal) for fact in facts):
        return None
    unknowns = unknowns_of(polynomials := list(dict.fromkeys(polynomials_in(*facts))))
    if (
        not FEW_VARIABLES < len(unknowns) <= _MOST_VARIABLES
        or (terms := sum(map(len, polynomials))) > _MOST_TERMS
    ):
        return None
    yield 0.5 + terms / 50
    signs, random = context.noting(*ranges_of(context)).signs, np.random.default_rng(0)
    choices = [_choices(*signs.range(u)) for u in unknowns]
    for _ in range(_RESTARTS):
        population = _Population(facts, polynomials, unknowns, choices, random)
        if population.unsolved > _MOST_UNSOLVED:
            continue
        for _ in range(_GENERATIONS_PER_VARIABLE * len(unknowns)):
            yield 1 + len(unknowns) / 20 + terms / 300 + len(population.pivots) / 3
            if (point := population.next_generation()) and (
                example := (yield from example_at(point, context))
            ):
                return example
    return None


def _choices(lo: fmpq | None, hi: fmpq | None) -> list[fmpq]:
    """The simplest first."""
    near = [fmpq(0), *(sign * x for x in _NUMBERS for sign in (1, -1))]
    near += [end + step for end in (lo, hi) if end is not None for step in near[:7]]
    if lo is not None and hi is not None and lo < hi:
        cuts = [lo + (hi - lo) * k / _PARTS for k in range(_PARTS + 1)]
        near += map(simplest_between, cuts, cuts[1:])
    return [x for x in dict.fromkeys(near) if (lo is None or lo <= x) and (hi is None or x <= hi)] or near


class _Population:
    def __init__(
        self,
        facts: list[Fact],
        polynomials: list[Polynomial],
        unknowns: Sequence[Unknown],
        choices: list[list[fmpq]],
        random: np.random.Generator,
    ) -> None:
        self.facts, self.unknowns, self.choices, self.random = facts, unknowns, choices, random
        self.columns = {p: k for k, p in enumerate(polynomials)}
        self.values = Floats.normalised([p.over(unknowns) for p in polynomials])
        self.counts = np.array(list(map(len, choices)))
        self.numbers = np.array([np.resize(as_floats(each), self.counts.max()) for each in choices])
        equations = [f.polynomial for f in facts if isinstance(f, Comparison) and f.relation == "="]
        free = [u for u, each in zip(unknowns, choices, strict=True) if len(each) > 1]
        self.pivots = [(unknowns.index(u), coefficients(p, u)) for p, u in _pivots(equations, free, random)]
        self.unsolved = sum(len(p.unknowns) > 1 for p in equations) - len(self.pivots)
        self.solvers = [Floats([flint_terms(p.over(unknowns)) for p in parts]) for _, parts in self.pivots]
        self.picks, self.weights = self._drawn(), np.ones(len(facts))

    def _drawn(self) -> np.ndarray:
        """A choice for each variable of each point. Simple ones are likelier."""
        return (self.random.random((_POPULATION, len(self.counts))) ** 2 * self.counts).astype(int)

    def next_generation(self) -> dict[str, Polynomial] | None:
        """The best point of the old one, if it seems to satisfy all the facts."""
        points = self.numbers[np.arange(len(self.counts)), self.picks]
        for (k, _), solver in zip(self.pivots, self.solvers, strict=True):
            low, slope = solver(points).T
            points[:, k] = np.where(slope == 0, points[:, k], -low / slope)
        values = self.values.relative(points)
        each = np.nan_to_num([self._faults([fact], points, values) for fact in self.facts], nan=_GRAVEST)
        faults = self.weights @ each
        best = np.lexsort((self.picks.sum(axis=1) * (faults == 0), faults))[:_SURVIVORS]
        point = self._exact(self.picks[best[0]]) if faults[best[0]] == 0 else None
        self.weights += (each[:, best[0]] > 0) * _GROWTH  # A fact that keeps failing comes to count most.
        self.picks = self.picks[np.resize(best, _POPULATION)]
        changed = self.random.random(self.picks.shape) < 1.5 / len(self.counts)
        changed[-_SURVIVORS:] = False
        self.picks[changed] = self._drawn()[changed]
        return point

    def _faults(self, facts: Iterable[Fact], points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each point, 1 for each fact that fails, and up to 2 more for how far."""
        total = np.zeros(len(points))
        for fact in facts:
            if isinstance(fact, Either):
                total += np.min([self._faults(each, points, values) for each in fact.alternatives], axis=0)
            elif isinstance(fact, Comparison):
                x = values[:, self.columns[fact.polynomial]]
                signs = np.where(abs(x) < _ROUNDING, 0, np.sign(x))
                holds = np.isin(signs, [sign for sign in (-1, 0, 1) if fact.allows(sign)])
                total += ~holds * (1 + 2 * abs(x))
            elif isinstance(fact, Whole) and fact.polynomial.unknown:
                total += points[:, self.unknowns.index(fact.polynomial.unknown)] % 1 != 0
        return total

    def _exact(self, picks: np.ndarray) -> dict[str, Polynomial]:
        point = [each[k] for each, k in zip(self.choices, picks, strict=True)]
        for k, parts in self.pivots:
            low, slope = (p.over(self.unknowns)(*point) for p in parts)
            point[k] = -low / slope if slope else point[k]
        return {
            name: Polynomial.of(x) for u, x in zip(self.unknowns, point, strict=True) for name in u.variables
        }


def _pivots(
    equations: list[Polynomial], free: list[Unknown], random: np.random.Generator
) -> list[tuple[Polynomial, Unknown]]:
    """Equations with their variables, in an order in which none undoes an earlier one."""
    found, left = [], list(equations)
    while left:
        pairs = [(p, u) for p in left for u in p.unknowns if u in free and degree_in(p, u) == 1]
        last = [(p, u) for p, u in pairs if sum(u in other.unknowns for other in left) == 1]
        if last:
            found.append(last[random.integers(len(last))])
        left.remove(found[-1][0] if last else left[random.integers(len(left))])
    return found[::-1]
