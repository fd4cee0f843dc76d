"""Bounds by a route that shares nothing with the product: monomials, moments and exact inertia."""

from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import comb, prod

from flint import fmpq, fmpq_mat
from hypothesis import strategies as st

CHEBYSHEV = Fraction(-1, 2), Fraction(-1, 2)


def q(number):
    return fmpq(number.numerator, number.denominator)


@cache
def moment(k, a, b):
    """Of x = 2u - 1, where u has the beta distribution with parameters b + 1 and a + 1."""
    of_u = [
        prod((Fraction(b + 1 + i) / (a + b + 2 + i) for i in range(j)), start=Fraction(1))
        for j in range(k + 1)
    ]
    return sum(comb(k, j) * 2**j * (-1) ** (k - j) * of_u[j] for j in range(k + 1))


def moment_pencils(terms, n, r, parameters=CHEBYSHEV, subsets=True):
    """(subset, A, B) in the monomial basis, for f given as {exponents: coefficient} on [-1, 1]^n."""
    for size in range(min(n, r // 2) + 1 if subsets else 1):
        basis = [beta for beta in product(range(r // 2 + 1), repeat=n) if sum(beta) <= r // 2 - size]
        for subset in combinations(range(n), size):
            yield subset, *(_moment_matrix(g, basis, subset, parameters) for g in (terms, {(0,) * n: 1}))


def _moment_matrix(terms, basis, subset, parameters):
    def integral(exponents):
        return prod(
            moment(k, *parameters) - (i in subset) * moment(k + 2, *parameters)
            for i, k in enumerate(exponents)
        )

    def entry(beta, gamma):
        return sum(c * integral(map(sum, zip(alpha, beta, gamma, strict=True))) for alpha, c in terms.items())

    return fmpq_mat([[q(Fraction(entry(beta, gamma))) for gamma in basis] for beta in basis])


def is_semidefinite(matrix):
    """A symmetric matrix has no negative eigenvalue iff its characteristic polynomial alternates."""
    return all(c * (-1) ** k >= 0 for k, c in enumerate(reversed(matrix.charpoly().coeffs())))


def reaches(a, b, value):
    """Whether the pencil has an eigenvalue at or below the value."""
    shifted = a - b * q(value)
    return not is_semidefinite(shifted) or shifted.det() == 0


def keeps_promise(enclosure, digits, scale):
    lo, hi = enclosure
    if lo <= 0 <= hi:
        return (hi - lo) * 10 ** (2 * digits) <= scale
    return 0 <= (hi - lo) * 10**digits <= min(abs(lo), abs(hi))


def text(terms, n):
    """Mentions every variable, whether or not it occurs."""
    monomials = (f"({c})" + "".join(f"*x{i}^{k}" for i, k in enumerate(alpha)) for alpha, c in terms.items())
    return " + ".join([*monomials, *(f"0*x{i}" for i in range(n))])


@st.composite
def small_problems(draw, wild=False):
    """(terms, n, r)"""
    n = draw(st.integers(1, 3))
    coefficient = st.fractions(-9, 9, max_denominator=6)
    if wild:
        scales = st.sampled_from([-400, -40, -17, -9, 0, 0, 20, 350])
        coefficient = st.builds(lambda c, e: c * Fraction(10) ** e, coefficient, scales)
    terms = draw(st.dictionaries(st.tuples(*[st.integers(0, 4)] * n), coefficient, min_size=1, max_size=5))
    return terms, n, draw(st.integers(0, {1: 16, 2: 9, 3: 5}[n]))
