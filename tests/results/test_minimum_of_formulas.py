"""`minimum` in the wide language, and to a number of digits. Expected values come from mpmath."""

import json
import pickle
from fractions import Fraction

import mpmath
import pytest
from reference import load

import exactbounds
from exactbounds import InputError, minimum

pytestmark = pytest.mark.filterwarnings("ignore::exactbounds.InputWarning")
SLOW = "van-der-pol-level", "imo-2006"
BRANIN = "(y - 5.1/(4*pi^2)*x^2 + 5/pi*x - 6)^2 + 10*(1 - 1/(8*pi))*cos(x) + 10"


def assert_encloses(result, value, digits=30):
    lo, hi = result.enclosure
    with mpmath.workdps(digits + 20):
        exact = Fraction(mpmath.nstr(mpmath.mpf(value()), digits + 15))
    error = abs(exact) / 10 ** (digits + 10)
    assert result.closed and lo - error <= exact <= hi + error and lo <= result.value <= hi


@pytest.mark.parametrize(
    "case", [c for c in load("extrema") if c["name"] not in SLOW], ids=lambda c: c["name"]
)
def test_extrema_to_twenty_digits(case):
    result = minimum(case["polynomial"], where=case["where"], maximize=case["sense"] == "max", digits=20)
    (lo, hi), value = result.enclosure, Fraction(case["value"])
    assert result.closed and (hi - lo) * 10**20 <= min(abs(lo), abs(hi))
    assert lo - abs(value) / 10**24 <= value <= hi + abs(value) / 10**24


def test_a_thousand_digits():
    result = minimum("abs(exp(x) - 1 - 1.7*x)", box=(0, 1), maximize=True, digits=1000)
    assert_encloses(result, lambda: (c := mpmath.mpf("1.7")) * mpmath.log(c) + 1 - c, 1000)


@pytest.mark.parametrize(
    ("f", "where", "value"),
    [
        ("x*log(x)", "0 < x <= 1", lambda: -1 / mpmath.e),
        ("-x*exp(-x)", "x >= 0", lambda: -1 / mpmath.e),
        ("-log(x)/x", "1 <= x <= 1e30", lambda: -1 / mpmath.e),
        ("exp(x) - 2*x*y", "0 <= x <= 1, y = pi/3", lambda: (c := 2 * mpmath.pi / 3) * (1 - mpmath.log(c))),
        ("-x", "0 < x < pi/2", lambda: -mpmath.pi / 2),
        ("max(x^2, cos(x))", "0 <= x <= 2", lambda: mpmath.findroot(lambda x: x * x - mpmath.cos(x), 1) ** 2),
        ("x", "cos(x) = x, 0 <= x <= 1", lambda: mpmath.findroot(lambda x: x - mpmath.cos(x), 1)),
        ("exp(x + y)", "x^2 + y^2 = 3", lambda: mpmath.exp(-mpmath.sqrt(6))),
        (BRANIN, "-5 <= x <= 10, 0 <= y <= 15", lambda: 5 / (4 * mpmath.pi)),
        ("pi", None, lambda: +mpmath.pi),
    ],
)
def test_other_sets(f, where, value):
    assert_encloses(minimum(f, where=where, digits=15, max_nodes=2_000), value)


@pytest.mark.parametrize(
    ("f", "where", "value"),
    [
        ("x + 1/x", "x > 0", 2),
        ("a/(b+c) + b/(c+a) + c/(a+b)", "a, b, c > 0", 1.5),
        ("x^2", "x >= 1 or x <= -2", 1),
    ],
)
def test_a_rational_minimum_is_exact(f, where, value):
    result = minimum(f, where=where)
    assert result.enclosure == (value, value) and result.value == value and not result.radius


