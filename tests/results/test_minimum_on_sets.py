"""`minimum` with constraints, on unbounded sets, and where the minimisers are not isolated."""

import itertools
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from reference import load as reference

from exactbounds import check, limits, load, minimum, override_limits
from exactbounds.checker.minimum import separate
from exactbounds.checker.subdivision import subgoals
from exactbounds.problems.intake import as_problem
from exactbounds.results.minimum import search_minimum
from exactbounds.search.branching.cells import Cell, parts
from exactbounds.search.branching.tree import Node

POSITIVE, REAL = {"box": (0, "inf")}, {"domain": "real"}
MOTZKIN_FORM = "x^4*y^2 + x^2*y^4 + z^6 - 3*x^2*y^2*z^2"


def certified(f, **arguments):
    result = minimum(f, max_seconds=None, max_nodes=3000, **arguments)
    assert check(result)
    return result


def assert_closes_on(result, optimum, accuracy=1e-12):
    lo, hi = result.enclosure
    assert result.closed and lo - accuracy <= optimum <= hi + accuracy


@pytest.mark.parametrize("case", reference("hard_minima"), ids=lambda case: case["name"])
def test_minima_on_which_subdivision_stalls(case):
    assert_closes_on(certified(case["polynomial"], box=case.get("box")), Fraction(case["minimum"]), 0)


@pytest.mark.parametrize(
    ("f", "arguments", "optimum"),
    [
        ("a^3*(a-b)*(a-c) + b^3*(b-a)*(b-c) + c^3*(c-a)*(c-b)", {"box": (0, 2)}, 0),
        ("(x + 2*y - 1/3)^4 + (x - y + 3*z)^4 + (y + z)^4", {}, 0),
        ("x^4*y^2 + x^2*y^4 + 1 - 3*x^2*y^2", REAL, 0),
        (MOTZKIN_FORM, {"domain": "sphere"}, 0),
        ("x*y*z", {"domain": "probability-simplex", "maximize": True}, Fraction(1, 27)),
        ("x + y", POSITIVE | {"where": "x*y >= 1"}, 2),
        ("3*x + 5*y", POSITIVE | {"where": ["x <= 4", "y <= 6", "3*x + 2*y <= 18"], "maximize": True}, 36),
        ("a*b*c", {"box": (0, 42), "where": "a + 2*b + 2*c <= 72", "maximize": True}, 3456),
        # Lagrange's conditions fail at these three minimisers.
        ("x", {"where": "x^3 = y^2"}, 0),
        ("x + y", {"where": "x^2 + y^2 <= 0"}, 0),
        ("(x - 2)^2 + y^2", POSITIVE | {"where": "(1 - x)^3 >= y"}, 1),
        # One constraint is left without a variable.
        (
            "x^4*y^2 + x^2*y^4 - 3*x^2*y^2*z",
            {"box": {"x": (-2, 2), "y": (-2, 2), "z": (1, 1)}, "where": "z^3 <= 2"},
            -1,
        ),
    ],
)
def test_a_rational_minimum_is_exact(f, arguments, optimum):
    result = certified(f, **arguments)
    assert result.enclosure == (optimum, optimum) == (result.value, result.value)
    assert not result.radius


@pytest.mark.parametrize(
    ("f", "arguments", "optimum"),
    [
        ("x + 2*y + 3*z", POSITIVE | {"where": "x*y*z = 1"}, 3 * 6 ** (1 / 3)),
        ("x^2 + y^2", {"where": "x^2*y = 16"}, 12),
        ("x^4 - 3*x", REAL, -9 / 4 * (3 / 4) ** (1 / 3)),
        ("(x*y - 1)^2 + x^2", REAL, 0),
        ("x", POSITIVE | {"where": "x*y >= 1"}, 0),
        ("x + 2*y", {"where": "x^4 + y^4 = 1"}, -((1 + 2 ** (4 / 3)) ** (3 / 4))),
    ],
)
def test_other_minima_and_infima_are_enclosed(f, arguments, optimum):
    assert_closes_on(certified(f, **arguments), optimum)


