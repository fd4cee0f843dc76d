"""Certificates that a polynomial in one variable is nonnegative on an interval, or is not.

With p of degree m on [a, b], the evidence is a point where p < 0, or an identity in one of two forms:

    fekete   p = sigma0 + (x - a)(b - x) sigma1,   deg sigma0 <= 2 ceil(m/2), deg sigma1 <= 2 ceil(m/2) - 2
    markov   p = (x - a) tau0 + (b - x) tau1,      deg tau0, deg tau1 <= 2 floor(m/2)

The sigmas and taus are sums of squares with nonnegative weights. The first form is Theorem 3.1.
"""

from dataclasses import dataclass

from flint import fmpq, fmpq_poly

from exactbounds.algebra.chebyshev import Interval
from exactbounds.algebra.rationals import exact_text, rational
from exactbounds.algebra.sparse import total_degree
from exactbounds.errors import InputError
from exactbounds.limits import require_memory, require_within
from exactbounds.problems.problem import Problem

SUM_NAMES = {"fekete": ("sigma0", "sigma1"), "markov": ("tau0", "tau1")}


@dataclass(frozen=True)
class Square:
    """weight * (c0 + c1 x + ...)^2, in the user's own coordinate."""

    weight: fmpq
    coefficients: tuple[fmpq, ...]

    @property
    def root(self) -> fmpq_poly:
        return fmpq_poly(list(self.coefficients))


Sum = tuple[Square, ...]


@dataclass(frozen=True)
class IntervalCertificate:
    """The claim that the polynomial is negative at the witness, or without one, that it is nonnegative."""

    problem: Problem
    """In one variable, or a constant in none, which is then taken on [-1, 1]."""
    witness: fmpq | None = None
    form: str = "fekete"
    sums: tuple[Sum, Sum] = ((), ())

    @property
    def nonnegative(self) -> bool:
        return self.witness is None

    def __str__(self) -> str:
        lo, hi = map(exact_text, univariate(self.problem)[1])
        sign = "nonnegative" if self.nonnegative else "negative somewhere"
        return f"{self.problem.polynomial}\n    is {sign} on [{lo}, {hi}]"


def univariate(problem: Problem) -> tuple[fmpq_poly, Interval]:
    """The polynomial and its interval."""
    if len(problem.variables) > 1:
        raise InputError(f"a decomposition is in one variable, but there are {len(problem.variables)}")
    require_within("degree", problem.polynomial.degree, "the degree")
    by_degree = {total_degree(index): c for index, c in problem.polynomial.terms.items()}
    lo, hi = next(iter(problem.box.values()), (-1, 1))
    coefficients = [by_degree.get(k, 0) for k in range(problem.polynomial.degree + 1)]
    return fmpq_poly(coefficients), (rational(lo), rational(hi))


def multipliers(form: str, interval: Interval) -> tuple[fmpq_poly, fmpq_poly]:
    """What the two sums of squares are multiplied by."""
    lo, hi = interval
    above, below = fmpq_poly([-lo, 1]), fmpq_poly([hi, -1])
    return (above, below) if form == "markov" else (fmpq_poly([1]), above * below)


def find_flaw(certificate: IntervalCertificate, *, bound_degrees: bool = True) -> str | None:
    """Why the certificate does not prove its claim, or None if it does. All arithmetic is exact."""
    p, interval = univariate(certificate.problem)
    if certificate.witness is not None:
        return _witness_flaw(p, interval, certificate.witness)
    m = max(p.degree(), 0)
    bounds = (m - m % 2,) * 2 if certificate.form == "markov" else (m + m % 2, m + m % 2 - 2)
    for name, squares, bound in zip(SUM_NAMES[certificate.form], certificate.sums, bounds, strict=True):
        for number, square in enumerate(squares, start=1):
            if square.weight < 0:
                return f"square {number} of {name} has a negative weight"
            if bound_degrees and square.weight and (degree := 2 * square.root.degree()) > bound:
                allowed = f"at most {bound}" if bound >= 0 else "no square"
                return f"square {number} of {name} has degree {degree}, where the theorem allows {allowed}"
    (first, second), (left, right) = map(_expanded, certificate.sums), multipliers(certificate.form, interval)
    if difference := left * first + right * second - p:
        return f"the squares do not add up to the polynomial: they differ in degree {difference.degree()}"
    return None


def _witness_flaw(p: fmpq_poly, interval: Interval, witness: fmpq) -> str | None:
    if not interval[0] <= witness <= interval[1]:
        return "the witness lies outside the interval"
    require_memory(p.length() * witness.height_bits(), "the value at the witness")
    return None if p(witness) < 0 else "the polynomial is not negative at the witness"


def _expanded(squares: Sum) -> fmpq_poly:
    total = fmpq_poly()
    for square in squares:
        if square.weight:
            total += square.root**2 * square.weight
            require_memory(total.length() * total.denom().bit_length(), "expanding the squares")
    return total


def short_text(number: fmpq) -> str:
    """A decimal would treble the length of a number whose denominator is a large power of 2."""
    return min(exact_text(number), str(number), key=len)