@pytest.mark.parametrize(
    ("f", "where"), [("exp(-x)", "x >= 0"), ("1/x", "x >= 1"), ("x", "x != 0, 0 <= x <= 1")]
)
def test_an_infimum_that_is_not_attained(f, where):
    for result, width in (minimum(f, where=where), 1e-6), (minimum(f, where=where, digits=10), 1e-20):
        assert result.closed and result.enclosure[0] == 0 < result.enclosure[1] <= width


def test_no_minimum(cli):
    assert minimum("sin(x)", where="x > 5, exp(x) < 1").outcome == "empty"
    run = cli("minimum", "1/x", "--json")
    assert (run.status, run.records[0]["outcome"], run.records[0]["defined_where"]) == (
        2,
        "unbounded",
        ["x != 0"],
    )


def test_a_ray_needs_no_proof_of_an_implied_condition():
    assert minimum("1/x", where="x > 0", maximize=True).outcome == "unbounded"


@pytest.mark.parametrize(
    ("f", "where", "nodes"),
    [
        ("atan(x - y) + (2 + sin(3*x + y))/y", "-1 <= x <= 1, 0 < y <= 3", 600),
        ("sin(x*y) - log(y) + exp(x - y) - 2*x", "0 <= x <= 2, 0 < y <= 3", 1_200),
        (
            "-1/((x-4)^2 + (y-4)^2 + (z-4)^2 + 0.1) - 1/((x-1)^2 + (y-1)^2 + (z-1)^2 + 0.2)",
            "0 <= x, y, z <= 10",
            400,
        ),
    ],
)
def test_poles_and_narrow_wells_in_several_variables(f, where, nodes):
    assert minimum(f, where=where, digits=20, max_nodes=nodes).closed


def test_the_tolerance_follows_the_scale():
    result = minimum("1e-12*sin(x)", box=(0, 6))
    assert result.closed and result.tolerance <= Fraction(1, 10**17)


def test_a_spent_budget_keeps_what_is_proved():
    early = minimum("sin(x)/x + sin(y)/y + x*y/1000", box=(1, 30), digits=30, max_nodes=12)
    assert not early.closed and early.enclosure[1] is not None and exactbounds.check(early)
    assert minimum("sin(x)", max_nodes=1).enclosure == (None, None)


def test_it_is_saved_and_pickled(tmp_path):
    result = minimum("sqrt(x) - x", where="x <= pi/4", maximize=False)
    result.save(tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text())["defined_where"] == ["x >= 0"]
    for again in exactbounds.load(tmp_path / "m.json"), pickle.loads(pickle.dumps(result)):
        assert again == result and str(again) == str(result) and exactbounds.check(again)


def test_an_irrational_point_is_shown_exactly_and_rounded():
    result = minimum("cos(x)", box=(0, "pi/3 + 1/10"))
    assert "at x = pi/3 + " in str(result) and r"\cos" in result._repr_latex_()
    assert 0 < abs(result.point["x"] - Fraction("1.14719755119659774615421446")) <= result.radius < 1e-15


def test_digits_of_a_polynomial(cli, tmp_path):
    result = minimum("1e-9*(x^3 - x)", digits=40)
    assert_encloses(result, lambda: -2 * mpmath.sqrt(3) / 9 / 10**9, 40)
    assert result.tolerance <= abs(result.value) / 10**40 and exactbounds.check(result)
    lo, hi = minimum("(x^2 - 1/2)^2", digits=10).enclosure
    assert lo <= 0 <= hi <= lo + Fraction(1, 10**20)
    assert cli("minimum", "x^3 - x", "--digits", 5, "--certificate", tmp_path / "m.json").status == 0
    assert json.loads((tmp_path / "m.json").read_text())["format"]["version"] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"digits": 0}, "at least 1"),
        ({"digits": 10**6}, "limit digits"),
        ({"digits": 5, "tolerance": 1}, "not both"),
    ],
)
def test_bad_digits(options, cause):
    with pytest.raises(InputError, match=cause):
        minimum("sin(x)", **options)
