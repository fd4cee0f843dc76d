import numpy as np
import pytest

from exactbounds import InputError, plot, sample

pytestmark = pytest.mark.filterwarnings("error")


def assert_contours_follow(ax, f):
    lines = ax.collections[-1]
    assert len(lines.levels) >= 5
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        assert np.allclose(f(*path.vertices.T), level, atol=0.01)


@pytest.mark.parametrize("maximize", [False, True])
def test_points_and_contours_are_in_the_users_coordinates(maximize, curve):
    box = {"c": (2, 2), "x": (0, 3), "y": (-2, 5)}
    drawn = sample("x^2 - c*x*y", 8, box=box, count=40, seed=0, maximize=maximize)
    ax = plot(drawn, variables=["y", "x"])
    assert np.allclose(curve(ax, "samples").T, [(float(y), float(x)) for _, x, y in drawn.points])
    assert curve(ax, "best sample").ravel().tolist() == [float(drawn.best_point[name]) for name in "yx"]
    assert_contours_follow(ax, lambda y, x: x**2 - 2 * x * y)
    assert ("max f ≥" if maximize else "min f ≤") in ax.get_title()


def test_other_variables_are_held_at_the_best_sample():
    drawn = sample("x*z + y^2 + z", 6, count=20, seed=0)
    z = float(drawn.best_point["z"])
    assert_contours_follow(plot(drawn), lambda x, y: x * z + y**2 + z)
    with pytest.raises(InputError, match="one or two variables"):
        plot(drawn, variables=["x", "y", "z"])


@pytest.mark.parametrize(
    ("f", "label"),
    [("{}", "f"), ("1e-500*({})", "f / 1e-500"), ("1e450*({}) - 1e500", "(f + 1e500) / 1e450")],
)
def test_values_beyond_floats_are_shifted_and_scaled(f, label, curve):
    ax = plot(sample(f.format("x^3 - 4*x"), 8, count=10, seed=0))
    assert ax.get_ylabel() == label
    for x, y in (curve(ax, "f"), curve(ax, "samples")):
        assert np.allclose(y, x**3 - 4 * x)


def test_a_constant_has_no_contours():
    assert not plot(sample("7 + 0*x*y", 2, count=3, seed=0)).collections
