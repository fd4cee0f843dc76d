import numpy as np
import pytest

from exactbounds import InputError, bound, example, minimum, plot, prove, relax, sample, study

pytestmark = pytest.mark.filterwarnings("error")


def assert_marked(points, expected, atol=1e-3):
    assert np.allclose(sorted(np.round(points.T, 4).tolist()), sorted(expected), atol=atol)


def test_the_graph_and_every_minimiser(curve):
    ax = plot("x^4 - x^2", box=(-2, 1))
    x, y = curve(ax, "f")
    assert np.allclose(y, x**4 - x**2) and ax.get_xlim() == (-2, 1)
    assert_marked(curve(ax, "minimisers"), [[-(0.5**0.5), -0.25], [0.5**0.5, -0.25]])


@pytest.mark.parametrize("drawn", [example("motzkin"), bound(example("motzkin"), 12)])
def test_the_four_minimisers_of_motzkin_and_its_contours(drawn, curve):
    ax = plot(drawn)
    assert_marked(curve(ax, "minimisers"), [[x, y] for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
    lines = ax.collections[-1]
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        x, y = path.vertices[path.codes != path.CLOSEPOLY].T
        assert np.allclose(
            64 * x**2 * y**2 * (x**2 + y**2) - 48 * x**2 * y**2 + 1, level, rtol=0.05, atol=0.01
        )


def test_a_nearly_as_good_point_is_no_minimiser(curve):
    assert_marked(curve(plot("(x^2 - 1/4)^2 + x/10^6"), "minimiser")[:1], [[-0.5]])


def test_a_curve_of_minimisers(curve):
    x, y = curve(plot("(x^2 + y^2 - 1/2)^2"), "minimisers")
    assert len(x) > 20 and np.allclose(x**2 + y**2, 0.5, atol=1e-4)


def test_other_variables_are_held_at_the_best_point(curve):
    ax = plot("(x - z)^2 + (y + 1/4)^2 + (z - 1/2)^2", variables=["y", "x"])
    assert "on the slice z = 0.5" in ax.get_title()
    assert_marked(curve(ax, "best point found"), [[-0.25, 0.5]])


@pytest.mark.parametrize(
    ("options", "point"),
    [
        ({"where": "(x - 5)^2 + y^2 <= 2"}, [6, 1]),
        ({"where": ["x >= 0", "y >= 1", "2*x + y <= 3"]}, [0, 3]),
        ({"where": "(x - 100)^4 + y^4 <= 2"}, [101, 1]),
    ],
)
def test_the_whole_set_is_in_sight(options, point, curve):
    ax = plot("x + y", maximize=True, **options)
    assert_marked(curve(ax, "maximiser"), [point], atol=0.02)
    assert ax.get_xlim()[0] < point[0] < ax.get_xlim()[1] and np.ptp(ax.get_xlim()) < 4


def test_the_edge_of_the_window_is_no_minimiser():
    ax = plot("x^3", domain="real", window=(-5, 5))
    assert ax.get_xlim() == (-5, 5) and [line.get_label() for line in ax.lines] == ["f"]


def test_a_circle_is_drawn_over_its_angle(curve):
    ax = plot("x + 2*y", where="(x - 1)^2 + y^2 = 4", variables=["y", "x"])
    angle, values = curve(ax, "f")
    assert np.allclose(values, 1 + 2 * np.cos(np.radians(angle)) + 4 * np.sin(np.radians(angle)))
    assert "(x, y)" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("domain", "f", "landmark"), [("sphere", "y", "y = -1"), ("probability-simplex", "-y", "y = 1")]
)
def test_on_a_map_the_minimiser_and_the_samples_are_at_the_right_landmark(domain, f, landmark, curve):
    f += " + 0*x*z"
    ax = bound(f, 10, domain=domain).plot()
    (place,) = (text.xy for text in ax.texts if text.get_text() == landmark)
    assert_marked(curve(ax, "minimiser"), [list(place)])
    dots = curve(sample(f, 24, count=40, seed=0, domain=domain).plot(), "samples")
    assert np.median(np.linalg.norm(dots.T - place, axis=1)) < 0.25


def test_results_say_what_they_prove(curve):
    assert "min f = -0.25" in minimum("x^2 - x").plot().get_title()
    ax = relax("x^3 - x").plot()
    assert "min f ≥ -0.384901" in ax.get_title()
    assert curve(ax, "proved bound")[1] == pytest.approx(-2 / 27**0.5)
    assert "is proved" in prove("x^2 + y^2 >= 2*x*y").plot().get_title()
    (x,), (value,) = curve(prove("x^2 >= x").plot(), "counterexample")
    assert value == pytest.approx(x**2 - x) and value < 0


@pytest.mark.parametrize(
    ("f", "options", "cause"),
    [
        ("3", {}, "nothing to draw"),
        ("x*y*z", {"variables": ["x", "y", "z"]}, "one or two variables"),
        ("x*y", {"window": (1, 1)}, "nothing to draw"),
    ],
)
def test_a_refusal_names_its_cause(f, options, cause):
    with pytest.raises(InputError, match=cause):
        plot(f, **options)


def test_a_false_claim_is_red_just_where_it_fails():
    bands = prove("a^3 + b^3 >= a^2*b + a*b^2").plot().collections[0]
    for colour, path in zip(bands.get_facecolor(), bands.get_paths(), strict=True):
        a, b = path.vertices[path.codes != path.CLOSEPOLY].T
        sign = -1 if colour[0] > colour[1] else 1
        assert np.all(sign * (a + b) > -0.05)  # The difference is (a + b)(a - b)^2.


def test_a_problem_draws_itself_and_a_square_is_square():
    assert example("motzkin").plot().get_aspect() == 1
    assert plot("x*y", box=[(0, 1), (0, 100)]).get_aspect() == "auto"


def test_both_sides_of_a_study_are_in_sight():
    lo, hi = study("(1 - x^2)*(1 - y^2)", [4, 6], methods=["schmudgen", "relax"], digits=5).plot().get_ylim()
    assert lo < -1 / 8 and hi > 0.0548


def test_a_claim_that_is_far_from_true_keeps_its_contours():
    ax = prove("x^2 + y^2 + 10^400 <= 0").plot()
    assert all(red > green for red, green, *_ in ax.collections[0].get_facecolor())
    assert len(ax.collections[0].levels) > 3


def test_a_title_does_not_hide_the_hypotheses():
    assert "under its hypotheses" in prove("x^3 >= 0", where="x >= 0").plot().get_title()
    assert "contradict" in prove("x >= 5", where=["x >= 1", "x <= 0"]).plot().get_title()


def test_a_claim_with_functions_shows_both_sides_and_where_they_meet():
    ax = prove("sin(x) >= 2*x/pi for 0 <= x <= pi/2").plot()
    sine, chord, equality = ax.get_lines()
    assert np.allclose(sine.get_ydata()[:-1], np.sin(sine.get_xdata()[:-1])) and chord.get_label() == "2*x/pi"
    assert np.allclose(equality.get_xdata(), [0, np.pi / 2])


def test_a_slice_of_a_claim_is_not_titled_as_a_hypothesis():
    for claim in ("a/b + b/c + c/a >= 3 for a, b, c > 0", "a^2 + b^2 + c^2 >= a*b"):
        assert "on the slice c " in prove(claim).plot().get_title()


def test_the_minimum_of_a_formula():
    graph, best = minimum("x + 1/x", box=("1/2", 3)).plot().get_lines()
    assert np.allclose(graph.get_ydata(), graph.get_xdata() + 1 / graph.get_xdata())
    assert np.allclose([*best.get_xdata(), *best.get_ydata()], [1, 2], atol=1e-3)