def test_the_point_on_a_sphere_is_exactly_on_it():
    result = certified("x + y + z^3", domain="sphere")
    assert sum(x * x for x in result.point.values()) == 1 and not result.radius


def test_a_circle_without_rational_points_gets_a_tiny_box():
    result = certified("x + y", where="x^2 + y^2 = 3", tolerance="1e-30")
    lo, hi = result.enclosure
    assert result.closed and hi**2 <= 6 <= lo**2
    assert 0 < result.radius < 1e-30
    assert "proved to lie within" in str(result) and "radius" in result.to_dict()


@pytest.mark.parametrize(
    "where",
    [
        ["x^2 + y^2 <= 1", "x + y >= 2"],
        "x^2 + y^2 = -1",
        ["x*y >= 1", "x*y <= -1"],
        ["x^2 <= 1", "z^2 <= -1"],
    ],
)
def test_an_empty_set_is_proved_empty(where):
    result = certified("x", where=where)
    assert (result.outcome, result.enclosure, result.value, float(result)) == (
        "empty",
        (None, None),
        None,
        math.inf,
    )


@pytest.mark.parametrize(
    ("f", "arguments"),
    [
        ("x^2*y^2 - x*y + x", REAL),
        ("(y - x^2)^2 - x", REAL),
        ("x^4 + y^4 - 3*x^2*y^2 + z^2", REAL),
        ("x*y*z", {"where": "x + y + z = 1"}),
        ("x", POSITIVE | {"where": "x*y = 1", "maximize": True}),
    ],
)
def test_an_unbounded_polynomial_is_proved_so(f, arguments):
    result = certified(f, **arguments)
    assert (result.outcome, float(result)) == ("unbounded", math.inf if result.sense == "max" else -math.inf)


