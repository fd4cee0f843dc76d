import itertools
import pickle
import random
from fractions import Fraction

import flint
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from reference import load

from exactbounds import ChebyshevPolynomial, InputError, LimitError, limits, minimum, override_limits
from exactbounds.problems.intake import as_problem
from exactbounds.search import summand as plan
from exactbounds.search.branching import cube as branching
from exactbounds.search.branching import squares
from exactbounds.search.branching import tree as budget

TINY = Fraction(1, 10**30)
HARD = " + ".join(f"100*(x{j + 1} - x{j}^2)^2 + (x{j} - 1/2)^2" for j in range(8))
HARD += " + (" + " + ".join(f"x{j}" for j in range(9)) + ")^2/100"  # It makes one clique of all.


def assert_consistent(result):
    lo, hi = result.enclosure
    assert all(a <= result.point[name] <= b for name, (a, b) in result.problem.box.items())
    assert lo <= result.value == result.problem.polynomial(**result.point) <= hi


def assert_closes_on(result, optimum, accuracy=0):
    assert_consistent(result)
    lo, hi = result.enclosure
    assert result.closed
    assert hi - lo <= result.tolerance
    assert lo - accuracy <= optimum <= hi + accuracy


@pytest.mark.parametrize("tolerance", ["1e-6", TINY])
@pytest.mark.parametrize("case", load("known_minima"), ids=lambda case: case["name"])
def test_known_minima(case, tolerance):
    result = minimum(case["polynomial"], box=case["box"], tolerance=tolerance, max_nodes=2000)
    assert_closes_on(result, Fraction(case["minimum"]), Fraction(1, 10**11))


@pytest.mark.parametrize(("name", "text"), load("test_functions").items())
def test_the_functions_of_the_paper(name, text):
    optimum = int(name[-1]) * Fraction("-39.16616570377") if name.startswith("styblinski") else 0
    assert_closes_on(minimum(text, max_nodes=2000), optimum, Fraction(1, 10**10))


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("(x - y)^2", 0),
        ("(x + y + z - 1/3)^2 + (x - w)^2 - 5", -5),
        ("(x^2 + y^2 - 1/2)^2", 0),
        ("(x^2 + y^2 + z^2 - 1/3)^2 * (2 + x*y) + 1/7", Fraction(1, 7)),
        ("(x^2 + y^2 - 1/3)^4", 0),
        ("(x - y)^2 + (z - x^2)^2", 0),
        ("(x - 1/3)^8 + (y + 1/7)^4", 0),
        ("(x - y)^4 + (x + y - 1/3)^4", 0),
        ("x^2*y^2 + y^2*z^4 + x^2*z^2", 0),
        ("1e400*((x^2 - 1/2)^2 + (x - y)^2) + 3", 3),
        ("1e40*(x - y)^2 + x^4 - y/2", Fraction(-3, 16)),
        ("1e100 + x^4 - x/2", 10**100 - Fraction(3, 16)),
        ("1e-400*(x^3 - x*y)", Fraction(-2, 10**400)),
        # The cofactor is negative in a corner, and completing the square would leave the box.
        ("(x^2 + y^2 - 1/2)^2 * (x + y + 1.99)", Fraction(-9, 400)),
        ("(y - 4*x^2 - 2)^2 + (x - z^2)^2", 1),
        # A well of depth 1e-20 is missed by any search in floating point.
        ("(x^2 - 1/4)^2 - 1e-20*(3*x - 4*x^3)", Fraction(-1, 10**20)),
    ],
)
def test_hard_shapes_and_scales_far_below_float64(text, optimum):
    assert_closes_on(minimum(text, tolerance=TINY, max_nodes=3000), optimum)


@pytest.mark.parametrize("text", ["(x^2 + y^2 - 1/2)^2 * (x + y + 1.99)", "(x*y - 1/2)^2 * (x^2 - 1/100)"])
def test_a_square_factor_proves_nothing_where_its_cofactor_is_negative(text, monkeypatch):
    known = minimum(text)
    monkeypatch.setattr(plan, "IN_A_CELL", [row._replace(start=0) for row in plan.IN_A_CELL])
    monkeypatch.setattr(branching.CubeSearch, "_look_for_points", lambda _: None)
    assert known.value < 0
    assert_closes_on(minimum(text), known.value, known.tolerance)


