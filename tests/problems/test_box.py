from fractions import Fraction

import numpy as np
import pytest
import sympy

from exactbounds import InputError, InputWarning
from exactbounds.problems.box import parse_box_options
from exactbounds.problems.intake import as_problem

pytestmark = pytest.mark.filterwarnings("error::exactbounds.errors.InputWarning")


def box_from(text, *options):
    return as_problem(text, box=parse_box_options(options)).box


def test_options():
    assert box_from("x*y") == {"x": (-1, 1), "y": (-1, 1)}
    assert box_from("x*y", "-5:5") == {"x": (-5, 5), "y": (-5, 5)}
    assert box_from("x*y", "y=-1/3:2.5", " x = −2^3 : -8") == {"x": (-8, -8), "y": (Fraction(-1, 3), 2.5)}


@pytest.mark.parametrize("text", ["x1", "x_1", "x[1]", "x_{1}"])
@pytest.mark.parametrize("name", ["x1", "x_1", "x[1]", "x(1)", "x₁"])
def test_any_spelling_finds_the_variable(text, name):
    assert list(box_from(text, f"{name}=0:3").values()) == [(0, 3)]


def test_a_greek_letter_can_be_named_in_ascii():
    assert box_from("α^2", "alpha=0:3") == {"α": (0, 3)}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["3:0"], "reversed"),
        (["nan:1"], "finite"),
        (["0:pi"], "rational"),
        (["0:1,5"], "comma"),
        (["0:"], "missing"),
        (["0,1"], "LO:HI"),
        (["x=0:1,y=0:1"], "for each variable"),
        (["x=0:1", "x=0:1", "y=0:1"], "x twice"),
        (["x=0:1"], "leaves out y"),
        (["X=0:1", "Y=0:1"], "leaves out x, y"),
        (["0:1", "x=0:2"], "second --box"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        box_from("x*y", *options)


@pytest.mark.parametrize(
    "box",
    [
        (0.1, 3),
        ["1/10", "3"],
        np.array([0.1, 3]),
        {"x": (Fraction(1, 10), np.int8(3))},
        {sympy.Symbol("x", real=True): sympy.Tuple(sympy.Rational(1, 10), 3)},
    ],
)
def test_python_boxes(box):
    assert as_problem("x", box=box).box == {"x": (Fraction(1, 10), 3)}


@pytest.mark.parametrize(
    ("box", "cause"),
    [
        *((shape, "pair") for shape in ("01", {0, 1}, 3, (0, 1, 2), np.zeros((2, 3)))),
        ([(0, 1), (2, 3)], "2 pairs for the variables"),
        ((float("inf"), 0), "reversed"),
        ((0, None), "finite"),
        ((0, sympy.sqrt(2)), "rational"),
        ((0, 1j), "complex"),
        ({0: (0, 1)}, "keys"),
        ({"x1": (0, 1), sympy.Symbol("x1"): (0, 1)}, "twice"),
        ({"x1": (0, 1), "x[1]": (0, 1)}, "twice"),
    ],
)
def test_bad_python_boxes(box, cause):
    with pytest.raises(InputError, match=cause):
        as_problem("x1", box=box)


def test_a_name_that_the_polynomial_lacks_is_an_extra_variable():
    with pytest.warns(InputWarning, match="extra variable"):
        problem = as_problem("x*z^2", box={"z": (0, 1), "y": (0, 2), "x": (0, 3)})
    assert list(problem.box.items()) == [("x", (0, 3)), ("y", (0, 2)), ("z", (0, 1))]
    assert problem.polynomial.coefficients() == {(1, 0, 2): 1}


def test_a_range_of_one_point_is_substituted():
    on_cube = as_problem("x*y^2", box={"x": (0, 2), "y": (3, 3)}).on_cube
    assert on_cube.variables == ("x",)
    assert on_cube.coefficients() == {(0,): 9, (1,): 9}


def test_a_complement_is_not_read_as_a_power_of_the_range():
    with pytest.raises(InputError, match="complement"):
        as_problem("x^2 over x in [-1, 1]^c")
