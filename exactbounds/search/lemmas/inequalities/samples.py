"""Points of the set of the hypotheses in float64, with those at which the claim is an equality.

They only guide the choice of weights. A wrong choice costs time, and nothing else.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from exactbounds.algebra.rationals import exactly
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown, Variable
from exactbounds.points.rounding import simplified
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.terms import index, parts_of

TOLERANCE = 1e-11
"""Relative to the sum of the sizes of the terms."""
MOST_VARIABLES = 8
_GRID_POINTS, _RANDOM_POINTS = 700, 900
_SPREADS = 0.3, 1, 3
_ROUNDS, _PARENTS, _CHILDREN = 14, 24, 8
_MOST_EQUALITIES = 40
_HALVINGS, _WIDEST_SCALE = 60, 12.0
_STEP = 1e-3
_STENCIL = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}
_SMALL, _ROUNDING = 1e-3, 1e-15


def is_algebraic(value: NamedValue) -> bool:
    return value.function == "reciprocal" or bool(index(value))


class Points:
    """A row of coordinates for each."""

    def __init__(self, names: list[str], rows: np.ndarray) -> None:
        self.rows = rows
        self._values: dict[Unknown, np.ndarray] = dict(zip(map(Variable, names), rows.T, strict=True))

    def __len__(self) -> int:
        return len(self.rows)

    def __call__(self, p: Polynomial) -> np.ndarray:
        return sum(self._terms(p), np.zeros(len(self)))

    def size(self, p: Polynomial) -> np.ndarray:
        return sum(map(abs, self._terms(p)), np.full(len(self), 1e-300))

    def relative(self, p: Polynomial) -> np.ndarray:
        return self(p) / self.size(p)

    def _terms(self, p: Polynomial) -> Iterator[np.ndarray]:
        for c, powers in p.terms():
            term = np.full(len(self), float(c) if c.height_bits() < 1000 else np.nan)
            for u, k in powers:
                term = term * self._value(u) ** k
            yield term

    def _value(self, u: Unknown) -> np.ndarray:
        if u not in self._values and isinstance(u, NamedValue):
            a, n = self(u.arguments[0]), index(u)
            a[abs(a) < _ROUNDING * self.size(u.arguments[0])] = 0
            self._values[u] = 1 / a if not n else np.cbrt(a) if n == 3 else a ** (1 / n)
        return self._values[u]


class SampledSet:
    """For a context with at most one equation, which is met by scaling each point."""

    def __init__(self, context: Context, denial: Polynomial) -> None:
        lines = [line for line in context.comparisons if line is not context.goal and relation(line) != "!="]
        self._inequalities = [side(line) for line in lines if relation(line) != "="]
        self._equations = [side(line) for line in lines if relation(line) == "="]
        self.names = sorted(denial.variables.union(*(side(line).variables for line in lines)))
        self._denial, self._random = denial, np.random.default_rng(0)
        self._is_signed = np.array(
            [not context.signs.nonnegative(Polynomial.of(Variable(x))) for x in self.names]
        )
        grid = self._feasible(self._grid())
        found = np.vstack([grid, self._feasible(self._scattered())])
        tightest = self._descended(found)
        special = np.vstack([grid, self._feasible(self._rounded(tightest))])
        tight = np.unique(special[abs(self._slack(special)) < TOLERANCE].round(14), axis=0)
        self.equalities = self._at(tight[self._random.permutation(len(tight))[:_MOST_EQUALITIES]])
        near = [self._moved(self.equalities.rows.repeat(_CHILDREN, 0), size) for size in (0.3, 0.05, 0.005)]
        self.points = self._at(np.vstack([found, tightest, *map(self._feasible, near)]))

    @property
    def is_plausible(self) -> bool:
        """Whether the claim holds at all of them, and they are enough."""
        return len(self.points) > _PARENTS and self._slack(self.points.rows).min() > -TOLERANCE

    def stencils(self) -> list[tuple[float, Points]]:
        """Weights and points whose sums are derivatives at the points of equality, along the set."""
        starts = self.equalities.rows.repeat(len(self.names), 0)
        steps = self._random.uniform(-_STEP, _STEP, starts.shape) * np.where(self._is_signed, 1, starts)
        moved = {k: self._scaled(starts + k * steps) for k in _STENCIL}
        inside = np.all([self._is_feasible(rows) for rows in moved.values()], axis=0)
        return [(weight / _STEP, self._at(moved[k][inside])) for k, weight in _STENCIL.items()]

    def _at(self, rows: np.ndarray) -> Points:
        return Points(self.names, rows)

    def _slack(self, rows: np.ndarray) -> np.ndarray:
        return -self._at(rows).relative(self._denial)

    def _grid(self) -> np.ndarray:
        n, numbers = len(self.names), [0, 1, -1, 2, -2, 3, 4] if self._is_signed.any() else [0, 1, 2, 3, 4]
        while len(numbers) > 2 and len(numbers) ** n > _GRID_POINTS:
            numbers.pop()
        return np.array(list(product(numbers, repeat=n)), dtype=float)

    def _scattered(self) -> np.ndarray:
        """At many scales, with coordinates that are often 0 or equal."""
        random, shape = self._random, (_RANDOM_POINTS, len(self.names))
        rows = np.exp(random.normal(size=shape) * random.choice(_SPREADS, (shape[0], 1)))
        rows *= np.where(self._is_signed, random.choice([1, -1], shape), 1) * (random.random(shape) > 0.07)
        return np.where(random.random(shape) < 0.2, np.roll(rows, 1, axis=1), rows)

    def _moved(self, rows: np.ndarray, size: float) -> np.ndarray:
        noise = self._random.normal(size=rows.shape) * size
        off_zero = np.where(self._is_signed, noise, noise**2 * (self._random.random(rows.shape) < 0.6))
        return np.where(rows == 0, off_zero * abs(rows).max(axis=1, keepdims=True), rows * np.exp(noise))

    def _descended(self, rows: np.ndarray) -> np.ndarray:
        """Points with little slack. Some of the tightest move to their best neighbours, again and again."""
        rows = rows[np.argsort(self._slack(rows))]
        rows = rows[self._slack(rows) > TOLERANCE][: _PARENTS * _CHILDREN : _CHILDREN]
        for turn in range(_ROUNDS if len(rows) else 0):
            starts = rows.repeat(_CHILDREN, 0)
            moved = self._scaled(np.where(starts == 0, 0, self._moved(starts, 0.7**turn)))
            moved[::_CHILDREN] = rows
            slack = np.where(self._is_feasible(moved), self._slack(moved), np.inf).reshape(-1, _CHILDREN)
            rows = moved[np.arange(len(rows)) * _CHILDREN + slack.argmin(axis=1)]
        return rows

    def _rounded(self, rows: np.ndarray) -> np.ndarray:
        """Nearby points with simple ratios, or with simple coordinates."""
        simple = np.vectorize(lambda x, q: float(simplified(exactly(x), q)), otypes=[float])
        least = np.where(abs(rows) > _SMALL, abs(rows), np.inf).min(axis=1, keepdims=True, initial=np.inf)
        return np.vstack([simple(each, q) for each in (rows, rows / least) for q in (1, 2, 4)])

    def _feasible(self, rows: np.ndarray) -> np.ndarray:
        rows = self._scaled(rows)
        return rows[self._is_feasible(rows)]

    def _is_feasible(self, rows: np.ndarray) -> np.ndarray:
        """In the closure of the set, where the claim is defined."""
        at = self._at(rows)
        tests = [at.relative(p) > -10 * _ROUNDING for p in self._inequalities]
        tests += [abs(at.relative(p)) < 100 * _ROUNDING for p in self._equations]
        return np.all([*tests, np.isfinite(at(self._denial)), abs(rows).max(axis=1) > 0], axis=0)

    def _scaled(self, rows: np.ndarray) -> np.ndarray:
        """Along each ray to where the equation changes its sign: by a formula, or else by halving."""
        if not self._equations:
            return rows
        equation, at = self._equations[0], self._at(rows)
        if len(parts := parts_of(equation)) == 2 and not equation.named_values():
            (low, below), (high, above) = parts.items()
            return rows * ((-at(below) / at(above)) ** (1 / (high - low)))[:, None]
        scale, step = np.zeros((len(rows), 1)), _WIDEST_SCALE / 2
        inner = np.sign(self._at(rows * np.exp(-_WIDEST_SCALE))(equation))
        for _ in range(_HALVINGS):
            scale[:, 0] += step * inner * np.sign(self._at(rows * np.exp(scale))(equation))
            step /= 2
        return np.where(abs(at.relative(equation))[:, None] < _ROUNDING, rows, rows * np.exp(scale))