@pytest.mark.parametrize("names", ["abcdefg", "gfedcba", "dagcfbe"])
def test_rosenbrock_closes_in_any_order_of_its_variables(names):
    text = " + ".join(f"100*({y} - {x}^2)^2 + ({x} - 1)^2" for x, y in itertools.pairwise(names))
    assert_closes_on(minimum(text, box=(-5, 10), tolerance=TINY, max_nodes=300), 0)


@given(
    st.dictionaries(st.tuples(st.integers(0, 3), st.integers(0, 1)), st.integers(-9, 9)), st.integers(-2, 2)
)
def test_what_is_left_of_leading_squares_lies_below_and_touches(lower_terms, leading):
    f = flint.fmpq_mpoly_ctx.get(("x", "y")).from_dict(lower_terms | {(4, 0): leading, (0, 6): 1})
    best = flint.fmpq(1, 3), flint.fmpq(-1, 2)
    taken, rest = squares.leading_squares(f, best)
    assert rest != f == rest + sum(a * s**2 for a, s in taken)
    assert rest(*best) == f(*best)
    assert all(rest(*point) <= f(*point) for point in itertools.product(range(-3, 4), repeat=2))


@given(
    st.lists(st.integers(-9, 9), min_size=2, max_size=9), st.integers(-8, 2), st.integers(1, 9), st.booleans()
)
def test_one_variable_against_the_roots_of_the_derivative(coefficients, start, length, maximize):
    x = sympy.Symbol("x")
    p = sympy.Poly(coefficients, x)
    ends = sympy.Rational(start, 3), sympy.Rational(start + length, 3)
    critical = [a for (a, _), _ in p.diff().intervals(inf=ends[0], sup=ends[1], eps=TINY)]
    optimum = (max if maximize else min)(
        Fraction(*p(a).as_numer_denom()) for a in map(sympy.S, (*ends, *critical))
    )
    result = minimum(p, box=ends, maximize=maximize, tolerance="1e-25")
    assert_closes_on(result, Fraction(int(optimum.numerator), int(optimum.denominator)), TINY)


@given(
    st.dictionaries(st.tuples(*[st.integers(0, 3)] * 3), st.integers(-9, 9), max_size=8),
    st.sampled_from([1, 5, 1000]),
)
def test_no_budget_lets_the_lower_end_pass_a_value(coefficients, nodes):
    g = ChebyshevPolynomial(["x", "y", "z"], coefficients)
    result = minimum(g, max_nodes=nodes)
    assert_consistent(result)
    assert result.nodes <= nodes
    grid = [Fraction(k, 2) for k in range(-2, 3)]
    assert result.enclosure[0] <= min(g(*point) for point in itertools.product(grid, repeat=3))


@pytest.mark.parametrize("seed", range(3))
def test_branching_alone_finds_the_best_vertex_of_a_concave_quadratic(seed, monkeypatch):
    monkeypatch.setattr(branching.CubeSearch, "_look_for_points", lambda _: None)
    draw = random.Random(seed).randint
    q = {(i, j): draw(0 if i == j else -50, 50) for i in range(11) for j in range(i + 1)}
    best = max(sum(c * v[i] * v[j] for (i, j), c in q.items()) for v in itertools.product((0, 1), repeat=11))
    text = " + ".join(f"({c})*x{i}*x{j}" for (i, j), c in q.items())
    assert_closes_on(minimum(text, box=(0, 1), maximize=True, max_nodes=200), best)


def test_high_degree():
    assert_closes_on(minimum(ChebyshevPolynomial(["x"], {(100,): 1}), tolerance=TINY), -1)
    # T_100 + T_50 is 2 u^2 + u - 1 for u = T_50, and has 50 minimisers.
    g = ChebyshevPolynomial(["x"], {(100,): 1, (50,): 1})
    assert_closes_on(minimum(g, tolerance=TINY), Fraction(-9, 8))


def test_a_separable_sum_costs_the_sum_of_its_parts():
    text = " + ".join(f"(x{j}^2 - 1/{j})^2 + {j} + (y{j}^2 - 1/3)^2" for j in range(1, 41))
    assert_closes_on(minimum(text, max_nodes=1000), 820)


@pytest.mark.parametrize(
    ("f", "box", "optimum"),
    [
        ("0", None, 0),
        ("-7/3", None, Fraction(-7, 3)),
        ("x*y + 1", {"x": (2, 2), "y": ("1/3", "1/3")}, Fraction(5, 3)),
        ("x*y + z", {"x": (0, 0), "y": (1, 2), "z": ("-1/3", 5)}, Fraction(-1, 3)),
    ],
)
def test_degenerate_problems_are_exact(f, box, optimum):
    result = minimum(f, box=box)
    assert_consistent(result)
    assert result.enclosure == (optimum, optimum)


