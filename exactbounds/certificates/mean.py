"""The exact mean of f under a weighted square: the end of the enclosure that bounds the optimum.

This is rational arithmetic on f's own monomials and box. It shares no code with either pencil builder, and
derives even the recurrence of the orthogonal polynomials anew.
"""

from collections import defaultdict
from functools import cache

from flint import fmpq

from exactbounds.algebra.measures import Jacobi
from exactbounds.algebra.sparse import Index
from exactbounds.certificates.evidence import WeightedSquare
from exactbounds.limits import require_memory
from exactbounds.problems.problem import Problem

_BYTES_PER_COEFFICIENT = 200

Expansion = dict[int, fmpq]
"""A polynomial in the orthogonal basis. A key has the exponents as its digits, in some large base."""


def mass_and_mean(problem: Problem, measure: Jacobi, density: WeightedSquare) -> tuple[fmpq, fmpq]:
    """The integrals of h and of f h. That of x^alpha x^beta p^2 is the inner product of x^alpha p and x^beta p."""
    a, b = measure.a, measure.b
    multiples = _Multiples(problem, measure, density)
    factor_mass = 4 * (a + 1) * (b + 1) / ((a + b + 2) * (a + b + 3))  # the integral of 1 - x^2
    scale = density.weight * factor_mass ** len(density.subset)
    mass = scale * multiples.integral(())
    return mass, scale * _total(
        [c * multiples.integral(alpha) for alpha, c in problem.polynomial.terms.items()]
    )


class _Family:
    """The orthogonal polynomials of the weight (1 - t)^a (1 + t)^b, with p_k(1) = 1."""

    def __init__(self, a: fmpq, b: fmpq) -> None:
        self._a, self._b, self._squared_norms = a, b, [fmpq(1)]
        self.step = cache(self._step)

    def _step(self, k: int) -> tuple[fmpq, fmpq, fmpq]:
        """t p_k = down p_{k-1} + stay p_k + up p_{k+1}. Values and slopes at t = 1 give down and up."""
        a, b, s = self._a, self._b, self._a + self._b
        # p_k'(1) = k (k + s + 1) / (2a + 2), so these are p_k'(1) - p_{k-1}'(1) and p_{k+1}'(1) - p_k'(1).
        before, after = (2 * k + s) / (2 * a + 2), (2 * k + s + 2) / (2 * a + 2)
        stay = (b * b - a * a) / ((2 * k + s) * (2 * k + s + 2)) if k else (b - a) / (s + 2)
        down = ((1 - stay) * after - 1) / (before + after) if k else fmpq(0)
        return down, stay, 1 - stay - down

    def squared_norm(self, k: int) -> fmpq:
        while (known := len(self._squared_norms)) <= k:
            self._squared_norms.append(
                self._squared_norms[-1] * self.step(known)[0] / self.step(known - 1)[2]
            )
        return self._squared_norms[k]


class _Multiples:
    """The products of p with monomials in the user's coordinates, each computed once."""

    def __init__(self, problem: Problem, measure: Jacobi, density: WeightedSquare) -> None:
        plain, raised = _Family(measure.a, measure.b), _Family(measure.a + 1, measure.b + 1)
        self._ranges = problem._ranges
        free = [position for position, (lo, hi) in enumerate(self._ranges) if lo < hi]
        self._base = max(map(sum, density.exponents), default=0) + problem.polynomial.degree + 1
        self._families = {
            position: raised if i in density.subset else plain for i, position in enumerate(free)
        }
        self._strides = {position: self._base**i for i, position in enumerate(free)}
        self._norms: dict[int, fmpq] = {}
        p = {}
        for exponents, coefficient in zip(density.exponents, density.coefficients, strict=True):
            key, norm = 0, fmpq(1)
            for position, k in zip(free, exponents, strict=True):
                if k:
                    key += k * self._strides[position]
                    norm *= self._families[position].squared_norm(k)
            p[key], self._norms[key] = fmpq(coefficient), norm
        self._known: dict[tuple[int, ...], Expansion] = {(): p}
        self._stored = 0

    def integral(self, alpha: Index) -> fmpq:
        """Of x^alpha p^2, under the product of the families' probability measures."""
        factors = tuple(position for position, k in alpha for _ in range(k))
        left, right = self._times(factors[::2]), self._times(factors[1::2])
        return _total([left[key] * right[key] * self._norms[key] for key in left.keys() & right.keys()])

    def _times(self, factors: tuple[int, ...]) -> Expansion:
        for length in range(1, len(factors) + 1):
            if factors[:length] not in self._known:
                shorter = self._known[factors[: length - 1]]
                require_memory(
                    (self._stored + 3 * len(shorter)) * _BYTES_PER_COEFFICIENT, "the density's mean"
                )
                self._known[factors[:length]] = product = self._times_variable(shorter, factors[length - 1])
                self._stored += len(product)
        return self._known[factors]

    def _times_variable(self, expansion: Expansion, position: int) -> Expansion:
        lo, hi = self._ranges[position]
        if lo == hi:
            return {key: c * lo for key, c in expansion.items()}
        family, stride = self._families[position], self._strides[position]

        @cache
        def moves(k: int) -> list[tuple[int, fmpq]]:
            """For x = (lo + hi) / 2 + t (hi - lo) / 2."""
            down, stay, up = (share * (hi - lo) / 2 for share in family.step(k))
            return [(change, c) for change, c in ((-1, down), (0, stay + (lo + hi) / 2), (1, up)) if c]

        product: Expansion = defaultdict(fmpq)
        for key, coefficient in expansion.items():
            k = key // stride % self._base
            for change, share in moves(k):
                target = key + change * stride
                product[target] += coefficient * share
                if target not in self._norms:
                    ratio = family.squared_norm(k + change) / family.squared_norm(k)
                    self._norms[target] = self._norms[key] * ratio
        return product


def _total(terms: list[fmpq]) -> fmpq:
    """Summed in pairs, so that few of the additions meet the large common denominator."""
    if len(terms) <= 16:
        return sum(terms, fmpq())
    return _total(terms[: len(terms) // 2]) + _total(terms[len(terms) // 2 :])
