from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpq, fmpz
from hypothesis import given
from hypothesis import strategies as st

from exactbounds.algebra.rationals import (
    decimal_exponent,
    exact_text,
    fraction,
    number_latex,
    parse_rational,
    rational,
    round_down,
    round_up,
    shortened,
)
from exactbounds.errors import InputError, LimitError

decimals = st.builds(lambda m, e: m * Fraction(10) ** e, st.integers(), st.integers(-40, 40))
exact_numbers = st.fractions() | decimals


@pytest.mark.parametrize(
    "value",
    [
        *(1.05, "1.05", "105e-2", " 21 / 20 ", Fraction(21, 20), Decimal("1.05"), fmpq(21, 20)),
        *(np.float64(1.05), np.float32(1.05), np.float16(1.05), mpmath.mpf("1.05")),
        *(sympy.Rational(21, 20), sympy.Float(1.05), sympy.Float("1.05", 3), sympy.Float("1.05", 3000)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_decimal_is_exact(value):
    assert rational(value) == fmpq(21, 20)


def test_numpy_integers_do_not_wrap():
    assert rational(np.int64(2**62)) * 4 == 2**64


@given(st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False))
def test_a_float_is_the_shortest_decimal_that_prints_it(x):
    assert fraction(rational(x)) == fraction(rational(sympy.Float(x))) == Fraction(repr(x))


def test_a_long_float_keeps_its_digits():
    text = "0.1234567890123456789012345678901234567891"
    assert fraction(rational(sympy.Float(text, 40))) == Fraction(text)


@pytest.mark.parametrize(
    "value",
    [
        *(float("nan"), float("inf"), Decimal("NaN"), mpmath.inf, mpmath.pi, sympy.pi, sympy.oo, 1j, None),
        *("", ".", "1/0", "1/2/3", "1,5", "1e", "0x10", "٣"),
    ],
    ids=repr,
)
def test_what_is_no_rational_is_refused(value):
    with pytest.raises(InputError):
        rational(value)


@pytest.mark.parametrize(
    "value", ["1e999999999", "1e-999999999", Decimal("1e999999"), mpmath.mpf("1e999999")]
)
def test_a_huge_exponent_is_refused(value):
    with pytest.raises(LimitError, match="number_digits"):
        rational(value)


@given(exact_numbers)
def test_text_is_exact(number):
    assert Fraction(exact_text(number)) == fraction(parse_rational(exact_text(number))) == number


def test_text_past_pythons_limit_on_digits():
    for number in (fmpq(fmpz(7) ** 9000, 3), fmpq(2) ** -200_000, fmpq(7) ** 50_000 * fmpq(10) ** 50_000):
        assert parse_rational(exact_text(number)) == number


@given(exact_numbers.filter(bool), st.integers(1, 30))
def test_rounding_brackets_the_value(number, digits):
    value = rational(number)
    exponent = decimal_exponent(value)
    assert Fraction(10) ** exponent <= abs(number) < Fraction(10) ** (exponent + 1)
    unit = Fraction(10) ** (exponent + 1 - digits)
    assert fraction(round_down(value, digits)) == number // unit * unit
    assert fraction(round_up(value, digits)) == -(-number // unit) * unit


def test_latex():
    assert number_latex(Fraction(-1, 3)) == r"-\frac{1}{3}"
    assert number_latex(Fraction(15, 10**31)) == r"1.5 \cdot 10^{-30}"


def test_shortening_never_cuts_a_term_in_two():
    terms = [f"{k}*x{k}*y{k}" for k in range(100, 200)]
    for width in range(100, 130):
        assert set(shortened(" + ".join(terms), width).split(" + ")) - set(terms) == {"..."}
