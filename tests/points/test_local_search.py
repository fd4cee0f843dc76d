"""The one model, descent, Newton iteration and repair, against SymPy and against closed forms."""

from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np
import pytest
import sympy
from flint import arb, fmpq

from exactbounds import minimum
from exactbounds.checker.witness import value_bound
from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.meaning import polynomial_of
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.limits import override_limits
from exactbounds.points.cliques import SparseDescent
from exactbounds.points.descent import descended
from exactbounds.points.evaluation import Floats, NumericalModel, as_balls, as_floats
from exactbounds.points.incumbent import Incumbent
from exactbounds.points.landscape import Landscape
from exactbounds.points.model import CriticalPoint, Extent, NonlinearProgram
from exactbounds.points.newton import polished, refined
from exactbounds.points.repair import witnesses
from exactbounds.precision import working_precision
from exactbounds.problems.intake import as_problem

X = x, y, z = sympy.symbols("x y z")
FORMULAS = [
    x**3 * y - 2 * y * z**2 + 5,
    sympy.exp(x * sympy.sin(y * z)) * sympy.log(1 + x**2) ** 2 + sympy.pi * z,
    sympy.sqrt(x + sympy.atan(y)) / (1 + z**2) + sympy.sin(y * z) * x,
    sympy.Integer(0),
]


def formula(text):
    return polynomial_of(read_formula(str(text).replace("**", "^")))


@pytest.mark.parametrize("numbers", [as_floats, as_balls])
@pytest.mark.parametrize("count", [1, 4])
def test_values_and_derivatives_are_those_of_sympy(numbers, count):
    formulas, weights = sympy.Matrix(FORMULAS[:count]), [2, -3, 5, 7][:count]
    model = NumericalModel("xyz", list(map(formula, formulas)))
    point, at = numbers([fmpq(3, 4), fmpq(1, 2), fmpq(-5, 4)]), {x: 0.75, y: 0.5, z: -1.25}
    pairs = [
        (model(point)[:, None], formulas),
        (model.jacobian(point).dense(count, 3), formulas.jacobian(X)),
        (model.hessian(point, np.array(weights)).dense(3, 3), sympy.hessian(formulas.dot(weights), X)),
    ]
    for ours, theirs in pairs:
        assert np.allclose(ours.astype(float), np.array(theirs.subs(at), dtype=float), 1e-12, 1e-12)


def test_a_slope_that_does_not_exist_spoils_no_other():
    model = NumericalModel("xy", [formula("sqrt(x) + y^2"), formula("log(x)")])
    assert np.isnan(model(np.array([-1.0, 3.0]))[1])
    assert model.jacobian(np.array([0.0, 3.0])).dense(2, 2)[0, 1] == 6


@pytest.mark.parametrize(("n", "is_sparse"), [(2, False), (30, False), (30, True)])
def test_descent_and_newton_reach_any_precision_on_a_quartic_ball(n, is_sparse):
    """The least sum of the coordinates is at -n^(-1/4) each, with the multiplier n^(3/4)/4."""
    names = [f"x{i}" for i in range(n)]
    problem = as_problem(" + ".join(names), where=f"{' + '.join(f'{name}^4' for name in names)} <= 1")
    extent = Extent(dict.fromkeys(problem.variables, (None, None)))
    program = NonlinearProgram(extent, problem.polynomial, problem._domain.constraints, is_sparse)
    found = refined(descended(program, dict.fromkeys(names, fmpq(1, 10)), names), 400)
    assert found.accuracy == 400 and found.active == [0]
    assert all(value < 0 and abs(n * value**4 - 1) < fmpq(1, 10**100) for value in found.point.values())
    assert abs((4 * found.multipliers[0]) ** 4 - n**3) < fmpq(1, 10**50)


def test_descent_sees_through_cancellation():
    landscape = Landscape(facts_of(read_claim("0 <= x <= 1")))
    found = landscape.local_minimum(formula("10^25 + exp(x) - 2*x"), {"x": fmpq(1, 10)})
    with working_precision(300):
        assert abs(refined(found, 300).point["x"] - arb(2).log()) < 1e-70


def test_damped_steps_reach_any_precision_on_a_face_of_a_box():
    f = Floats([as_problem("(x - 1/3)^2 + (x - y - 2)^2").polynomial.terms])
    point, value = polished(f, [(fmpq(0), fmpq(1))] * 2, [fmpq(0)] * 2, fmpq(1, 10**92), 350)
    assert point[1] == -1 and abs(point[0] - fmpq(2, 3)) < fmpq(1, 10**90)
    assert 0 <= value - fmpq(2, 9) < fmpq(1, 10**92)


