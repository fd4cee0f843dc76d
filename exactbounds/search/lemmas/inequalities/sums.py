"""What the ways of bounding a sum of roots or quotients share: samples, symmetries and an ansatz."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import combinations, combinations_with_replacement
from math import prod
from weakref import WeakKeyDictionary

import numpy as np
from flint import fmpq

from exactbounds.algebra.floats import independent
from exactbounds.algebra.rationals import exactly
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown, Variable
from exactbounds.points.rounding import simplified
from exactbounds.search.lemmas.analysis.equalities import Equality, with_value
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import Context, Outcome, Plan, proof_of, refute
from exactbounds.search.lemmas.inequalities.samples import MOST_VARIABLES, Points, SampledSet, is_algebraic
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.steps import by_cases
from exactbounds.search.lemmas.terms import ONE, ZERO, parts_of
from exactbounds.search.schedule import Steps, in_turn

_BOUNDED = "a sum was bounded"
_EFFORT_FOR_A_SIGN, _COST_OF_SAMPLES = 60, 40
_SAMPLED: WeakKeyDictionary[Context, "SumToBound"] = WeakKeyDictionary()
Symmetry = tuple[dict[str, Polynomial], list[int]]
"""A permutation of the variables, and where it takes each term."""
_LARGEST_DENOMINATOR, _NOISE = 20_000, 1e-9
_DENOMINATORS = 1, 2, 3, 4, 6, 8, 12, 24, 60, 200, 1000, 10_000
fits_in_turn = partial(in_turn, patience=120, share=0.7)


def applies(context: Context) -> bool:
    if _BOUNDED in context.done or context.goal is None or relation(context.goal) not in (">", ">="):
        return False
    variables = frozenset().union(*(side(line).variables for line in context.comparisons))
    equations = sum(relation(line) == "=" for line in context.comparisons)
    return 1 < len(variables) <= MOST_VARIABLES and equations <= 1 and all(map(is_algebraic, context.values))


def sampled(context: Context) -> Steps["SumToBound"]:
    """None if the claim fails at a sample. The strategies of one context share it."""
    if context not in _SAMPLED and context.goal:
        yield _COST_OF_SAMPLES
        _SAMPLED[context] = _SAMPLED.get(context) or SumToBound(context, context.goal)
    return _SAMPLED[context] if _SAMPLED[context].samples.is_plausible else None


class SumToBound:
    def __init__(self, context: Context, goal: Derivation) -> None:
        self.goal, self.samples = goal, SampledSet(context, side(goal))
        self.context = context.retiring([goal]).marked(_BOUNDED).probing()
        self.hypotheses = [side(k) for k in self.context.comparisons if relation(k) != "!="]

    @cached_property
    def degree_of_claim(self) -> float | None:
        """If it is homogeneous, and the hypotheses bound a cone but for an equation that fixes the scale."""
        lines = (line for line in self.context.comparisons if not side(line).named_values())
        is_cone = all(len(parts_of(side(line))) <= 1 + (relation(line) == "=") for line in lines)
        return self.degree(side(self.goal)) if is_cone else None

    def degree(self, p: Polynomial) -> float | None:
        """If p is homogeneous."""
        rows = self.samples.points.rows[-8:]
        ratios = np.log2(Points(self.samples.names, 2 * rows)(p) / Points(self.samples.names, rows)(p))
        ratios = ratios[np.isfinite(ratios)]
        return round(float(ratios[0]), 6) if len(ratios) and np.ptp(ratios) < 1e-7 else None

    def in_general(self, positive: Sequence[Polynomial], plan: Plan) -> Steps[Outcome]:
        """An absurdity by a plan that needs these to be positive. Where one is not is a case of its own."""
        context, doubtful = self.context, []
        for fact in (Comparison(p, ">") for p in positive):
            if proof := (yield from proof_of(fact, context, _EFFORT_FOR_A_SIGN)):
                context = context.noting(proof)
            else:
                doubtful.append((fact, context))
                context = context.assuming(fact)
        absurdity = yield from plan(context)
        for fact, before in reversed(doubtful):
            if isinstance(absurdity, Derivation) and fact in absurdity.assumptions:
                other = yield from self._on_the_boundary(before.assuming(fact.negation))
                if not isinstance(other, Derivation):
                    return None
                absurdity = by_cases(on_sign(-fact.polynomial), [other, absurdity])
        return absurdity

    def _on_the_boundary(self, context: Context) -> Steps[Outcome]:
        """Most often some variables vanish there, which leaves little of the goal."""
        goal = self.goal
        for name in self.samples.names:
            x = Polynomial.of(Variable(name))
            if zero := (yield from proof_of(Comparison(x, "="), context, _EFFORT_FOR_A_SIGN)):
                goal = with_value(goal, Equality.of(x).to(ZERO, zero))
                context = context.knowing(zero)
        return (yield from refute(context.knowing(goal, as_goal=True)))


def is_named(u: Unknown) -> bool:
    return isinstance(u, NamedValue)


def monomials(names: Iterable[str], degrees: Iterable[int]) -> list[Polynomial]:
    xs = [Polynomial.of(Variable(name)) for name in sorted(names)]
    return [prod(c, start=ONE) for d in degrees for c in combinations_with_replacement(xs, d)]


def symmetries(terms: Sequence[Polynomial], fixed: Iterable[Polynomial], names: list[str]) -> list[Symmetry]:
    """Of the rotation, the reversal and the swaps, those that permute the terms and the fixed polynomials."""
    orders = [[*names[1:], names[0]], names[::-1]]
    orders += [[{x: y, y: x}.get(name, name) for name in names] for x, y in combinations(names, 2)]
    found, others = [], set(fixed)
    for order in orders:
        images = {name: Polynomial.of(Variable(new)) for name, new in zip(names, order, strict=True)}
        moved = [substituted(term, images) for term in terms]
        if set(moved) == set(terms) and {substituted(p, images) for p in others} == others:
            found.append((images, list(map(terms.index, moved))))
    return found


class Ansatz:
    """Each unknown coefficient stands beside one polynomial in each term: the sum of an orbit."""

    def __init__(
        self, bases: Sequence[Sequence[Polynomial]], group: Sequence[Symmetry], points: Points
    ) -> None:
        waiting = dict.fromkeys((i, p) for i, basis in enumerate(bases) for p in basis)
        self.columns: list[list[Polynomial]] = []
        while waiting:
            orbit = [next(iter(waiting))]
            for i, p in orbit:
                del waiting[i, p]
                images = dict.fromkeys((places[i], substituted(p, moved)) for moved, places in group)
                orbit += [image for image in images if image in waiting and image not in orbit]
            self.columns.append([sum((p for j, p in orbit if j == i), ZERO) for i in range(len(bases))])
        # An equation may tie some of them together.
        values = np.nan_to_num(self.at(points), posinf=0, neginf=0).reshape(-1, len(self.columns))
        values /= abs(values).max(axis=1, keepdims=True) + 1e-300
        self.columns = [self.columns[k] for k in independent(values)]

    def at(self, points: Points) -> np.ndarray:
        """By term, point and coefficient."""
        return np.array([[points(p) for p in column] for column in self.columns]).transpose(1, 2, 0)

    def polynomials(self, coefficients: Sequence[fmpq]) -> list[Polynomial]:
        rows = zip(*self.columns, strict=True)
        return [sum((p * c for p, c in zip(row, coefficients, strict=False) if c), ZERO) for row in rows]


def solutions(equations: np.ndarray, *, is_affine: bool = False) -> np.ndarray | None:
    """Rational columns that span the kernel, if it seems to have such.

    With `is_affine`, the last unknown is 1 in the last of them, and 0 in the others.
    """
    n = equations.shape[1]
    equations = equations[np.isfinite(equations).all(axis=1)]
    _, sizes, rows = np.linalg.svd(np.vstack([equations, np.zeros(n)]), full_matrices=False)
    rows = rows[sizes > 10 * _NOISE * max(sizes[0], 1)]
    candidates = rows[:, : n - is_affine]
    if len(rows) and np.linalg.matrix_rank(candidates, 1e-7) < len(rows):
        return None
    pivots = independent(candidates)
    free = [k for k in range(n) if k not in pivots]
    kernel = np.eye(n)[:, free]
    kernel[pivots] = -np.linalg.solve(rows[:, pivots], rows[:, free])
    exact = np.array([[simplified(exactly(x), _LARGEST_DENOMINATOR) for x in row] for row in kernel.tolist()])
    return exact if free and np.allclose(exact.astype(float), kernel, _NOISE, _NOISE) else None


def roundings(kernel: np.ndarray, weights: np.ndarray) -> Iterator[list[fmpq]]:
    """Exact combinations of the columns near this one, the simplest first."""
    seen = set()
    for q in _DENOMINATORS if np.isfinite(weights).all() else ():
        if (near := tuple(fmpq(round(x * q), q) for x in weights.tolist())) not in seen:
            seen.add(near)
            yield list(kernel @ np.array(near))
