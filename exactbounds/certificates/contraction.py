"""The exact least mean of a polynomial over product distributions, one variable at a time, in integers.

Choosing a distribution for the first variable leaves a polynomial in the others: a row of integer
coefficients over one denominator. Many rows are contracted at once. A row is dropped when its constant term,
less its other coefficients' absolute values, cannot beat the best mean so far, since |T_alpha| <= 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import lcm
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactbounds.algebra.chebyshev import ChebyshevPolynomial

_BATCH_ENTRIES = 200_000


@dataclass(frozen=True)
class GridPoints:
    """Choice j is the point -1 + 2 j / r. It uses up no degree."""

    r: int

    def counts(self, budgets: np.ndarray, is_last: bool) -> np.ndarray:
        return np.full(len(budgets), self.r + 1)

    def means(self, choices: np.ndarray, budgets: np.ndarray, is_last: bool, top: int) -> "_Means":
        distinct, inverse = np.unique(choices, return_inverse=True)
        numerators = 2 * distinct.astype(object) - self.r
        values = [np.full(len(distinct), self.r**top, object), numerators * self.r ** (top - 1)]
        for k in range(1, top):
            values.append(2 * numerators * values[k] // self.r - values[k - 1])
        return _Means(np.stack(values, axis=1)[inverse], budgets)


class BetaFactors:
    """A choice is a density proportional to (1 + x)^beta (1 - x)^eta. The last variable takes all degree left.

    Choices are numbered by beta + eta and then by beta; for the last variable, by beta alone.
    """

    def counts(self, budgets: np.ndarray, is_last: bool) -> np.ndarray:
        return budgets + 1 if is_last else (budgets + 1) * (budgets + 2) // 2

    def means(self, choices: np.ndarray, budgets: np.ndarray, is_last: bool, top: int) -> "_Means":
        degrees = budgets
        if not is_last:
            firsts = np.cumsum(np.arange(budgets.max() + 1))
            degrees = np.searchsorted(firsts, choices, side="right") - 1
            choices = choices - firsts[degrees]
        _, first, inverse = np.unique(degrees * (degrees + 1) // 2 + choices, True, True)
        s, tilt = (degrees[first] + 2).astype(object), (2 * choices - degrees)[first].astype(object)
        # The mean of T_k has the denominator s (s + 1) ... (s + k - 1), so each division is exact.
        scale = np.prod([s + k for k in range(top)], axis=0)
        values = [scale, scale * tilt // s]
        for k in range(1, top):
            values.append((2 * tilt * values[k] + (k - s) * values[k - 1]) // (k + s))
        return _Means(np.stack(values, axis=1)[inverse], budgets - degrees)


class _Means(NamedTuple):
    scaled: np.ndarray
    """For each choice, the means of T_0, T_1, ..., all times one positive integer."""
    budgets: np.ndarray
    """The degree that is left."""


class _Rows(NamedTuple):
    coefficients: np.ndarray
    """Column 0 is the constant term."""
    denominators: np.ndarray
    budgets: np.ndarray


class _Step(NamedTuple):
    """Column j has this degree in the variable; the columns from one start to the next merge."""

    order: np.ndarray
    degrees: np.ndarray
    starts: np.ndarray


def least_mean(g: ChebyshevPolynomial, factors: GridPoints | BetaFactors, budget: int, ceiling: fmpq) -> fmpq:
    """The lesser of the ceiling and g's least mean. Every variable of g must occur in it."""
    columns = sorted({(), *g.terms})
    denominator = lcm(*(int(c.q) for c in g.terms.values()))
    first = [int((g.terms.get(alpha, fmpq()) * denominator).p) for alpha in columns]
    steps = []
    for i in range(len(g.variables)):
        split = [(alpha[1:], alpha[0][1]) if alpha and alpha[0][0] == i else (alpha, 0) for alpha in columns]
        order = sorted(range(len(split)), key=split.__getitem__)
        rests = [split[j][0] for j in order]
        starts = [j for j, rest in enumerate(rests) if j == 0 or rest != rests[j - 1]]
        steps.append(_Step(np.array(order), np.array([split[j][1] for j in order]), np.array(starts)))
        columns = [rests[j] for j in starts]

    stack = [iter([_Rows(np.array([first], object), np.array([denominator], object), np.array([budget]))])]
    while stack:
        if (rows := next(stack[-1], None)) is None:
            stack.pop()
            continue
        done = len(stack) - 1
        floors = rows.coefficients[:, 0] - np.abs(rows.coefficients[:, 1:]).sum(axis=1)
        hopeful = floors * int(ceiling.q) < rows.denominators * int(ceiling.p)
        if done == len(steps):
            ceiling = min(map(fmpq, floors[hopeful], rows.denominators[hopeful]), default=ceiling)
        elif hopeful.any():
            kept = _Rows(*(array[hopeful] for array in rows))
            stack.append(_contracted(kept, steps[done], factors, is_last=done == len(steps) - 1))
    return ceiling


def _contracted(
    rows: _Rows, step: _Step, factors: GridPoints | BetaFactors, is_last: bool
) -> Iterator[_Rows]:
    """Each row with each choice for its first variable, in batches."""
    counts = factors.counts(rows.budgets, is_last)
    ends, coefficients = np.cumsum(counts), rows.coefficients[:, step.order]
    top = int(step.degrees.max())
    batch = 1 + _BATCH_ENTRIES // (len(step.order) + top)
    for start in range(0, ends[-1], batch):
        pairs = np.arange(start, min(start + batch, ends[-1]))
        row = np.searchsorted(ends, pairs, side="right")
        means, budgets = factors.means(pairs - (ends - counts)[row], rows.budgets[row], is_last, top)
        merged = np.add.reduceat(coefficients[row] * means[:, step.degrees], step.starts, axis=1)
        yield _Rows(merged, rows.denominators[row] * means[:, 0], budgets)
