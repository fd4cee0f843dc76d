"""A polynomial with undetermined coefficients for each term of a sum, as symmetric as the sum is."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from math import prod

import numpy as np
from flint import fmpq

from exactbounds.algebra.floats import independent
from exactbounds.algebra.rationals import exactly
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.rounding import simplified
from exactbounds.search.lemmas.inequalities.samples import Points
from exactbounds.search.lemmas.terms import ONE, ZERO
from exactbounds.search.schedule import Entrant, Steps, race

Symmetry = tuple[dict[str, Polynomial], list[int]]
"""A permutation of the variables, and where it takes each term."""
_LARGEST_DENOMINATOR, _NOISE = 20_000, 1e-9
_DENOMINATORS = 1, 2, 3, 4, 6, 8, 12, 24, 60, 200, 1000, 10_000
_SHARE_OF_LATER_ATTEMPTS = 0.7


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


def first_of(attempts: Iterator[Steps[Callable[[], Steps[Derivation]]]]) -> Steps[Derivation]:
    """Each attempt may propose a way to a proof, which then takes turns with the later attempts."""
    for attempt in attempts:
        if proof := (yield from attempt):
            return (
                yield from race(Entrant(proof()), Entrant(first_of(attempts), _SHARE_OF_LATER_ATTEMPTS, 100))
            )
    return None
