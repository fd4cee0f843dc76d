import numpy as np
import pytest

from exactbounds import InputError, decompose, plot

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("markov", "labels"), [(False, ["σ₀", "t(3 - t) σ₁"]), (True, ["t τ₀", "(3 - t) τ₁"])]
)
def test_the_parts_are_nonnegative_and_add_up(markov, labels, curve):
    ax = plot(decompose("t^3 - 2*t + 2", box=(0, 3), markov=markov))
    (t, p), (_, first), (_, second) = (curve(ax, label) for label in ["p", *labels])
    assert np.allclose(p, t**3 - 2 * t + 2) and np.allclose(first + second, p)
    assert min(first.min(), second.min()) >= 0 and second[-1] == 0
    assert (ax.get_xlabel(), ax.get_xlim()) == ("t", (0, 3))


def test_high_degree_loses_nothing_to_cancellation(curve):
    x, p = curve(plot(decompose("T_80(x) + 2")), "p")
    assert np.allclose(p, np.cos(80 * np.arccos(x)) + 2)


def test_a_witness_is_marked(curve):
    (x,), (value,) = curve(plot(decompose("x^2 - 3*x + 2", box=(0, 3))), "witness: p < 0")
    assert value == pytest.approx(x**2 - 3 * x + 2) and value < 0


def test_zero_is_drawn_but_one_point_is_not(curve):
    assert not curve(plot(decompose("0")), "p")[1].any()
    with pytest.raises(InputError, match="nothing to draw"):
        plot(decompose("x", box=(1, 1)))
