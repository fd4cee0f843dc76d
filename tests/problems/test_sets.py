"""The set of a problem, however it is given, and how it is shown."""

import json
from fractions import Fraction
from math import inf

import pytest
import sympy

from exactbounds import InputError, InputWarning, bound, example, prove
from exactbounds.problems.hypotheses import as_implication
from exactbounds.problems.intake import as_problem

pytestmark = pytest.mark.filterwarnings("error::exactbounds.errors.InputWarning")

x, y = sympy.symbols("x y")
REAL = (-inf, inf)


@pytest.mark.parametrize(
    ("options", "box", "where"),
    [
        ({}, [(-1, 1), (-1, 1)], []),
        ({"box": [(0, 1), (2, 3)]}, [(0, 1), (2, 3)], []),
        ({"box": (0, inf)}, [(0, inf), (0, inf)], []),
        ({"box": {"x": ("-inf", 2), "y": sympy.Interval(0, sympy.oo)}}, [(-inf, 2), (0, inf)], []),
        ({"domain": "real"}, [REAL, REAL], []),
        ({"domain": "real", "box": {"x": (0, 1)}}, [(0, 1), REAL], []),
        ({"domain": "ball"}, [REAL, REAL], ["x^2 + y^2 <= 1"]),
        ({"domain": "sphere"}, [REAL, REAL], ["x^2 + y^2 = 1"]),
        ({"domain": "simplex"}, [(0, inf), (0, inf)], ["x + y <= 1"]),
        ({"domain": "probability-simplex"}, [(0, inf), (0, inf)], ["x + y = 1"]),
        ({"where": "x*y >= 1"}, [REAL, REAL], ["x*y >= 1"]),
        ({"where": "x*y > 1", "box": {"x": (0, 1)}}, [(0, 1), REAL], ["x*y >= 1"]),
        ({"where": ["0 < x <= 1/2", "y^2 <= 4"]}, [(0, Fraction(1, 2)), (-2, 2)], []),
        ({"where": "1 >= x >= y"}, [(-inf, 1), REAL], ["x - y >= 0"]),
        ({"where": "x, y >= 0 and x*y == 2"}, [(0, inf), (0, inf)], ["x*y = 2"]),
        ({"where": [x > 0, sympy.Eq(x * y, 2)]}, [(0, inf), REAL], ["x*y = 2"]),
        ({"where": (x >= 0) & (x <= 1)}, [(0, 1), REAL], []),
    ],
)
def test_the_set_as_understood(options, box, where):
    problem = as_problem("x - y", **options)
    assert (list(problem.box.values()), list(problem.where)) == (box, where)
    assert as_problem(str(problem)) == problem == as_problem(x - y, **options)


@pytest.mark.parametrize(
    "text",
    [
        "x - y subject to x*y >= 1, x >= 0",
        "min x - y\ns.t.\n  x*y >= 1\n  x in [0, inf)",
        r"\min x - y \text{ s.t. } x y \ge 1 \land 0 \le x",
        "x - y, x*y ≥ 1 && x > 0",
    ],
)
def test_constraints_in_text(text):
    assert as_problem(text) == as_problem("x - y", where="x*y >= 1", box={"x": (0, inf)})


@pytest.mark.parametrize(
    ("conditions", "box"),
    [
        ("0 < x < 1, 3 >= y >= 2", [(0, 1), (2, 3)]),
        ("1 > x >= 0, y = 2 .. 3", [(0, 1), (2, 3)]),
        ("x in (-inf, 1], -inf < y <= 2", [(-inf, 1), (-inf, 2)]),
        ("x, y >= 1/2", [(Fraction(1, 2), inf)] * 2),
        ("0 < x, y", [(0, inf)] * 2),
        ("y in [0, ∞[, x real", [REAL, (0, inf)]),
    ],
)
def test_a_range_means_the_same_in_the_text_and_beside_it(conditions, box):
    for problem in as_problem(f"x - y for {conditions}"), as_problem("x - y", where=conditions):
        assert [problem.box[name] for name in "xy"] == box and not problem.where


