"""Polynomials on [-1, 1] as functions on the unit circle, by t = cos(theta) and z = exp(i theta).

A *series* is the polynomial with coefficients r_k that stands for r_0 + sum r_k (z^k + z^-k), which is
r_0 + 2 sum r_k T_k(t). A *modulus* is a pair (weight, h) that stands for weight * |h(z)|^2. Moduli are closed
under products, and each is one square of sigma0 plus one of sigma1, so the whole search happens among them.
"""

from bisect import bisect_left
from typing import Any

import numpy as np
from flint import acb_poly, arb, fmpq, fmpq_poly, fmpz_poly
from numpy.typing import NDArray

from exactbounds.algebra.rationals import exponent_of, power_of_two
from exactbounds.errors import ProofError
from exactbounds.limits import check_time
from exactbounds.precision import working_precision

Modulus = tuple[fmpq, fmpq_poly]

# Doubling more bits than these would make numbers that the default limits refuse to read back.
_MOST_BITS_TO_DOUBLE = 70_000


def on_circle(q: fmpq_poly) -> fmpq_poly:
    """z^n q((z + 1/z) / 2), where n is the degree of q. Its modulus on the circle is |q(t)|."""
    total, z_times_t = fmpq_poly(), fmpq_poly([1, 0, 1]) / 2
    for k, c in enumerate(reversed(q.numer().coeffs())):
        total = total * z_times_t + fmpq_poly([c]).left_shift(k)
    return total / q.denom()


def series_of(q: fmpq_poly) -> fmpq_poly:
    return on_circle(q).right_shift(max(q.degree(), 0))


def squared_modulus(h: fmpq_poly) -> fmpq_poly:
    """The series of |h(z)|^2."""
    mirrored = fmpq_poly(h.numer().coeffs()[::-1], h.denom())
    return (h * mirrored).right_shift(max(h.degree(), 0))


def swing(series: fmpq_poly) -> fmpq:
    """A bound on how far the series strays from its constant term."""
    return fmpq(2 * sum(map(abs, series.numer().coeffs()[1:])), series.denom())


def is_dominated(series: fmpq_poly) -> bool:
    return series[0] >= swing(series)


def dominated_moduli(series: fmpq_poly, growth: int) -> list[Modulus]:
    """Moduli that add up to a dominated series exactly, none of them of a higher degree.

    Each term can go into one of its own, by |1 +- z^k|^2 = 2 +- (z^k + z^-k). While that would make
    the longer certificate, one modulus takes the upper half of the terms at once. `growth` is the number
    of bits that each degree adds to the coefficients of a polynomial in t, once it is written in x.
    """
    moduli = []
    while _has_many_terms(series, growth):
        weight, h = _upper_half(series)
        rest = series - weight * squared_modulus(h)
        if not is_dominated(rest):
            break
        moduli.append((weight, h))
        series = rest
    for k, c in enumerate(series.coeffs()):
        if k and c:
            moduli.append((abs(c), 1 + fmpq_poly([c / abs(c)]).left_shift(k)))
    return [*moduli, (series[0] - swing(series), fmpq_poly([1]))]


def _has_many_terms(series: fmpq_poly, growth: int) -> bool:
    """A term of degree d costs some d * length / 8 bits; halving costs d * (length + bits) for all terms."""
    terms, bits = sum(map(bool, series.numer().coeffs())), series.numer().height_bits()
    length = series.degree() * growth
    return bits < _MOST_BITS_TO_DOUBLE and terms * length > 8 * (length + bits)


def _upper_half(series: fmpq_poly) -> Modulus:
    """With u the terms of degree m > n/2 and up, |w + z^m u|^2 / w has just those terms from degree m up."""
    m = series.degree() // 2 + 1
    upper = series.right_shift(m).left_shift(m)
    weight = power_of_two_near(swing(upper))
    return weight, 1 + upper / weight


def power_of_two_near(number: fmpq) -> fmpq:
    """Within a factor of 2 of the positive number."""
    return power_of_two(exponent_of(number))