@pytest.mark.parametrize(
    ("f", "where", "least"),
    [
        # The inequalities are opposite in pairs at t = 0, so they cannot all get the same margin there.
        ("t", "t >= 0, x^3 + y - 3 <= t, 3 - x^3 - y <= t, x^2 - y^3 <= t, y^3 - x^2 <= t, x >= 0", 0),
        ("x + y", "x^4 + y^4 = 3, x - y^3 >= -1/7, x <= 0, y <= 0", None),
    ],
)
def test_a_point_in_floats_is_repaired_to_a_true_witness(f, where, least):
    problem = as_problem(f, where=where)
    names, domain, allowance = problem.variables, problem._domain, fmpq(1, 10**9)
    extent = Extent(dict(zip(names, domain.ranges, strict=True)))
    program = NonlinearProgram(extent, problem.polynomial, domain.constraints)
    found = descended(program, dict.fromkeys(names, fmpq(-1 if least is None else 1)), names)
    ceiling = problem.polynomial._at(list(found.point.values())) + allowance
    (witness,) = islice(witnesses(found, ceiling, allowance), 1)
    value = value_bound(problem.polynomial, domain, witness)
    assert abs(float(value) - (-2 * 1.5**0.25 if least is None else least)) < 2e-9


def test_a_minimum_at_a_singular_point_of_the_set_gets_multipliers():
    """Newton's method gains only one bit a step there."""
    result = minimum("2*x^2 + 2*y^2 + y^3", where="x*y + x^2/3 <= 0", box=(-1, 1), max_nodes=1)
    assert result.enclosure == (0, 0)


@pytest.mark.parametrize(
    ("f", "least"),
    [
        ("(x^2 + y^2 + z^2 - 3/4)^2*(1 + x^2)", 0),  # Most descents end at irrational points of the sphere.
        ("(x - 1/3)^8 + (y - 2/7)^6*x^2 + 1/3", Fraction(1, 3)),
    ],
)
def test_a_short_value_is_sought_at_a_rational_point(f, least):
    assert minimum(f).enclosure == (least, least)


def test_the_minimiser_of_a_quadratic_is_found_however_long_it_is():
    f = (17 * x - 3 * y - 1) ** 2 + (131 * y + x - 7) ** 2 + x * y / 1009
    least = f.subs(sympy.solve([f.diff(x), f.diff(y)]))
    assert minimum(f).enclosure == (Fraction(least.p, least.q),) * 2


def test_the_first_start_on_cliques_is_the_best_point_of_a_grid():
    """Each bond of a chain of signs can be satisfied, which a random start would hardly do."""
    names = [f"x{i}" for i in range(50)]
    f = " + ".join(f"({(-1) ** (i * i // 3)})*{names[i]}*{names[i + 1]}" for i in range(49))
    problem = as_problem(f, where=[f"{name}^2 = 1" for name in names])
    f, domain = problem.polynomial, problem._domain
    incumbent = Incumbent(partial(value_bound, f, domain), domain.ranges)
    SparseDescent(incumbent, f, domain, fmpq(1, 10**6), [(i, i + 1) for i in range(49)]).descend()
    assert incumbent.upper == -49


def test_damped_steps_stop_where_second_derivatives_would_not_fit_in_memory():
    f = Floats([as_problem("*".join(f"(x{i} - 1/3)" for i in range(10))).polynomial.terms])
    with override_limits(memory_mb=5):
        point, value = polished(f, [(fmpq(0), fmpq(1))] * 10, [fmpq(0)] * 10, fmpq(1, 10**9), 64)
    assert not any(point) and 0 <= value - fmpq(1, 3**10) < fmpq(1, 10**20)


def test_newton_leaps_to_a_flat_minimum():
    landscape = Landscape(facts_of(read_claim("0 <= x <= 1")))
    found = refined(landscape.local_minimum(formula("(x^2 - 1/2)^4"), {"x": fmpq(1, 2)}), 300)
    assert abs(found.point["x"] ** 2 - fmpq(1, 2)) < fmpq(1, 10**18)


def test_a_point_is_found_on_a_curve_that_lies_far_from_the_origin():
    """By Hölder's inequality, the least value is -(3 (1 + 3^(-4/3))^3)^(1/4)."""
    u, v = "(x - 10^60)", "(y + 10^60/7)"
    result = minimum(f"{u} + {v}/3", where=f"{u}^4 + {v}^4 = 3, -2 <= {u} <= 2, -2 <= {v} <= 2", max_nodes=50)
    assert result.closed and abs(float(result) + (3 * (1 + 3 ** (-4 / 3)) ** 3) ** 0.25) < 1e-6


def test_a_multiplier_with_a_vast_exponent_is_not_written_out():
    landscape, point = Landscape(facts_of(read_claim("x^2 <= 10^30"))), {"x": fmpq(10**15)}
    program = landscape.smooth_about(formula("exp(-x)"), point)
    found = refined(CriticalPoint(point, program, ["x"], active=[0]), 128)
    assert found.point == point and found.multipliers == [0]