@pytest.mark.parametrize(("scale", "tolerance"), [(TINY, "1e-6"), (1, "1e9")])
def test_a_wide_tolerance_keeps_the_size_of_the_ends(scale, tolerance):
    result = minimum(f"{scale}*(x^3 - x)", tolerance=tolerance)
    assert_closes_on(result, scale * Fraction("-0.3849"))
    assert result.enclosure[0] >= -scale


def test_by_default_a_width_of_1e_6_closes_however_small_f_is():
    result = minimum(f"1e-12*({HARD})", max_nodes=2)
    assert result.closed and result.tolerance == Fraction(1, 10**6)
    assert not minimum(f"1e-12*({HARD})", max_nodes=2, tolerance="1e-14").closed


def test_points_are_short_in_the_users_coordinates():
    far = minimum(
        "(x - 1e30 - 1/3)^2 + (y - 3e-20)^2 * 1e40", box={"x": (10**30, 10**30 + 7), "y": (0, "1e-19")}
    )
    assert far.point == {"x": 10**30 + Fraction(1, 3), "y": Fraction(3, 10**20)}


def test_a_spent_node_budget_leaves_a_proved_enclosure_that_more_nodes_narrow():
    few, more = (minimum(HARD, max_nodes=nodes) for nodes in (3, 30))
    assert (few.closed, few.nodes) == (False, 3)
    assert few.enclosure[0] < more.enclosure[0] <= more.value <= few.enclosure[1]
    assert "wider than the tolerance" in str(few)
    assert "not closed" in repr(few)
    assert "not closed" in few._repr_latex_()


@pytest.mark.parametrize("ticks", [1, 10, 100, 300, 1000])
def test_time_can_run_out_anywhere(ticks, monkeypatch):
    case = load("known_minima")[-1]
    problem = as_problem(case["polynomial"], box=case["box"])
    monkeypatch.setattr(limits, "monotonic", itertools.count().__next__)
    result = minimum(problem, max_seconds=ticks)
    assert_consistent(result)
    assert not result.closed
    assert result.enclosure[0] <= Fraction(case["minimum"])


def test_a_point_found_in_an_interrupted_step_is_kept(monkeypatch):
    def run_out(*_):
        raise budget.OutOfBudgetError

    monkeypatch.setattr(branching.CubeSearch, "_examine", run_out)
    result = minimum(str(as_problem(load("test_functions")["booth"]).polynomial))
    assert (result.closed, result.value) == (False, 0)


@pytest.mark.parametrize(("allowed", "closes"), [(300_000, True), (30_000, False)])
def test_short_of_memory_the_search_goes_depth_first_and_then_gives_up(allowed, closes, monkeypatch):
    monkeypatch.setattr(budget, "_MEGABYTES_OF_PATCHES", allowed / 10**6)
    case = load("known_minima")[-1]
    result = minimum(case["polynomial"], box=case["box"], max_seconds=None)
    assert result.closed == closes
    assert result.enclosure[0] <= Fraction(case["minimum"]) <= result.enclosure[1]


def test_the_result_ignores_and_keeps_flints_precision():
    expected = minimum("x^4 - x*y + y^2 - x/3", tolerance=TINY)
    with flint.ctx.workprec(5):
        assert minimum("x^4 - x*y + y^2 - x/3", tolerance=TINY) == expected
        assert flint.ctx.prec == 5


def test_results_pickle_and_print_at_any_length():
    result = minimum("1e5000*(x^2 - x/3) + 1/7")
    assert pickle.loads(pickle.dumps(result)) == result
    assert len(str(result)) > 10_000 > 200 > len(repr(result))
    assert len(result._repr_latex_()) < 400
    assert result.to_dict()["point"] == {"x": "1/6"}


@pytest.mark.parametrize(
    ("option", "values", "word"),
    [
        ("tolerance", [0, "-1e-6", "tight", None, float("nan"), True], "tolerance"),
        ("max_seconds", [0, -1, "soon", float("nan")], "time budget"),
        ("max_nodes", [0, 1.5], "node budget"),
    ],
)
def test_bad_options_are_named(option, values, word):
    for value in values:
        with pytest.raises(InputError, match=word):
            minimum("x", **{option: value})


def test_the_tolerance_is_within_the_limit_on_digits():
    with override_limits(digits=20), pytest.raises(LimitError, match="tolerance"):
        minimum("x", tolerance=TINY)
