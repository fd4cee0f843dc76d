import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.axes import Axes
from scipy.ndimage import maximum_filter

from exactbounds import InputError, bound, example, plot, plots

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def contour_data(monkeypatch):
    """Draws a density, and gives the grid and the values that went into its contour map."""
    calls, original = [], Axes.contourf

    def recording(ax, *arrays, **options):
        calls.append(arrays)
        return original(ax, *arrays, **options)

    def draw(result, **options):
        plots.density(result, **options)
        return calls[-1]

    monkeypatch.setattr(Axes, "contourf", recording)
    return draw


def peaks(x, y, values):
    """Rounded, since a peak on a line of symmetry lies between two grid points."""
    is_peak = (values == maximum_filter(values, size=5)) & (values > values.max() / 2)
    return set(zip(x[is_peak].round(1), y[is_peak].round(1), strict=True))


@pytest.mark.parametrize("r", [12, 16])
def test_figure_1_has_a_peak_near_each_of_the_four_minimisers(r, contour_data):
    found = np.array(sorted(peaks(*contour_data(bound(example("motzkin"), r)))))
    assert np.allclose(found, [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)], atol=0.21)


def test_only_a_bound_with_a_mirror_image_is_averaged_and_its_title_says_so(contour_data):
    tied = bound(example("motzkin"), 12)
    assert len(peaks(*contour_data(tied.density))) == 2
    assert "averaged" in plot(tied).get_title()
    lopsided = bound(example("motzkin"), 12, box={"x1": (-1, 1), "x2": (0, 1)})
    for result in (tied.density, lopsided, bound(example("motzkin"), 16)):
        assert "averaged" not in plot(result).get_title()


def test_the_map_is_in_the_users_coordinates_and_order(contour_data):
    result = bound(
        "-(a - 20)^2 - 50*z*(b + 1)^2", 30, box={"a": (0, 30), "b": (-2, 2), "z": (2, 2)}, maximize=True
    )
    ((b, a),) = peaks(*contour_data(result, variables=["b", "a"]))
    assert abs(a - 20) < 1 and abs(b + 1) < 0.2
    ax = plot(result)
    assert (ax.get_xlabel(), ax.get_xlim(), ax.get_ylabel(), ax.get_ylim()) == ("a", (0, 30), "b", (-2, 2))
    assert "max f ≥" in ax.get_title() and "z = 2" in ax.get_title()


def test_a_curve_is_the_known_density():
    # For f = x the optimal p is T_2(t) / (t + cos(pi/4)), with t = x - 3.
    x, y = plot(bound("x", 2, box=(2, 4))).lines[0].get_xydata().T
    assert np.allclose(y, (x - 3 - 0.5**0.5) ** 2) and (x[0], x[-1]) == (2, 4)
    x, y = plot(bound("x", 2, box=(2, 4)), pdf=True).lines[0].get_xydata().T
    assert np.allclose(y, (x - 3 - 0.5**0.5) ** 2 / (np.pi * np.sqrt(1 - (x - 3) ** 2)))


def test_the_title_rounds_to_the_safe_side():
    # The bounds are -cos(pi/4) = -0.70710678 and its negative.
    assert "min f ≤ -0.707106\n" in plot(bound("x", 2)).get_title()
    assert "max f ≥ 0.707106\n" in plot(bound("x", 2, maximize=True)).get_title()


@pytest.mark.parametrize("method", ["schmudgen", "sos", "beta", "pushforward"])
def test_each_marginal_has_mass_one(method):
    measure = None if method == "beta" else "lebesgue"
    panels = plot(bound("x*y + z^2", 6, box=(0, 3), method=method, measure=measure))
    assert [ax.get_xlabel() for ax in panels] == ["x", "y", "z"]
    for ax in panels:
        x, y = ax.lines[0].get_xydata().T
        assert np.trapezoid(y, x) / 3 == pytest.approx(1, abs=1e-3)


def test_many_variables_show_the_first_twelve():
    panels = plot(bound(" + ".join(f"x{k}" for k in range(30)), 2))
    assert len(panels) == 12 and "12 of 30" in panels[0].figure.get_suptitle()


def test_a_point_mass_is_a_point():
    result = bound("(x - 1)^2 + (y - 3)^2", 4, box=(0, 4), method="grid")
    assert plot(result).lines[0].get_xydata().tolist() == [[1, 3]]
    assert plot(result, variables="y").lines[0].get_xydata().tolist() == [[3, 0], [3, 1]]


def test_a_peak_too_narrow_to_see_is_ringed():
    result = bound("x + y", 600, method="jackson", centre=["1/3", "-1"])
    assert np.allclose(plot(result).lines[0].get_xydata(), [[1 / 3, -1]], atol=0.01)


def test_it_draws_on_the_callers_axes():
    result, figure = bound("x*y", 4), pyplot.figure()
    flat, solid = figure.add_subplot(221), figure.add_subplot(222, projection="3d")
    assert plot(result, ax=flat) is flat
    assert plot(result, style="surface", ax=solid) is solid and solid.get_zlabel() == "h(x, y)"
    pair = [figure.add_subplot(223), figure.add_subplot(224)]
    assert list(plot(result, style="marginals", ax=pair)) == pair
    assert pyplot.get_fignums() == [figure.number]
    for options in ({"style": "surface", "ax": flat}, {"ax": solid}, {"style": "marginals", "ax": flat}):
        with pytest.raises(InputError, match="axes"):
            plot(result, **options)


@pytest.mark.parametrize(
    ("f", "box", "options", "cause"),
    [
        ("3", None, {}, "nothing to draw"),
        ("x", (2, 2), {}, "nothing to draw"),
        ("x*y", None, {"variables": ["z"]}, "out of: x, y"),
        ("x*y", None, {"variables": ["x", "x"]}, "distinct"),
        ("x*y*z", None, {"style": "contour"}, "two variables, not 3"),
        ("x*y", None, {"style": "heat"}, "unknown style"),
        ("x*y", None, {"ax": 3}, "Matplotlib axes"),
        ("x", (10**20, 10**20 + 1), {}, "cannot resolve the range of x"),
        ("x*y", (0, "1e400"), {}, "cannot resolve the range of x"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_no_figure(f, box, options, cause):
    with pytest.raises(InputError, match=cause):
        plot(bound(f, 2, box=box), **options)
    assert not pyplot.get_fignums()
