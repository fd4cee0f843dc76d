"""The whole spectrum of a dense pencil in mpmath, by Cholesky reduction. Nothing here is proved."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

_GUARD_DIGITS = 10


@dataclass(frozen=True, repr=False)
class UnprovedSpectrum:
    """Rising eigenvalues of A v = lambda B v, and eigenvectors with v'Bv = 1, as mpmath numbers.

    No digit is proved. Small eigenvalues have fewer correct digits than the working precision.
    """

    values: tuple[Any, ...]
    vectors: tuple[tuple[Any, ...], ...]
    digits: int

    def __repr__(self) -> str:
        from mpmath import nstr

        shown = [nstr(value, min(self.digits, 20)) for value in self.values[:6]]
        return f"<unproved eigenvalues: {', '.join(shown)}{', ...' if len(self.values) > 6 else ''}>"


def generalized_spectrum(
    a: Sequence[Sequence[Fraction]], b: Sequence[Sequence[Fraction]], digits: int
) -> UnprovedSpectrum:
    """With B = L L', these are the eigenvalues of L^-1 A L^-T."""
    import mpmath

    mp = mpmath.mp.clone()  # a context of our own, since the global precision is the user's
    mp.dps = digits + _GUARD_DIGITS

    def relative_to_b(matrix: Sequence[Sequence[Fraction]]) -> Any:
        # B shrinks like 2^-|I|, and mpmath.cholesky takes a small pivot for a zero.
        scaled = [[entry / b[0][0] for entry in row] for row in matrix]
        return mp.matrix([[mp.mpf(entry.numerator) / entry.denominator for entry in row] for row in scaled])

    inverse = mp.inverse(mp.cholesky(relative_to_b(b)))
    values, vectors = mp.eigsy(inverse * relative_to_b(a) * inverse.T)
    vectors = inverse.T * vectors / mp.sqrt(mp.mpf(b[0][0].numerator) / b[0][0].denominator)

    def exported(numbers: Any) -> tuple[Any, ...]:
        return tuple(mpmath.mp.make_mpf(mp.mpf(number)._mpf_) for number in numbers)

    return UnprovedSpectrum(exported(values), tuple(exported(vectors[:, j]) for j in range(len(a))), digits)