def random_polynomial(draw, degree):
    """As text, and as a function of arrays."""
    terms = [(draw(-9, 9), i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    text = " + ".join(f"({c})*x^{i}*y^{j}" for c, i, j in terms)
    return text, lambda x, y: sum(c * x**i * y**j for c, i, j in terms)


@pytest.mark.parametrize("seed", range(8))
def test_random_sets_against_a_fine_grid(seed):
    draw = random.Random(seed).randint
    (text, f), *constraints = (random_polynomial(draw, degree) for degree in (4, 2, 3))
    result = certified(text, box=(-1, 2), where=[f"{g} >= 0" for g, _ in constraints])
    x, y = np.meshgrid(*[np.linspace(-1, 2, 601)] * 2)
    values = f(x, y)[np.all([g(x, y) >= 0 for _, g in constraints], axis=0)]
    if result.outcome == "empty":
        assert not values.size
    else:
        point = result.point.values()
        assert result.closed and result.enclosure[0] <= values.min() + 1e-9
        assert all(g(*point) >= 0 for _, g in constraints) and f(*point) == result.value


@pytest.mark.parametrize("seed", range(4))
def test_random_quadratic_forms_on_the_sphere_against_eigenvalues(seed):
    matrix = np.random.default_rng(seed).integers(-9, 10, (4, 4))
    text = " + ".join(f"({c})*x{i}*x{j}" for (i, j), c in np.ndenumerate(matrix + matrix.T))
    assert_closes_on(certified(text, domain="sphere"), np.linalg.eigvalsh(matrix + matrix.T)[0])


def test_signs_as_equalities_against_enumeration():
    draw = random.Random(0).randint
    weights = {pair: draw(-9, 9) for pair in itertools.combinations(range(5), 2)}
    text = " + ".join(f"({c})*x{i}*x{j}" for (i, j), c in weights.items())
    values = (
        sum(c * s[i] * s[j] for (i, j), c in weights.items()) for s in itertools.product((-1, 1), repeat=5)
    )
    assert_closes_on(certified(text, where=[f"x{i}^2 = 1" for i in range(5)]), min(values), 0)


def test_the_default_tolerance_follows_a_small_scale():
    result = certified("x^6 - x^2/10^4", box=("-0.01", "0.01"))
    assert_closes_on(result, Fraction(1, 10**12) - Fraction(1, 10**8), 0)
    assert result.tolerance <= 1e-13 and minimum("1e9*x^3 - x").tolerance == Fraction(1, 10**6)


@pytest.mark.parametrize("maximize", [False, True])
def test_the_float_is_on_the_safe_side(maximize):
    result = minimum("1/10 + 0*x", maximize=maximize)
    assert float(result) == (0.1 if maximize else math.nextafter(0.1, 0))


@pytest.mark.parametrize("arguments", [{}, {"domain": "sphere"}, REAL, {"where": "x^2 + y^2 = 3 + z"}])
@pytest.mark.parametrize("ticks", [1, 30, 300, 3000])
def test_whenever_time_runs_out_the_result_is_certified(ticks, arguments, monkeypatch):
    problem = as_problem(MOTZKIN_FORM, **arguments)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "monotonic", itertools.count().__next__)
        result = minimum(problem, max_seconds=ticks)
    lo, hi = result.enclosure
    assert (lo or 0) <= 0 <= (hi or 0)
    assert result.enclosure == (None, None) or check(result)


def test_programs_past_a_limit_are_skipped():
    with override_limits(equations=3):
        result = minimum("x^3*y - y^4 + x", domain="ball", max_nodes=30, max_seconds=None)
    assert result.enclosure[0] < -1 and check(result)


def test_a_result_survives_its_file_and_a_pickle(tmp_path):
    result = minimum("x*y + z", domain="ball", where="x + y >= 1/2")
    result.save(tmp_path / "minimum.json")
    assert load(tmp_path / "minimum.json") == result
    assert check(pickle.loads(pickle.dumps(result)))
    assert "for min x*y + z over x, y, z real" in repr(result) and "x + y" in result._repr_latex_()


def test_progress_rises_as_the_gap_closes():
    shares, problem = [], minimum("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", box=(-3, 3)).problem
    assert search_minimum(lambda: problem, "auto", None, None, shares.append).closed
    assert 0 <= shares[0] < shares[-1] <= 1


def test_a_local_search_leads_to_a_ray_that_is_not_simple():
    assert certified("(3*x - 7*y)^2 - x", **REAL).outcome == "unbounded"


def test_the_first_relaxation_is_scaled_to_the_size_of_the_minimiser():
    assert minimum("(x*y - 1000)^2 + (x - y)^2 + x/3", max_nodes=2, max_seconds=None, **REAL).closed


@pytest.mark.parametrize(
    ("f", "box", "least"),
    [
        ("x*y", {"x": (0, "inf"), "y": (0, 0)}, 0),
        ("x*y + 2*x + 3*y", {"x": (0, 5), "y": (-2, -2)}, -6),
    ],
)
def test_a_polynomial_that_its_fixed_variables_make_constant(f, box, least):
    assert certified(f, box=box).enclosure == (least, least)
    assert certified(f, box=box, maximize=True).enclosure == (least, least)


@pytest.mark.parametrize("mean", [-40, -1.3, 1.3, 40])
def test_a_cut_lies_within_its_range_wherever_the_moments_point(mean):
    """A linear relaxation leaves far ends out, so its solution can lie beyond them."""
    problem = as_problem("-x^2", box=(0, 10**9))
    _, [goal] = separate(problem.polynomial, problem._domain, [(0,)])
    cell = Cell(Node(), goal, problem._domain.ranges)
    left, right = parts(cell, {((0, 1),): mean})
    assert 0 < left.box[0][1] == right.box[0][0] < 10**9
    assert subgoals(goal, *cell.node.cut) == [left.goal, right.goal]
