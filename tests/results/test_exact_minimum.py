"""`minimum --exact`, and the check of its certificate."""

import json
import pickle

import pytest
import sympy

from exactbounds import check, load, minimum

KERNEL = "1 + 2*a*x + 2*b*T_2(x) + 2*c*T_3(x) >= 0 for all x in [-1, 1]"


@pytest.mark.parametrize(
    ("f", "options", "value"),
    [
        ("x + y", {"where": "x^2 + y^2 = 1"}, "-sqrt(2)"),
        ("x^4 - x", {"domain": "real"}, "-3/4**(4/3)"),
        ("(x^2 - 2)^2 + 1/3", {"domain": "real"}, "1/3"),
        ("x*y", {"where": "x^2 + 3*y^2 <= 1", "maximize": True}, "1/sqrt(12)"),
        ("x + 2/x", {"where": "x > 0"}, "sqrt(8)"),
        ("x^2 - x", {}, "-1/4"),
        ("k", {"where": "x^4 + 1 >= k*x for all x", "maximize": True}, "4/3**(3/4)"),
        ("a", {"where": KERNEL, "maximize": True}, "cos(pi/5)"),
        ("d", {"where": "abs(x^4 - a - b*x^2) <= d for all x in [-1, 1]"}, "1/8"),
    ],
)
def test_known_values(f, options, value, tmp_path):
    result, t = minimum(f, exact=True, **options), sympy.Symbol("t")
    expected = sympy.Poly(sympy.minimal_polynomial(value := sympy.S(value), t))
    assert list(result.exact().minimal_polynomial) == expected.all_coeffs()[::-1]
    assert abs(result.exact().to_sympy() - value).n(40) < 1e-30
    result.save(tmp_path / "exact.json")
    assert (
        load(tmp_path / "exact.json").exact() == result.exact() == pickle.loads(pickle.dumps(result)).exact()
    )


def test_a_root_between_others_keeps_its_place():
    exact = minimum("x", box=(0, 1), where="x^3 - 3*x + 1 <= 0", exact=True).exact()
    assert abs(exact.to_sympy() - 2 * sympy.cos(4 * sympy.pi / 9)).n(40) < 1e-30


@pytest.mark.parametrize("f", ["exp(x) - 2*x", "x^2 + exp(x)/10^30 + 1/2"])
def test_a_value_that_is_not_proved_keeps_its_enclosure(f):
    result = minimum(f, exact=True)
    assert result.closed and result.exact() is None and result.to_dict()["exact"] is None
    assert "no exact value is proved" in str(result)


def test_the_command(cli):
    arguments = ["minimum", "x + y", "--where", "x^2 + y^2 = 1", "--exact"]
    assert "min f = -sqrt(2)" in cli(*arguments).out
    exact = json.loads(cli(*arguments, "--json").out)["exact"]
    assert (exact["minimal_polynomial"], exact["closed_form"]) == (["-2", "0", "1"], "-sqrt(2)")


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    minimum("x^3 - x", exact=True).save(path := tmp_path_factory.mktemp("exact") / "true.json")
    return path.read_text()


@pytest.mark.parametrize(
    "forge",
    [
        lambda c: c["exact"].update(minimal_polynomial=["-3", "0", "20"], interval=["-1", "-0.3"]),
        lambda c: c["exact"].update(interval=["0.3", "0.4"]),
        lambda c: c["exact"].update(interval=["-1", "1"]),
        lambda c: c["exact"].update(minimal_polynomial=["0", "-4", "0", "27"]),
        lambda c: c["evidence"]["exact"].update(level="-t"),
        lambda c: c["evidence"]["exact"].update(level="x^3 - x"),
        lambda c: c["evidence"]["exact"]["at"].update(witness={"x": "1/2"}),
        lambda c: c.update(enclosure=["-0.38", "-0.37"]),
    ],
)
def test_the_checker_says_no(certificate, forge, tmp_path):
    forge(document := json.loads(certificate))
    (path := tmp_path / "false.json").write_text(json.dumps(document))
    assert not check(path)
