"""Guessing algebraic numbers from their digits, by the lattice reduction of Lenstra, Lenstra and Lovasz."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_poly, fmpz_mat

from exactbounds.limits import check_time

BITS = 320
WIDTH = fmpq(1, 2 ** (2 * BITS + 32))
"""Numbers are guessed from BITS bits. A value is computed to this width, as a double zero costs half."""
MOST_DEGREE = 12
_EVIDENCE = 0.75
"""A relation is believed if it has at most this share of the bits that a chance one would have."""


def _relation(numbers: Sequence[fmpq]) -> list[int] | None:
    """Small whole weights under which the numbers, good to BITS bits, add up to 0."""
    check_time()
    n, unit = len(numbers), fmpq(2) ** BITS / max(map(abs, numbers))
    rows = [[*(int(i == j) for j in range(n)), (x * unit).round()] for i, x in enumerate(numbers)]
    *weights, miss = map(int, fmpz_mat(rows).lll().tolist()[0])
    is_short = max(map(abs, (*weights, miss))).bit_length() * n <= _EVIDENCE * BITS
    value = abs(sum(w * x for w, x in zip(weights, numbers, strict=True)))
    size = max(abs(w * x) for w, x in zip(weights, numbers, strict=True))
    return weights if is_short and value * 2 ** (BITS // 2) <= size else None


def _powers(x: fmpq, count: int) -> list[fmpq]:
    short = (x / WIDTH).round() * WIDTH
    return [short**k for k in range(count)]


def minimal_polynomial(x: fmpq) -> fmpq_poly | None:
    """With coprime whole coefficients, of which the leading one is positive."""
    if abs(x) * 2**BITS < 1:
        return fmpq_poly([0, 1])
    for degree in range(1, MOST_DEGREE + 1):
        if (weights := _relation(_powers(x, degree + 1))) and weights[-1]:
            _, factors = fmpq_poly(weights).numer().factor()
            return min((fmpq_poly(f) for f, _ in factors), key=lambda f: abs(f(x)))
    return None


class NumberField(NamedTuple):
    """The rationals and a zero t of the modulus. Its elements are polynomials in t of lower degree."""

    modulus: fmpq_poly
    generator: fmpq
    """A number very near to t."""

    def element(self, x: fmpq) -> fmpq_poly | None:
        if abs(x) * 2**BITS < 1:
            return fmpq_poly()
        weights = _relation([*_powers(self.generator, self.modulus.degree()), x])
        return fmpq_poly(weights[:-1]) / -weights[-1] if weights and weights[-1] else None

    def inverse(self, a: fmpq_poly) -> fmpq_poly:
        common, factor, _ = a.xgcd(self.modulus)
        return factor / common[0]


def field_of(numbers: Sequence[fmpq]) -> NumberField | None:
    """One of low degree that seems to hold them all."""
    field = NumberField(fmpq_poly([0, 1]), fmpq())
    for x in numbers:
        if field.element(x) is None:
            generators = (x + k * field.generator for k in range(4))
            larger = (NumberField(m, t) for t in generators if (m := minimal_polynomial(t)))
            fitting = (each for each in larger if None not in (each.element(y) for y in (field.generator, x)))
            if (found := next(fitting, None)) is None:
                return None
            field = found
    return field