def real_and_imaginary(h: fmpq_poly, parity: int) -> tuple[fmpq_poly, fmpq_poly]:
    """Polynomials A and B in t, from the two parts of z^(-n/2) h(z) for the least n >= deg h of that parity.

    Parity 0: |h|^2 = A^2 + (1 - t^2) B^2.  Parity 1: |h|^2 = (1 + t)/2 A^2 + (1 - t)/2 B^2.
    """
    integers = h.numer()
    n = h.degree() + (h.degree() + parity) % 2
    real, imaginary = fmpz_poly([] if parity else [integers[n // 2]]), fmpz_poly()
    for j in range(n // 2 + 1, n + 1):
        if integers[j] or integers[n - j]:
            cosine, sine = _half_angle_polynomials(2 * j - n)
            real += (integers[j] + integers[n - j]) * cosine
            imaginary += (integers[j] - integers[n - j]) * sine
    return fmpq_poly(real, h.denom()), fmpq_poly(imaginary, h.denom())


def _half_angle_polynomials(m: int) -> tuple[fmpz_poly, fmpz_poly]:
    """cos(m theta/2) and sin(m theta/2), over 1 and sin(theta), or for odd m over their values at m = 1."""
    k = m // 2
    below = fmpz_poly.chebyshev_u(k - 1) if k else fmpz_poly()
    if m % 2 == 0:
        return fmpz_poly.chebyshev_t(k), below
    return fmpz_poly.chebyshev_u(k) - below, fmpz_poly.chebyshev_u(k) + below


_BITS_FOR_FLOAT64 = 40
_STEPS_BETWEEN_LEAPS = 12
_ATTEMPTS = 8


def approximate_factor(series: fmpq_poly, tolerance: fmpq, start: fmpq_poly | None = None) -> fmpq_poly:
    """An h with short coefficients, for which the terms of series - |h|^2 add up to at most the tolerance.

    The series must be of the order of 1, and exceed the tolerance everywhere on the circle. A `start`
    is the factor of a series close to this one.
    """
    # Terms that are negligible together, as most are on a tiny interval, only slow the solver down.
    length = bisect_left(
        range(series.length()), True, key=lambda k: swing(series - series.truncate(k)) <= tolerance / 4, lo=1
    )
    bits = _bits_below_one(tolerance) + 2 * length.bit_length() + 16
    target = _rounded(series.truncate(length), 2 * bits)
    start = start if start and start.length() <= target.length() else None
    for attempt in range(_ATTEMPTS):
        if (h := _Wilson(target, tolerance / 4, bits, attempt).solve(start)) is not None:
            break
    else:
        raise ProofError("the Fejer-Riesz iteration did not converge")
    fewest = bisect_left(range(bits), True, key=lambda kept: _error(series, _rounded(h, kept)) <= tolerance)
    return _rounded(h, fewest)


def factor_from_zeros(q: fmpq_poly, mean: fmpq, lowest: fmpq) -> fmpq_poly | None:
    """The factor of a positive polynomial in t, given its mean and lowest point, or None if that is slow.

    FLINT finds zeros quickly except in tight clusters away from the origin, so the origin moves to the lowest
    point. A narrow valley there may be one of many. A deep and wide one, as on a long interval, is where
    the iteration would be slow.
    """
    least = q(lowest)
    depth = _bits_below_one(least)
    width = fmpq(1, 2 ** (depth // 16))
    if depth < 100 or q(lowest - width if lowest > 0 else lowest + width) > 4 * least:
        return None
    centre, bits = (lowest / width).round() * width, depth + 2 * q.length() + 64
    with working_precision(bits):
        shifted = q(fmpq_poly([centre, 1])).numer()
        zeros = [(zero + centre).mid() for zero, count in shifted.complex_roots() for _ in range(count)]
        # A zero (w + 1/w)/2 with |w| < 1 gives h the factor 1 - w z.
        mirrored = acb_poly.from_roots([1 / (t + (t - 1).sqrt() * (t + 1).sqrt()) for t in zeros])
        h = [c.real.mid() for c in reversed(mirrored.coeffs())]
        scale = (arb(mean) / sum(c * c for c in h)).sqrt()
        return _rounded(fmpq_poly([(c * scale).mid().fmpq() for c in h]), bits)


class _Wilson:
    """One run of the iteration. Iterates and residuals are exact; each attempt solves more precisely."""

    def __init__(self, target: fmpq_poly, tolerance: fmpq, bits: int, attempt: int) -> None:
        self._target, self._tolerance, self._bits, self._attempt = target, tolerance, bits, attempt

    def solve(self, start: fmpq_poly | None) -> fmpq_poly | None:
        """None if rounding errors have led the iteration astray."""
        h, skipped = (start, self._bits) if start else (fmpq_poly([1]), 0)
        leap_bits, next_leap = 4, skipped + _STEPS_BETWEEN_LEAPS
        for count in range(skipped, self._bits + 64):
            if (error := _error(self._target, h)) <= self._tolerance:
                return h
            if (step := self._step(h, count)) is None:
                return None
            h += step
            if count < next_leap:
                continue
            # Near double zeros the step is half the way. Going nearly twice as far makes up for that.
            leap = _rounded(h + step - step / 2**leap_bits, self._bits)
            landing = self._step(leap, count)
            if landing is not None and _error(self._target, leap + landing) < error / 64:
                h, leap_bits = leap + landing, min(2 * leap_bits, self._bits)
            elif leap_bits > 4:
                leap_bits = max(4, leap_bits // 4)
            else:
                next_leap = count + _STEPS_BETWEEN_LEAPS
        return None

    def _step(self, h: fmpq_poly, count: int) -> fmpq_poly | None:
        """Newton's correction, or None if h has a zero in the disc."""
        check_time()
        residual = self._target - squared_modulus(h)
        rows = [[polynomial[k] for k in range(self._target.length())] for polynomial in (h, residual)]
        # The precision must resolve the least |h|^2, which a step divides by 4 at most, a leap by more.
        depth = _bits_below_one(max(min(_size(residual), fmpq(1, 4**count)), self._tolerance))
        if self._attempt == 0 and depth <= _BITS_FOR_FLOAT64:
            with np.errstate(all="ignore"):
                solution = _solve_linearised(*np.array(rows, dtype=float))
        else:
            with working_precision((min(2 * depth, self._bits) + 64) << self._attempt):
                solution = _solve_linearised(*np.array([list(map(arb, row)) for row in rows]))
        if solution is None or not all(arb(c).mid().is_finite() for c in solution):
            return None
        return _rounded(fmpq_poly([arb(c).mid().fmpq() for c in solution]), self._bits)


def _solve_linearised(h: NDArray[Any], residual: NDArray[Any]) -> NDArray[Any] | None:
    """The x for which h(z) x(1/z) + h(1/z) x(z) is the residual series, in O(n^2) operations.

    The Schur-Cohn step h -> h - k * (h reversed) lowers the degree, and turns the equation into one for y,
    where x = y - k * (y reversed), whose top coefficient can be read off. All |k| < 1 just when h has no zero
    in the closed disc; otherwise the answer is None. Of balls, only the midpoints are used.
    """
    midpoint = arb.mid if h.dtype == object else float
    x, reflections = residual.copy(), []
    for n in range(len(h) - 1, 0, -1):
        k = midpoint(h[n] / midpoint(h[0]))
        h = h[:n] - h[n:0:-1] * k
        if not (abs(k) < 1 and midpoint(h[0]) > 0):
            return None
        x[n] = midpoint(x[n] / midpoint(h[0]))
        x[1:n] -= h[n - 1 : 0 : -1] * x[n]
        reflections.append(k)
    x[0] /= 2 * midpoint(h[0])
    for n, k in enumerate(reversed(reflections), start=1):
        x[: n + 1] -= x[n::-1] * k
    return x


def _size(series: fmpq_poly) -> fmpq:
    return abs(series[0]) + swing(series)


def _error(series: fmpq_poly, h: fmpq_poly) -> fmpq:
    return _size(series - squared_modulus(h))


def _bits_below_one(number: fmpq) -> int:
    return power_of_two_near(number).q.bit_length()


def _rounded(polynomial: fmpq_poly, bits: int) -> fmpq_poly:
    """To the nearest multiples of 2^-bits."""
    denominator = polynomial.denom()
    integers = [((c << (bits + 1)) + denominator) // (2 * denominator) for c in polynomial.numer().coeffs()]
    return fmpq_poly(integers, 2**bits)