def test_a_number_beside_an_infinite_end_is_no_range():
    with pytest.raises(InputError, match="infinity"):
        as_implication("5 < 1 < inf")


@pytest.mark.parametrize(
    ("where", "options"),
    [
        ("1 - x^2 >= 0, y*(1 - y) >= 0", {"box": [(-1, 1), (0, 1)]}),
        ("2 - 2*x^2 >= 2*y^2", {"domain": "ball"}),
        ("1 = x^2 + y^2", {"domain": "sphere"}),
        ("x >= 0, y >= 0, 1 - x >= y", {"domain": "simplex"}),
    ],
)
def test_constraints_are_recognised_as_the_set_that_they_describe(where, options):
    stated = bound(f"x*y + x subject to {where}", 2, digits=10)
    assert stated.enclosure == bound("x*y + x", 2, digits=10, **options).enclosure


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"box": {"x": (0, 1)}}, "leaves out y"),
        ({"box": [(0, 1)] * 3}, "3 pairs"),
        ({"box": (inf, inf)}, "reversed or empty"),
        ({"domain": "cube"}, "the domains are"),
        ({"where": "x + y"}, "no relation"),
        ({"where": "x != y"}, "not a relation"),
        ({"where": "0 <= x >= y"}, "one way"),
        ({"where": "sin(x) >= 0"}, "sin"),
        ({"where": [x == 1]}, "sympy.Eq"),
        ({"where": (x > 0) | (y > 0)}, "not a relation"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        as_problem("x - y", **options)


def test_a_misspelt_product_in_a_constraint_gets_a_warning():
    with pytest.warns(InputWarning, match=r"write x\*y"):
        assert as_problem("x - y", where="xy >= 1").variables == ("x", "xy", "y")


def test_a_domain_replaces_the_default_box_of_an_example():
    assert as_problem(example("booth"), domain="ball").box == {"x1": REAL, "x2": REAL}


def test_only_a_claim_keeps_strict_signs_and_has_no_default_box():
    stated = as_implication("x*y > 0", where="x > 0", box={"y": (1, inf)})
    assert list(map(stated.text, stated.hypotheses)) == ["x > 0", "y >= 1"]
    assert prove("x^2 <= 1").holds is False


@pytest.mark.parametrize("command", ["bound", "sample", "matrices", "sdpa"])
def test_commands_that_need_a_density_name_relax(cli, command):
    run = cli(command, "x - y", "--where", "x*y >= 1", "--degree", 2)
    assert run.status == 2 and "relax" in run.err


@pytest.mark.parametrize("command", [("relax",), ("minimum",)])
def test_output_shows_the_set(cli, command):
    run = cli(*command, "x^2 + y^2", "--where", "x + y > 2", "--box", "x=0:inf")
    assert "over x in [0, inf), y real\n    subject to x + y >= 2" in run.out


def test_a_poema_disc_is_a_ball(cli, tmp_path):
    document = {
        "variables": ["x", "y"],
        "objective": {"set": "inf", "polynomial": {"terms": [[1, [1, 1]]]}},
        "constraints": [{"set": "<=0", "polynomial": {"terms": [[1, [2, 0]], [1, [0, 2]], [-1]]}}],
    }
    (tmp_path / "disc").write_text(json.dumps(document))
    by_file = cli("bound", "--file", tmp_path / "disc", "-r", 2, "--json").records[0]
    assert (
        by_file["enclosure"]
        == cli("bound", "x*y", "--domain", "ball", "-r", 2, "--json").records[0]["enclosure"]
    )


def test_a_ball_in_many_variables_is_recognised_without_a_dense_substitution(monkeypatch):
    monkeypatch.setattr("exactbounds.domains.nested.Nested.pulled_back", None)
    ball = " + ".join(f"(x{k} - 1)^2" for k in range(300)) + " <= 4"
    inside, cut = (as_problem("x1", where=ball, box=(lo, 3))._domain for lo in (-1, "-0.99"))
    assert inside.name == "ball" and not hasattr(cut, "name")
