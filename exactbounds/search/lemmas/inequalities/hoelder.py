"""The strategy of Cauchy and Hölder, for a sum of roots T_1 + ... + T_m against one term.

With A_i = T_i^n and any positive weights y_i, the sum S of the roots satisfies

    (sum of y_i)^(n+1) / (sum of y_i^(n+1)/A_i)  <=  S^n  <=  (sum of y_i)^(n-1) * (sum of A_i/y_i^(n-1)).

Neither bound has a root. They are exact where the y_i are in proportion to the T_i. So the weights are made
to be so at the points of equality, and nearly so wherever the claim has little to spare.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from math import ceil, floor, lcm, prod
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown
from exactbounds.search.lemmas.algebra import by_algebra, proof_by_algebra
from exactbounds.search.lemmas.context import Context, Outcome, instances_by
from exactbounds.search.lemmas.inequalities.classics import hoelder
from exactbounds.search.lemmas.inequalities.samples import TOLERANCE, Points
from exactbounds.search.lemmas.inequalities.sums import (
    Ansatz,
    SumToBound,
    applies,
    fits_in_turn,
    monomials,
    roundings,
    sampled,
    solutions,
    symmetries,
)
from exactbounds.search.lemmas.moves import side, stated
from exactbounds.search.lemmas.simplifying import simplified
from exactbounds.search.lemmas.terms import ONE, ZERO, coefficients, divided, factors, index, terms_by
from exactbounds.search.schedule import Steps

_MOST_INDEX = 4
_MOST_WEIGHT_DEGREE = 3
_MOST_DEGREE = 48
"""Of the claim that is left."""


class _Product(NamedTuple):
    """A number times whole powers of irreducible polynomials."""

    number: fmpq
    powers: dict[Polynomial, int]

    @classmethod
    def of(cls, p: Polynomial) -> "_Product":
        """Of a rational function."""
        below = cls(fmpq(1), {})
        while inner := [u for u in p.unknowns if isinstance(u, NamedValue)]:
            parts, divisor = coefficients(p, inner[-1]), inner[-1].arguments[0]
            p = sum((c * divisor**k for k, c in enumerate(reversed(parts))), ZERO)
            below = below.times(cls.of(divisor), len(parts) - 1)
        number, powers = factors(p)
        return cls(number, dict(powers)).times(below, -1)

    def times(self, other: "_Product", power: int) -> "_Product":
        powers = Counter(self.powers)
        powers.update({f: k * power for f, k in other.powers.items()})
        return _Product(self.number * other.number**power, {f: k for f, k in powers.items() if k})

    @property
    def polynomial(self) -> Polynomial:
        parts = (f**k if k > 0 else applied("reciprocal", f) ** -k for f, k in self.powers.items())
        return prod(parts, start=ONE * self.number)


def _root_of(u: Unknown) -> NamedValue | None:
    """The root that an unknown is, or is the reciprocal of."""
    inner = u.arguments[0].unknown if isinstance(u, NamedValue) and not index(u) else u
    return inner if isinstance(inner, NamedValue) and index(inner) else None


def _power(roots: Polynomial, term: Polynomial, n: int) -> _Product | None:
    """The n-th power of a term with these roots. None if other roots are within it."""
    rest = divided(term, roots) or ZERO
    parts = [(rest, n)]
    for u, k in next(roots.terms())[1]:
        if root := _root_of(u):
            parts.append((root.arguments[0], k * n // index(root) * (1 if u == root else -1)))
    power = _Product(fmpq(1), {})
    for p, k in parts:
        if any(map(index, p.named_values())):
            return None
        power = power.times(_Product.of(p), k)
    return power


def by_hoelder(context: Context) -> Steps[Outcome]:
    if context.goal is None or not applies(context):
        return None
    groups = terms_by(side(context.goal), _root_of)
    n = lcm(*(index(root) for u in side(context.goal).unknowns if (root := _root_of(u))))
    if sum(bool(roots.variables) for roots in groups) < 3 or n > _MOST_INDEX:
        return None
    if not (problem := (yield from sampled(context))):
        return None
    points = problem.samples.points
    for sign in (1, -1):
        many = {roots: -term * sign for roots, term in groups.items() if (points(term) * sign <= 0).all()}
        powers = [_power(roots, term, n) for roots, term in many.items()]
        if len(many) == len(groups) - 1 and all(powers):
            context.inquiry.note("the inequalities of Cauchy and Hölder")
            fit = _Fit(problem, list(many.values()), list(filter(None, powers)), n, is_lower=sign > 0)
            return (yield from fits_in_turn(fit.attempts()))
    return None


class _Fit:
    def __init__(
        self, problem: SumToBound, terms: list[Polynomial], powers: list[_Product], n: int, *, is_lower: bool
    ) -> None:
        self.problem, self.terms, self.powers, self.n, self.is_lower = problem, terms, powers, n, is_lower
        self.bound = sum(terms, ZERO) + side(problem.goal) * (1 if is_lower else -1)
        self.group = symmetries(terms, problem.hypotheses, problem.samples.names)

    def attempts(self) -> Iterator[Steps[Outcome]]:
        """A weight is a polynomial times whole powers of the term's own factors. The cheapest come first."""
        shapes = {}
        for above, below in ((ceil, ceil), (floor, ceil), (floor, floor), (ceil, floor), (lambda _: 0,) * 2):
            powers = (
                {f: (above if k > 0 else below)(k / self.n) for f, k in a.powers.items()} for a in self.powers
            )
            stems = [_Product(fmpq(1), {f: k for f, k in each.items() if k}) for each in powers]
            for degree in range(_MOST_WEIGHT_DEGREE + 1):
                shapes[tuple(stem.polynomial for stem in stems), degree] = self._degree_left(stems, degree)
        for (written, degree), left in sorted(shapes.items(), key=lambda pair: pair[1]):
            if left <= _MOST_DEGREE:
                yield self._attempt(written, [degree])
            if left <= _MOST_DEGREE and degree and self.problem.degree_of_claim is None:
                yield self._attempt(written, range(degree + 1))

    def _degree_left(self, stems: list[_Product], degree: int) -> int:
        """About that of the claim without roots, for weights with a free factor of this degree."""
        common: Counter[Polynomial] = Counter()
        quotients = [self._quotient(stem, power) for stem, power in zip(stems, self.powers, strict=True)]
        for each in (*quotients, *(_Product(fmpq(1), {}).times(stem, self.n + 1) for stem in stems)):
            common |= Counter({f: -k for f, k in each.powers.items()})
        own = max(sum(f.degree * k for f, k in each.powers.items()) for each in quotients)
        free = degree * (self.n + 1 if self.is_lower else (self.n - 1) * len(stems))
        weights = 0 if self.is_lower else max(sum(f.degree * k for f, k in s.powers.items()) for s in stems)
        return sum(f.degree * k for f, k in common.items()) + own + free + weights * (self.n - 1)

    def _quotient(self, weight: _Product, power: _Product) -> _Product:
        if self.is_lower:
            return _Product(fmpq(1), {}).times(weight, self.n + 1).times(power, -1)
        return power.times(weight, 1 - self.n)

    def _attempt(self, stems: Sequence[Polynomial], degrees: Iterable[int]) -> Steps[Outcome]:
        samples = self.problem.samples
        free = monomials(samples.names, degrees)
        yield 3 + len(free) * len(stems) / 2
        ansatz = Ansatz([[stem * m for m in free] for stem in stems], self.group, samples.points)
        conditions = self._misses(ansatz, samples.equalities)[0]
        if (kernel := solutions(conditions.reshape(-1, len(ansatz.columns)))) is None:
            return None
        for rounded in roundings(kernel, self._best(ansatz, kernel.astype(float))):
            if self._suffices(weights := ansatz.polynomials(rounded)):
                return (yield from self._proof(weights))
        return None

    def _misses(self, ansatz: Ansatz, points: Points) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How far each weight is from its share of their sum; that sum; and each term's share."""
        values, shares = ansatz.at(points), np.array(list(map(points, self.terms)))
        values /= abs(values).max(axis=(0, 2), keepdims=True, initial=1e-300)
        shares /= shares.sum(axis=0)
        return values - shares[..., None] * values.sum(axis=0), values.sum(axis=0), shares

    def _best(self, ansatz: Ansatz, kernel: np.ndarray) -> np.ndarray:
        """By least squares. The bound loses about the sum of miss^2/share, which the slack must cover."""
        points = self.problem.samples.points
        misses, total, shares = self._misses(ansatz, points)
        slack = -points.relative(side(self.problem.goal))
        kept = (slack > 100 * TOLERANCE) & np.isfinite(misses).all(axis=(0, 2))
        rows = (misses / np.sqrt((shares + 1e-4) * slack)[..., None])[:, kept].reshape(
            -1, len(kernel)
        ) @ kernel
        gram = rows.T @ rows
        ridge = np.eye(len(gram)) * (1e-12 * gram.trace() + 1e-30)
        x = np.linalg.solve(gram + ridge, total[kept].sum(axis=0) @ kernel)
        return x / abs(x).max()

    def _suffices(self, weights: list[Polynomial]) -> bool:
        points, n = self.problem.samples.points, self.n
        ys, terms = (np.array(list(map(points, each))) for each in (weights, self.terms))
        if not all(weights) or any((points.relative(y) < -TOLERANCE).any() for y in weights):
            return False
        ratios = terms / ys * ys.sum(axis=0) / points(self.bound)
        excess = np.nan_to_num(ys * ratios ** (-n if self.is_lower else n), posinf=np.inf).sum(
            axis=0
        ) / ys.sum(axis=0)
        return not (excess > 1 + 100 * TOLERANCE).any()

    def _proof(self, weights: list[Polynomial]) -> Steps[Outcome]:
        products = list(map(_Product.of, weights))
        quotients = [self._quotient(y, power) for y, power in zip(products, self.powers, strict=True)]
        ys, vs = ([each.polynomial for each in those] for those in (products, quotients))
        divisors = {f: None for each in (*products, *quotients) for f, k in each.powers.items() if k < 0}
        points = self.problem.samples.points
        positive = [*(f if np.median(points(f)) > 0 else -f for f in divisors), self.bound, sum(ys, ZERO)]
        terms = [*ys, *self.terms, *vs] if self.is_lower else [*self.terms, *ys, *vs]
        return self.problem.in_general(positive, partial(self._applied, [*terms, self.bound]))

    def _applied(self, terms: list[Polynomial], context: Context) -> Steps[Outcome]:
        goal, k = self.problem.goal, self.n - (not self.is_lower)
        lemma = hoelder(len(self.terms), k, stated(goal).relation, bounds_u=self.is_lower)
        prove = partial(proof_by_algebra, context=context.noting(goal))
        if not (found := (yield from instances_by(prove, lemma, *terms))):
            return None
        (conclusion,) = found
        yield len(side(conclusion)) / 2
        return (yield from by_algebra(context.knowing(simplified(conclusion, context), as_goal=True)))
