from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactbounds import ChebyshevPolynomial
from exactbounds.algebra.jackson import jackson_ball, jackson_mean, theorem_degrees


@given(st.integers(0, 40), st.integers(0, 40))
def test_ball_is_the_autocorrelation_of_the_sine_window(k, r):
    with ctx.workprec(400):
        window = [arb.sin_pi_fmpq(fmpq(j, r + 2)) for j in range(1, r + 2)]
        expected = sum(a * b for a, b in zip(window, window[k:], strict=False)) / sum(a * a for a in window)
    ball = jackson_ball(k, r, 200)
    assert ball.overlaps(expected)
    assert ball.rad() < fmpq(1, 2**200)


def test_ball_is_exact_outside_the_series_and_ignores_the_global_precision():
    assert jackson_ball(0, 7, 10) == 1
    assert jackson_ball(8, 7, 10) == 0
    with ctx.workprec(5):
        assert jackson_ball(10**29, 10**30, 100).rad() < fmpq(1, 2**100)
        assert ctx.prec == 5


@given(st.integers(1, 9), st.integers(0, 99))
def test_theorem_degrees_are_even_handed_and_feasible(n, r):
    degrees = theorem_degrees(n, r)
    assert len(degrees) == n
    assert sum(degrees) == max(r - n, 0)
    assert max(degrees) - min(degrees) <= 1
    assert sum(degree + degree % 2 for degree in degrees) <= r


def test_no_variables():
    assert theorem_degrees(0, 5) == ()
    assert jackson_mean(ChebyshevPolynomial([], {(): 3}), [], [], 50) == 3


@pytest.mark.parametrize("r", [0, 2, 3, 8])
def test_mean_agrees_with_quadrature_of_the_squared_modulus(r):
    g = ChebyshevPolynomial(["x", "y"], {(3, 0): 2, (1, 1): Fraction(-1, 3), (0, 0): 5})

    def mean(k, centre):
        angles = [mpmath.pi * j / 16 for j in range(32)]
        window = [mpmath.sinpi(mpmath.mpf(j) / (r + 2)) for j in range(1, r + 2)]
        weights = [abs(mpmath.polyval(window, mpmath.expj(phi))) ** 2 for phi in angles]
        values = [mpmath.cos(k * (phi + mpmath.acos(centre))) for phi in angles]
        return mpmath.fdot(weights, values) / sum(weights)

    expected = 2 * mean(3, 0.25) - mean(1, 0.25) * mean(1, -1) / 3 + 5
    ball = jackson_mean(g, [fmpq(1, 4), fmpq(-1)], [r, r], 100)
    assert float(ball) == pytest.approx(float(expected), abs=1e-12)
    assert ball.rad() < fmpq(8, 2**100)
