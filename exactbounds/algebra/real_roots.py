"""The real zeros of polynomials in one variable, told apart exactly, and the signs between them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from flint import fmpq, fmpq_poly, fmpz_poly

from exactbounds.limits import check_time


@dataclass
class Zero:
    """The one zero of an irreducible polynomial in [lo, hi]. It is rational just when lo = hi."""

    polynomial: fmpq_poly
    lo: fmpq
    hi: fmpq

    def halve(self) -> None:
        check_time()
        middle = (self.lo + self.hi) / 2
        if self.polynomial(middle) * self.polynomial(self.lo) > 0:
            self.lo = middle
        else:
            self.hi = middle

    def narrow(self, width: fmpq) -> "Zero":
        while self.hi - self.lo > width:
            self.halve()
        return self

    def compare(self, x: fmpq) -> int:
        """The sign of zero - x."""
        while self.lo < self.hi and self.lo <= x <= self.hi:
            self.halve()
        return (self.lo > x) - (self.hi < x)


def real_zeros(polynomials: Iterable[fmpq_poly]) -> list[Zero]:
    """All the distinct real zeros in rising order, in disjoint intervals."""
    factors = {str(f): f for p in polynomials if p for f, _ in p.numer().factor()[1]}
    zeros = []
    for f in factors.values():
        check_time()
        if f.degree() == 1:
            zeros.append(Zero(fmpq_poly(f), fmpq(-f[0], f[1]), fmpq(-f[0], f[1])))
        else:
            zeros += [Zero(fmpq_poly(f), lo, hi) for lo, hi in _positive_zeros(f)]
            zeros += [Zero(fmpq_poly(f), -hi, -lo) for lo, hi in _positive_zeros(f(fmpz_poly([0, -1])))]
    while True:
        zeros.sort(key=lambda zero: zero.lo)
        if not (close := [z for a, b in pairwise(zeros) if a.hi >= b.lo for z in (a, b)]):
            return zeros
        for zero in close:
            zero.halve()


def _positive_zeros(f: fmpz_poly) -> Iterator[tuple[fmpq, fmpq]]:
    """An interval around each, by halving and Descartes' rule of signs. No zero is rational or multiple."""
    n, lead = f.degree(), f.leading_coefficient().bit_length()
    # Fujiwara's bound on the zeros.
    width = 2 << max(0, *((f[k].bit_length() - lead) // (n - k) + 1 for k in range(n)))
    shift = fmpz_poly([1, 1])
    pieces = [(fmpq(), fmpq(width), f(fmpz_poly([0, width])))]
    while pieces:
        check_time()
        lo, hi, local = pieces.pop()  # The zeros of f in [lo, hi] are those of `local` in [0, 1].
        signs = [c > 0 for c in fmpz_poly(local.coeffs()[::-1])(shift).coeffs() if c]
        changes = sum(a != b for a, b in pairwise(signs))
        if changes == 1:
            yield lo, hi
        elif changes:
            left = fmpz_poly([c << (n - k) for k, c in enumerate(local.coeffs())])
            left //= left.content()
            pieces += [(lo, (lo + hi) / 2, left), ((lo + hi) / 2, hi, left(shift))]


def points_between(zeros: list[Zero]) -> list[fmpq]:
    """A simple number before the first zero, one between each two, and one after the last."""
    ends = zip([None, *(zero.hi for zero in zeros)], [*(zero.lo for zero in zeros), None], strict=True)
    return [simplest_between(lo, hi) for lo, hi in ends]


def simplest_between(lo: fmpq | None, hi: fmpq | None) -> fmpq:
    """The fraction with the least denominator strictly between the ends, by continued fractions."""
    if (lo is None or lo < 0) and (hi is None or hi > 0):
        return fmpq()
    if lo is None or lo < 0:
        return -simplest_between(None if hi is None else -hi, None if lo is None else -lo)
    wholes = []
    while hi is not None and lo.floor() + 1 >= hi:
        wholes.append(whole := lo.floor())
        lo, hi = 1 / (hi - whole), None if lo == whole else 1 / (lo - whole)
    value = fmpq(lo.floor() + 1)
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value
